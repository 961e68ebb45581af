import random
from collections import Counter

from rule_oracle import judge, random_ruled, ruled_optimum

from rftt import Instance, MethodError, Schedule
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
