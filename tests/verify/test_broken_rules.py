import random
from fractions import Fraction

import pytest
from rule_oracle import judge, random_ruled

import verify
from rftt import Instance, Schedule, Visits

PATH = {"depot": "0", "turnover": {"1": 7, "2": 7}, "edges": [["0", "1", 1], ["1", "2", 2]]}
PRIMES = (101, 103, 107, 109, 113, 127)


def test_replay_agrees_with_the_brute_force():
    verdicts = set()
    for seed in range(300):
        data, rng = random_ruled(seed), random.Random(seed)
        days = [
            [name for name in data["turnover"] if rng.random() < 0.4] for _ in range(rng.choice([2, 5, 7]))
        ]
        replay = verify.replay(Instance.from_dict(data), Schedule.from_days(days), strict=True)
        broken, dry, costs = judge(data, days)
        assert {(entry.rule, entry.client) for entry in replay.broken_rules} == broken
        assert {violation.client for violation in replay.violations} == dry
        assert (replay.avg, replay.max) == (Fraction(sum(costs), len(costs)), max(costs))
        verdicts.add(replay.feasible)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("rules", "served"),
    [
        ({"day_limit": 6}, True),
        ({"service": {"1": 1}}, False),
        ({"client_open": {"1": {"days": [2], "every": 7}}}, True),
        ({"client_open": {"1": {"days": [3], "every": 7}}}, False),
        ({"client_open": {"1": {"days": [2], "every": 2}}}, False),
    ],
)
def test_passing_serves_only_a_client_that_is_open_and_free(rules, served):
    replay = verify.replay(Instance.from_dict(PATH | rules), Schedule({"2": Visits.hp(2, 7)}))
    assert (replay.feasible, replay.broken_rules) == (served, [])


def test_a_short_period_meets_the_weekend_in_a_later_cycle():
    instance = Instance.from_dict(PATH | {"open": {"days": [1, 2, 3, 4, 5], "every": 7}})
    replay = verify.replay(instance, Schedule({"2": Visits.hp(1, 4)}))
    assert replay.to_dict()["broken_rules"] == [{"rule": "open", "day": 13}, {"rule": "open", "day": 21}]


@pytest.mark.parametrize(("limit", "feasible"), [(18, True), (17, None), (11, False), (5, False)])
def test_the_limit_on_an_endless_period_is_decided_or_left_open(limit, feasible):
    """All six meet on some day, which costs 18, but service beyond a replay is only bracketed."""
    names = [str(prime) for prime in PRIMES]
    data = {
        "depot": "0",
        "turnover": dict(zip(names, PRIMES, strict=True)),
        "edges": [["0", name, 1] for name in names],
        "service": dict.fromkeys(names, 1),
        "day_limit": limit,
    }
    schedule = Schedule({name: Visits.hp(first, int(name)) for first, name in enumerate(names, 1)})
    replay = verify.replay(Instance.from_dict(data), schedule)
    assert replay.feasible is feasible
    assert replay.avg == sum(Fraction(3, prime) for prime in PRIMES)
    assert replay.max_range[0] <= 18 <= replay.max_range[1]
