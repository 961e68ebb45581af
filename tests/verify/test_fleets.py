"""The replay under a fleet: shifts as they are written, and days that have to be split into some."""

import random
from collections import Counter
from fractions import Fraction

import pytest
from fleet_judge import amounts, best_split, judge, random_fleet
from fleet_replays import check_seed

import verify
from rftt import Instance, Schedule
from rftt_core.base.errors import LimitError
from rftt_core.reductions.splits import SubsetSplits, Workload

LINE = {
    "depot": "0",
    "turnover": {"a": 5, "b": 5, "c": 5},
    "edges": [["0", "a", 1], ["a", "b", 1], ["b", "c", 1], ["c", "tip", 1]],
    "load": {"a": 4, "b": 4, "c": 4},
    "vehicle_capacity": 8,
}


def replayed(rules, schedule):
    return verify.replay(Instance.from_dict(LINE | rules), Schedule.from_dict(schedule))


def stops_of(replay, day=1):
    return [shift.stops for shift in replay.shifts_on(day)]


def test_the_replay_agrees_with_the_definitions():
    broken = Counter(rule for seed in range(150) for rule in check_seed(seed))
    assert {"none", "vehicles", "max_stops", "vehicle_capacity", "return_empty", "day_limit"} <= broken.keys()


def test_a_day_is_made_of_its_shifts_with_their_reloads():
    rules = {"vehicles": 2, "reload": {"tip": 5, "0": 3}, "service": {"a": 0.5}}
    replay = replayed(rules, {"shifts": [[["a", "0", "b"], [], ["c", "tip"]], []]})
    day = replay.day(3)
    assert (day.cost, day.stops, replay.max) == (Fraction(45, 2), ["a", "b", "c", "tip"], 13)
    assert "".join(day.walk) == "0a0aba0abctipcba0"
    assert replay.legs(1) == [("a", 1), ("0", 1), ("b", 2), ("0", 2), ("c", 3), ("tip", 1), ("0", 4)]
    assert replay.tours() == [["a", "0", "b"], ["c", "tip"]]
    assert [(call.moved, call.on_board) for call in day.shifts[0].calls()] == [(4, 4), (4, 0), (4, 4), (0, 4)]
    assert dict(replay.facts())["longest shift"] == "13"


def test_a_small_day_is_split_at_the_least_cost_there_is():
    outcomes = Counter()
    for seed in range(45):
        data = random_fleet(seed)
        due = sorted(data["turnover"])[: 3 if len(data.get("reload", ())) > 1 else 4]
        instance, moved = Instance.from_dict(data), amounts(data, [[due]], 1)
        if instance.fleet.one_route:
            continue
        replay, best = verify.replay(instance, Schedule.from_days([due])), best_split(data, moved)
        outcomes[best is None] += 1
        assert (None if replay.unsplit else replay.avg) == best, seed
        assert not any(broken.limit is not None for broken in replay.broken_rules), seed
        stops = [instance.index[name] for name in moved]
        table = instance.network.table(sorted({0, *stops, *instance.fleet.reloads}))
        day = Workload(instance.fleet, table, stops, list(moved.values()), [True] * len(stops))
        shifts = SubsetSplits(day, "max").shifts((1 << len(stops)) - 1)
        longest = shifts and instance.value(max(instance.fleet.shift_cost(day.driven(s)) for s in shifts))
        assert longest == best_split(data, moved, max), seed
    assert len(outcomes) == 2


@pytest.mark.parametrize(
    "rules",
    [
        {"vehicle_capacity": 60},
        {"vehicle_capacity": 25, "reload": {"tip": 9}, "return_empty": True, "max_stops": 10},
    ],
)
def test_a_long_day_is_packed_into_vehicles_that_it_fills_exactly(rules):
    rng, names = random.Random(1), [f"c{number}" for number in range(40)]
    positions = {name: [rng.randrange(100), rng.randrange(100)] for name in ["0", "tip", *names]}
    matrix = [
        [u, v, abs(x - p) + abs(y - q)] for u, (x, y) in positions.items() for v, (p, q) in positions.items()
    ]
    data = {"depot": "0", "turnover": dict.fromkeys(names, 1), "edges": [e for e in matrix if e[0] < e[1]]}
    data |= {"vehicles": 4, "load": dict(zip(names, [2, 3, 5, 9, 11] * 8, strict=True))} | rules
    replay = verify.replay(Instance.from_dict(data), Schedule.from_days([names]))
    assert replay.feasible and replay.routing == {"good": 1}
    assert judge(data, replay.in_shifts().to_dict()["shifts"]) == (replay.avg, replay.max, set(), set(), [])


def test_no_split_is_undecided_unless_something_is_certain():
    everyone = {"days": [["a", "b", "c"]]}
    replay = replayed({}, everyone)
    assert (replay.feasible, replay.broken_rules) == (None, [])
    assert [(fault.rule, fault.amount) for fault in replay.unsplit] == [("vehicles", 2)]
    assert "no split" in replay.to_dict()["unconfirmed_reason"]
    assert replayed({"open": {"days": [1], "every": 2}}, everyone).feasible is False
    (heavy,) = replayed({"use": {"b": 3}, "vehicles": 3}, {"days": [["a", "b", "c"], []]}).broken_rules
    assert (heavy.rule, heavy.client, heavy.amount, heavy.limit) == ("vehicle_capacity", "b", 10, 8)


@pytest.mark.parametrize(
    ("rules", "route", "shifts"),
    [
        ({"vehicles": 3}, ["0", "b", "0", "a", "c", "0"], [["b"], ["a", "c"]]),
        ({"vehicles": 2}, ["b", "a", "c"], [["b"], ["a", "c"]]),
        ({"reload": {"tip": 0}}, ["a", "tip", "c", "b"], [["a", "tip", "c", "b"]]),
        ({"reload": {"tip": 0}}, ["a", "c", "b", "tip"], [["a", "tip", "c", "b"]]),
        ({"reload": {"0": 1}}, ["c", "0", "a", "b"], [["c", "0", "a", "b"]]),
    ],
)
def test_a_route_keeps_its_order_and_if_it_can_its_reloads(rules, route, shifts):
    replay = replayed(rules, {"routes": [route]})
    assert replay.feasible and replay.routing == {"given": 1} and stops_of(replay) == shifts


def test_an_order_that_no_split_can_keep_is_given_up():
    replay = replayed({"vehicles": 2, "load": {"a": 4, "b": 8, "c": 4}}, {"routes": [["a", "b", "c"]]})
    assert replay.feasible and sorted(map(sorted, stops_of(replay))) == [["a", "c"], ["b"]]


def test_a_late_first_visit_moves_all_that_was_used_since_the_start():
    rules = {"turnover": {"a": 5}, "load": {}, "use": {"a": 2}}
    replay = replayed(rules, {"visits": {"a": {"first": 5, "every": 2}}})
    assert [(broken.day, broken.amount) for broken in replay.broken_rules] == [(5, 10)]
    assert (replay.avg, stops_of(replay, 3), replay.shifts_on(101)[0].moved) == (1, [], [4])


def test_a_period_too_long_to_split_is_refused_with_the_limit():
    visits = {name: {"first": 1, "every": every} for name, every in zip("abc", (97, 89, 83), strict=True)}
    with pytest.raises(LimitError, match="at most 10,000 are split"):
        replayed({}, {"visits": visits})
