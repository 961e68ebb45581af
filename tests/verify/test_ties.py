"""A verdict depends on what the files say, not on the order in which they say it."""

import random

import pytest
from oracles import random_data

import rftt
import verify
from rftt.planner.judging import Judgement
from rftt_core.base import limits
from verify import replaying


def shuffled(data, rng):
    edges = [[*rng.sample(edge[:2], 2), edge[2]] for edge in data["edges"]]
    turnover = list(data["turnover"].items())
    return data | {
        "edges": rng.sample(edges, len(edges)),
        "turnover": dict(rng.sample(turnover, len(turnover))),
    }


def verdict(data, schedule):
    found = Judgement(rftt.Instance.from_dict(data), rftt.Schedule.from_dict(schedule)).to_dict()
    found |= found.pop("repair", {})
    return {
        key: sorted(map(str, value)) if isinstance(value, list) else value for key, value in found.items()
    }


@pytest.mark.parametrize(("kind", "size"), [("cycle", 8), ("cactus", 9), ("general", 8), ("general", 32)])
@pytest.mark.parametrize("form", ["days", "routes"])
def test_the_order_of_keys_and_edges_changes_nothing(kind, size, form):
    for seed in range(25 if size < 20 else 4):
        data, rng = random_data(seed, kind, size), random.Random(seed)
        data["edges"] = [[u, v, rng.choice([0, 1, 1, 1, 2])] for u, v, _ in data["edges"]]
        clients = list(data["turnover"])
        days = [rng.sample(clients, rng.randint(1, len(clients))) for _ in range(3)]
        expected = verdict(data, {form: days})
        for _ in range(3):
            listed = days if form == "routes" else [rng.sample(day, len(day)) for day in days]
            assert verdict(shuffled(data, rng), {form: listed}) == expected


def test_of_two_equal_ways_the_first_name_is_passed():
    for first, second in (("a", "b"), ("9", "10")):
        edges = [["0", second, 1], [second, "c", 1], ["0", first, 1], [first, "c", 1]]
        instance = rftt.Instance.from_dict(
            {"depot": "0", "turnover": {second: 1, first: 1, "c": 1}, "edges": edges}
        )
        replay = Judgement(instance, rftt.Schedule.from_routes([["c"]])).replay
        assert (replay.passed_through, replay.day(1).walk) == ([first], ["0", first, "c", first, "0"])


def test_a_stop_opposite_on_a_cycle_serves_both_arms_in_a_long_period():
    edges = [["0", "e", 2], ["e", "b", 1], ["b", "0", 1], ["0", "i", 1]]
    data = {"depot": "0", "turnover": {"e": 2, "b": 4, "i": 100_000_007}, "edges": edges}
    visits = {"e": {"first": 1, "every": 2}, "i": {"first": 1, "every": 100_000_007}}
    for seed in range(12):
        found = verdict(shuffled(data, random.Random(seed)), {"visits": visits})
        assert (found["feasible"], found["passed_through"]) == (True, ["b"])


@pytest.mark.parametrize("kind", ["cycle", "cactus", "general"])
def test_the_order_of_edges_changes_nothing_in_a_long_period(kind, monkeypatch):
    def served(data, schedule):
        return set(verify.replay(rftt.Instance.from_dict(data), schedule).passed_through)

    for seed in range(60):
        data, rng = random_data(seed, kind, 7), random.Random(seed)
        data["edges"] = [[u, v, rng.choice([0, 1, 1, 1, 2])] for u, v, _ in data["edges"]]
        listed = [name for name in data["turnover"] if rng.random() < 0.5]
        visits = {name: rftt.Visits.hp(rng.randint(1, 6), rng.randint(1, 3)) for name in listed}
        schedule = rftt.Schedule(visits)
        replayed = served(data, schedule)
        with monkeypatch.context() as patch:
            patch.setattr(replaying, "QUICK_DAYS", 0)
            patch.setattr(limits, "REPLAY_DAYS", 0)
            derived = served(data, schedule)
            assert derived <= replayed
            assert all(served(shuffled(data, rng), schedule) == derived for _ in range(3))


@pytest.mark.parametrize("reverse", [["b", "a"], ["0", "b", "a"]])
def test_of_a_tour_and_its_reverse_the_first_by_names_is_driven(reverse):
    edges = [["0", "a", 5], ["0", "b", 5], ["a", "x", 1], ["x", "b", 2], ["a", "y", 2], ["y", "b", 1]]
    instance = rftt.Instance.from_dict({"depot": "0", "turnover": {"a": 1, "b": 1, "x": 1}, "edges": edges})
    days = [["a", "b"]]
    for tours in ([["a", "b"], reverse], [reverse, ["a", "b"]]):
        read = rftt.Schedule.from_dict({"days": days, "tours": tours})
        for schedule in (read, rftt.Schedule.from_days(days, tours)):
            replay = verify.replay(instance, schedule)
            assert (replay.feasible, replay.day(1).stops) == (True, ["a", "b"])
