"""Proofs and gaps in the plane, where four clients in five have a visit rule.

python benchmarks/visit_rules.py [six|week|large ...] [seeds]
"""

import sys
import time
from itertools import product
from typing import NamedTuple

from families import fresh, under_rules, warm_up
from harness import header, row

import rftt


class Trial(NamedTuple):
    clients: int
    turnovers: tuple[int, int]
    period: int | None
    seconds: int
    seeds: int
    objectives: tuple[str, ...] = ("avg",)


TRIALS = {
    "six": Trial(6, (3, 14), None, 10, 10, ("avg", "max")),
    "week": Trial(30, (3, 7), 7, 15, 10),
    "large": Trial(500, (3, 14), None, 30, 2),
}
CALENDARS = {"five days": ("weekends", "service", "own days", "visits"), "seven days": ("visits",)}


def measure(trial, seeds):
    for (calendar, rules), objective, seed in product(CALENDARS.items(), trial.objectives, range(seeds)):
        instance = under_rules(fresh("plane", trial.clients, seed), rules, trial.turnovers, seed)
        began = time.perf_counter()
        solution = rftt.solve(instance, objective, period=trial.period, time_limit=trial.seconds)
        bound = solution.horizon.lower_bound if trial.period else solution.lower_bound
        figures = (f"{float(solution.cost):.1f}", f"{float(solution.cost / bound - 1):.2%}")
        took = f"{time.perf_counter() - began:.1f} s"
        row(
            trial.clients, calendar, objective, seed, solution.schedule.period, *figures, solution.proof, took
        )


if __name__ == "__main__":
    warm_up()
    header("Clients", "Week", "Objective", "Seed", "Period", "Cost", "Gap", "Proof", "Took")
    seeds = [int(word) for word in sys.argv[1:] if word.isdigit()]
    for name in [word for word in sys.argv[1:] if word in TRIALS] or TRIALS:
        measure(TRIALS[name], seeds[0] if seeds else TRIALS[name].seeds)
