"""Replay random shifts under random fleets, and compare with the independent judge in tests/fleet_judge.py.

python benchmarks/fleet_replays.py [COUNT]
"""

import sys
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from fleet_judge import judge, random_fleet, random_shifts

import verify
from rftt import Instance, Schedule


def check_seed(seed):
    """The rules that the seed's schedule breaks, once both replays are found to agree."""
    data = random_fleet(seed)
    days = random_shifts(data, seed)
    mean, longest, lapsed, of_days, of_shifts = judge(data, days)
    replay = verify.replay(Instance.from_dict(data), Schedule.from_dict({"shifts": days}))
    assert (replay.avg, replay.max) == (mean, longest), seed
    assert {violation.client for violation in replay.violations} == lapsed, seed
    assert {(b.rule, b.client) for b in replay.broken_rules if b.limit is None} == of_days, seed
    found = [(b.day, b.vehicle, b.rule, b.client, b.amount, b.limit) for b in replay.broken_rules]
    assert [fault for fault in found if fault[-1] is not None] == of_shifts, seed
    assert replay.feasible == (not (lapsed or of_days or of_shifts)), seed
    assert sum(replay.day(day).cost for day in range(1, len(days) + 1)) == mean * len(days), seed
    return {broken.rule for broken in replay.broken_rules} | ({"turnover"} if lapsed else set()) or {"none"}


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 10_000
    broken = Counter(rule for seed in range(count) for rule in check_seed(seed))
    print(f"The replays agree on {count:,} schedules. Those that break each rule:")
    for rule, times in broken.most_common():
        print(f"  {rule:<17}{times:>6,}")
