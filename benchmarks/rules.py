"""Cost and certified gap on a five-day week, with a service cost and a day limit that binds.

python benchmarks/rules.py [clients seconds seeds]
"""

import json
import random
import sys
from fractions import Fraction
from itertools import product

from harness import SCRATCH, header, rftt_command, row, saved

_SIDE, _SERVICE = 100, 5
"""The side of the square, and a stop's cost: at 100 clients about a fifth of a day's."""
_SLACKS = (Fraction(3, 2), Fraction(5, 4))
"""Limits, over the mean open day of a plan without one. Both bind, and the second is near the least worst day."""


def instance(clients, seed):
    rng = random.Random(seed)
    names = [str(number) for number in range(1, clients + 1)]
    places = {name: [round(rng.uniform(0, _SIDE), 1) for _ in "xy"] for name in names}
    return {
        "depot": "0",
        "metric": "euclidean",
        "positions": {"0": [_SIDE / 2, _SIDE / 2], **places},
        "turnover": {name: rng.randint(3, 14) for name in names},
        "open": {"days": [1, 2, 3, 4, 5], "every": 7},
        "service": dict.fromkeys(names, _SERVICE),
    }


def solved(data, seconds):
    """The solution, its replay, and the time and memory."""
    path, output = saved(data), SCRATCH / "solution.json"
    run = rftt_command("solve", path, "--time-limit", seconds, "-o", output)
    replay = json.loads(rftt_command("verify", path, output, "--strict", "--json").output)
    assert (replay["feasible"], replay["proof"]) == (True, "checked")
    return json.loads(output.read_text()), replay, run


def measure(clients, seconds, seeds):
    unlimited_replays = [solved(instance(clients, seed), seconds / 3)[1] for seed in range(seeds)]
    for slack, (seed, free) in product(_SLACKS, enumerate(unlimited_replays)):
        data = instance(clients, seed)
        limit = round(Fraction(free["avg"]) * Fraction(7, 5) * slack)
        solution, replay, run = solved(data | {"day_limit": limit}, seconds)
        figures = (free["max"], replay["max"], solution["cost"], solution["lower_bound"])
        unlimited, worst, cost, bound = (float(Fraction(figure)) for figure in figures)
        cells = (f"{figure:.1f}" for figure in (worst, cost, bound))
        row(clients, seed, f"{unlimited:.0f}", limit, *cells, f"{cost / bound - 1:.1%}", run)


if __name__ == "__main__":
    header(
        "Clients", "Seed", "Worst day without a limit", "Limit", "Worst day", "Cost", "Bound", "Gap", "Took"
    )
    for case in [map(int, sys.argv[1:])] if sys.argv[1:] else [(100, 10, 3), (1000, 60, 1)]:
        measure(*case)
