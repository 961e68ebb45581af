"""How often one period is proved in 15 s, beside the obvious model: horizon.py [FIRST SEED [ROW ...]].

A row is named like plane-20-avg. With --alone the obvious model is left out.
"""

import statistics
import sys
import time

from families import fresh, under_rules, warm_up
from harness import header, row
from textbook import textbook

import rftt

SECONDS, INSTANCES, TEXTBOOK_INSTANCES = 15, 10, 2
# Family, clients, period, objective, and the target in tenths.
ROWS = [
    ("plane", 20, 12, "avg", 9),
    ("plane", 30, 7, "avg", 9),
    ("plane", 50, 7, "avg", 6),
    ("plane", 16, 12, "max", 9),
    ("plane", 20, 7, "max", 7),
    ("tree", 40, 12, "max", 7),
    ("rules", 30, 7, "avg", 9),
]


def instance_of(family, clients, seed):
    """The family "rules" is the plane with weekends closed, service costs, and some clients' own days."""
    if family != "rules":
        return fresh(family, clients, seed)
    return under_rules(fresh("plane", clients, seed), ("weekends", "service", "own days"), (3, 7), seed)


def timed_solve(instance, objective, period):
    began = time.perf_counter()
    return rftt.solve(instance, objective, period=period, time_limit=SECONDS), time.perf_counter() - began


def obvious(instances, solutions, objective, period):
    proved = 0
    for instance, ours in zip(instances[:TEXTBOOK_INSTANCES], solutions, strict=False):
        cost, best = textbook(instance, objective, period, SECONDS, max_lp=True)
        assert cost is None or cost >= ours.horizon.lower_bound
        assert not best or cost <= ours.cost
        proved += best
    return f"{proved} of {TEXTBOOK_INSTANCES}"


def main(first=1, *only, alone=False):
    warm_up()
    header(
        "Instances",
        "Period",
        "Objective",
        "Obvious model",
        "Target",
        "Proved",
        "Checked",
        "Median",
        "Widest gap",
    )
    for family, clients, period, objective, target in ROWS:
        if only and f"{family}-{clients}-{objective}" not in only:
            continue
        instances = [instance_of(family, clients, int(first) + seed) for seed in range(INSTANCES)]
        solutions, seconds = zip(
            *(timed_solve(instance, objective, period) for instance in instances), strict=True
        )
        proved = [solution for solution in solutions if solution.horizon.proved]
        row(
            f"{family}, {clients}",
            period,
            objective,
            "not run" if alone or family == "rules" else obvious(instances, solutions, objective, period),
            f"{target} in 10",
            f"{len(proved)} of {INSTANCES}",
            sum(solution.standing["horizon"] == "checked" for solution in proved),
            f"{statistics.median(seconds):.1f} s",
            f"{max(float(solution.cost / solution.horizon.lower_bound - 1) for solution in solutions):.2%}",
        )


if __name__ == "__main__":
    main(*(word for word in sys.argv[1:] if word != "--alone"), alone="--alone" in sys.argv)
