"""The certified gap of `auto` over all periods, on fresh instances: certified.py [avg|max [FIRST SEED [ROW ...]]]."""

import statistics
import sys

from families import fresh, warm_up
from harness import header, row

import rftt

# Family, clients, instances, seconds, and the target for each objective in per cent.
ROWS = [
    ("plane", 14, 8, 10, {"avg": 0.35}),
    ("plane", 20, 8, 10, {"avg": 0.5, "max": 0.4}),
    ("plane", 50, 8, 10, {"avg": 2.2, "max": 2.5}),
    ("plane", 200, 4, 10, {"avg": 6, "max": 15}),
    ("plane", 1000, 2, 60, {"avg": 10}),
    ("streets", 50, 6, 10, {"avg": 0.8, "max": 2.5}),
    ("cactus", 100, 4, 10, {"avg": 0.3, "max": 5}),
    ("tree", 30, 6, 10, {"max": 2}),
    ("tree", 100, 4, 10, {"max": 5}),
    ("star", 20, 6, 10, {"max": 4}),
]


def main(objective="avg", first=1, *only):
    warm_up()
    header("Instances", "Seconds", "Target", "Mean gap", "Worst gap", "Proved", "Checked")
    for family, clients, count, seconds, targets in ROWS:
        if objective not in targets or (only and f"{family}-{clients}" not in only):
            continue
        instances = [fresh(family, clients, int(first) + seed) for seed in range(count)]
        solutions = [rftt.solve(instance, objective, time_limit=seconds) for instance in instances]
        gaps = [float(solution.gap) for solution in solutions]
        row(
            f"{family}, {clients:,}",
            seconds,
            f"{targets[objective]}%",
            f"{statistics.mean(gaps):.2%}",
            f"{max(gaps):.2%}",
            f"{gaps.count(0)} of {count}",
            f"{sum(solution.proof == 'checked' for solution in solutions)} of {count}",
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
