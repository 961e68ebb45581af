import random
from fractions import Fraction

import pytest
from oracles import KINDS, named, random_data, route_costs, star

import verify
from rftt import Instance, Schedule, Visits


def replay(instance, strict=False, **form):
    return verify.replay(instance, Schedule.from_dict(form), strict)


def lapses(result):
    return [(v.client, v.turnover, v.from_day, v.to_day) for v in result.violations]


@pytest.mark.parametrize(
    "form",
    [
        {"visits": {"1": {"days": [2, 3], "every": 3}, "2": {"first": 3, "every": 3}}},
        {"days": [[], ["1"], ["1", "2"]]},
        {"routes": [[], ["0", "1", "0"], ["0", "1", "2", "1", "0"]]},
    ],
)
def test_the_three_forms_agree(form):
    result = replay(named("two-clients"), strict=True, **form)
    assert (result.feasible, result.period, result.avg, result.max) == (True, 3, Fraction(8, 3), 6)
    assert result.day(6).walk == ["0", "1", "2", "1", "0"]
    assert result.day(1).walk == []
    assert Schedule.from_dict(Schedule.from_dict(form).to_dict()).visits == Schedule.from_dict(form).visits


def test_passing_through_counts_unless_strict():
    instance, days = named("two-clients"), [["2"], []]
    assert replay(instance, days=days).passed_through == ["1"]
    assert replay(instance, days=days).feasible
    assert lapses(replay(instance, strict=True, days=days)) == [("1", 2, 1, 2)]


def test_a_late_first_visit_and_the_wrap_are_violations():
    assert replay(star([5]), visits={"1": {"first": 5, "every": 2}}).avg == 1
    assert replay(star([5]), visits={"1": {"first": 5, "every": 2}}).feasible
    for strict in (False, True):
        assert lapses(replay(star([5]), strict, visits={"1": {"first": 6, "every": 2}})) == [("1", 5, 1, 5)]
        assert lapses(replay(star([3]), strict, days=[[], ["1"], [], []])) == [("1", 3, 3, 5)]
        late = replay(star([3]), strict, visits={"1": {"first": 10**30, "every": 1}})
        assert (late.feasible, late.avg) == (False, 2)


def test_routes_and_tours_are_driven_as_given():
    instance = named("two-clients")
    assert replay(instance, routes=[["0", "2", "0", "1", "0"]]).max == 8
    assert replay(instance, routes=[["2", "0", "1"]]).max == 8
    ring = Instance.from_dict(
        {"depot": 0, "turnover": {1: 1, 2: 1, 3: 1}, "edges": [[v, (v + 1) % 4, 1] for v in range(4)]}
    )
    given = replay(ring, days=[["1", "2", "3"]], tours=[["1", "3", "2"]])
    assert (given.avg, given.routing) == (6, {"given": 1})


def random_schedule(instance, rng, intervals):
    visits = {}
    for name in instance.clients:
        every, late = rng.choice(intervals), rng.choice([0, 0, 0, 3])
        days = sorted(rng.sample(range(1 + late, every + 1 + late), rng.randint(1, min(every, 2))))
        if rng.random() < 0.9:
            visits[name] = Visits(tuple(days), every)
    return Schedule(visits)


@pytest.mark.parametrize("kind", KINDS)
def test_replay_matches_a_day_by_day_simulation(kind):
    for seed in range(60):
        data = random_data(seed, kind, 7, longest=6)
        instance, cost = Instance.from_dict(data), route_costs(data)
        schedule = random_schedule(instance, random.Random(seed), [1, 2, 3, 4, 6])
        costs = [cost(schedule.stops_on(day)) for day in range(1, 37)]
        for strict in (True, False):
            result = verify.replay(instance, schedule, strict)
            seen = [schedule.stops_on(day) if strict else result.day(day).walk for day in range(1, 37)]
            failing = {
                name
                for name, tau in instance.turnover.items()
                if any(all(name not in day for day in seen[start : start + tau]) for start in range(30))
            }
            assert {violation.client for violation in result.violations} == failing
            assert all(
                v.client not in day for v in result.violations for day in seen[v.from_day - 1 : v.to_day]
            )
            assert (result.avg, result.max) == (Fraction(sum(costs[24:]), 12), max(costs))


def test_costs_beyond_64_bits_stay_exact():
    result = replay(star([1, 2], cost=10**30 + 1), days=[["1"], ["1", "2"]])
    assert (result.avg, result.max) == (3 * (10**30 + 1), 4 * (10**30 + 1))
