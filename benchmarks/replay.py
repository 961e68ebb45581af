"""Replaying schedules whose periods are very long or astronomical."""

import random
import time

from harness import header, row

import rftt
import verify
from rftt import Schedule, Visits
from rftt_core.base.numbers import show


def staggered(instance):
    rng = random.Random(0)
    return Schedule({name: Visits.hp(rng.randint(1, tau), tau) for name, tau in instance.turnover.items()})


def spread(bounds):
    return "exact" if bounds[0] == bounds[1] else f"within {float(bounds[1] / bounds[0] - 1):.1%}"


if __name__ == "__main__":
    primes = [n for n in range(2, 72) if all(n % d for d in range(2, n))]
    edges = [["0", "hub", 10], *(["hub", str(prime), 1] for prime in primes)]
    cases = {
        "Hub with 20 leaves, prime intervals to 71": rftt.Instance.from_dict(
            {"depot": "0", "turnover": {p: p for p in primes}, "edges": edges}
        ),
        "Tree of 1,000, intervals to 18": rftt.generate("tree", 1000, turnovers="uniform", max_turnover=18),
        "Tree of 1,000, intervals to 30": rftt.generate("tree", 1000, turnovers="uniform", max_turnover=30),
    }
    header("Schedule, first visits at random", "Period", "Mean day", "Worst day", "Seconds")
    for title, instance in cases.items():
        started = time.perf_counter()
        replay = verify.replay(instance, staggered(instance))
        row(
            title,
            show(replay.period),
            spread(replay.avg_range),
            spread(replay.max_range),
            f"{time.perf_counter() - started:.1f}",
        )
