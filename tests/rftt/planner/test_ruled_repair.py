import random
from collections import Counter

import pytest
from oracles import KINDS, random_data
from rule_oracle import judge, random_ruled, ruled_optimum

import verify
from rftt import Clock, Instance, MethodError, Schedule
from rftt.planner.allowance import Allowance, OutOfWorkError
from rftt.planner.ruled_repair import repair_within_rules


def test_a_repair_keeps_every_rule_and_lists_its_changes():
    outcomes = Counter()
    for seed in range(250):
        data, rng = random_ruled(seed), random.Random(seed)
        days = [[name for name in data["turnover"] if rng.random() < 0.3] for _ in range(rng.choice([3, 7]))]
        given = Schedule.from_days(days)
        try:
            repair = repair_within_rules(Instance.from_dict(data), given, strict=True)
        except MethodError:
            assert "day_limit" in data or ruled_optimum(data, "max") is None
            outcomes["none"] += 1
            continue
        mended = [set(repair.schedule.stops_on(day)) for day in range(1, repair.schedule.period + 1)]
        assert judge(data, mended)[:2] == (set(), set())
        for day, stops in enumerate(mended, 1):
            added, removed = (
                set(Schedule(changes).stops_on(day)) for changes in (repair.added, repair.removed)
            )
            assert stops == set(given.stops_on(day)) - removed | added
        outcomes["moved" if repair.removed else "added"] += 1
    assert outcomes.keys() == {"none", "moved", "added"}


def crowded(kind):
    """Forty clients who are all visited on one day, under a limit that takes a part of them, and no weekends."""
    data = random_data(1, kind, 41, junctions=0, least_cost=1)
    clients = list(data["turnover"])
    rules = {"open": {"days": [1, 2, 3, 4, 5], "every": 7}, "service": dict.fromkeys(clients, 100)}
    data |= rules | {"turnover": dict.fromkeys(clients, 7), "day_limit": 1500}
    return data, Schedule.from_days([clients, *[[]] * 6])


@pytest.mark.parametrize("kind", KINDS)
def test_a_repair_within_its_allowance_is_whole_and_one_beyond_it_is_given_up(kind):
    data, given = crowded(kind)
    instance, outcomes = Instance.from_dict(data), []
    for steps in (4**power for power in range(13)):
        try:
            mended = repair_within_rules(instance, given, allowance=Allowance(steps)).schedule
        except OutOfWorkError:
            outcomes.append(False)
        else:
            assert verify.replay(instance, mended).feasible
            outcomes.append(True)
    assert outcomes == sorted(outcomes)
    assert (outcomes[0], outcomes[-1]) == (False, True)


def test_a_repair_goes_on_beyond_its_steps_until_the_clock_stops():
    data, given = crowded("general")
    instance, clock = Instance.from_dict(data), Clock()
    assert repair_within_rules(instance, given, allowance=Allowance(0, clock)).removed
    clock.stop()
    with pytest.raises(OutOfWorkError):
        repair_within_rules(instance, given, allowance=Allowance(0, clock))


def test_verify_finishes_a_long_repair_only_when_asked_to(run, save, tmp_path, monkeypatch):
    monkeypatch.setattr("rftt.planner.judging._UNASKED_STEPS", 100)
    data, given = crowded("general")
    instance, week, mended = (
        save("i.json", data),
        save("week.json", given.to_dict()),
        tmp_path / "mended.json",
    )
    unasked = run("verify", instance, week, "--json")
    assert (unasked.code, "--repair FILE lets it finish" in unasked.json()["no_repair"]) == (1, True)
    assert run("verify", instance, week, "--repair", mended).code == 1
    assert run("verify", instance, mended).code == 0
