"""Cost and certified gap of `auto` beside the textbook model. Name sections to run only those."""

import json
import random
import sys
import time
from fractions import Fraction

from families import warm_up
from harness import ROOT, SCRATCH, header, rftt_command, row, saved
from textbook import textbook

import rftt

NAMES = [f"plane-{size}" for size in (8, 12, 20, 50, 200)] + [f"tree-{size}" for size in (30, 200, 1000)]
OBJECTIVES = ("avg", "max")


def timed(work, *arguments, **options):
    started = time.perf_counter()
    return work(*arguments, **options), time.perf_counter() - started


def figures(solution):
    return f"{float(solution.cost):,.2f}", f"{float(solution.lower_bound):,.2f}", f"{float(solution.gap):.1%}"


def library():
    header("Instance", "Objective", "Textbook", "Cost", "Bound", "Gap", "Seconds")
    for name in NAMES:
        instance = rftt.read_instance(ROOT / f"benchmarks/instances/{name}.json")
        for objective in OBJECTIVES:
            period = 24 if instance.shape == "tree" else 12
            runs = [textbook(instance, objective, period, 10, max_lp)[0] for max_lp in (False, True)]
            theirs = min((f for f in runs if f is not None), default=None)
            solution, seconds = timed(rftt.solve, instance, objective)
            row(
                name,
                objective,
                f"{float(theirs):,.2f}" if theirs else "none",
                *figures(solution),
                f"{seconds:.1f}",
            )


def extremes():
    header("Instance", "Objective", "Run", "Status", "Gap", "Proof")
    rng, solution = random.Random(0), SCRATCH / "solution.json"
    places = {str(v): [round(rng.uniform(10, 10.4), 6), round(rng.uniform(50, 50.3), 6)] for v in range(5001)}
    town = {"depot": "0", "metric": "geographic", "positions": places}
    town["turnover"] = {name: rng.randint(1, 14) for name in list(places)[1:]}
    cases = [
        (
            "50 clients, every turnover 1",
            rftt.generate("plane", 50, s, min_turnover=1, max_turnover=1).to_dict(),
            o,
            10,
        )
        for s, o in enumerate(OBJECTIVES)
    ]
    for title, data, objective, seconds in cases + [
        ("5,000 clients, geographic, 60 s", town, o, 60) for o in OBJECTIVES
    ]:
        run = rftt_command(
            "solve", saved(data), "--objective", objective, "--time-limit", seconds, "-o", solution
        )
        result = json.loads(solution.read_text())
        gap = Fraction(result["cost"]) / Fraction(result["lower_bound"]) - 1
        row(
            title,
            objective,
            run,
            result["status"],
            f"{float(gap):.1%}",
            run.output.split("proof")[1].split()[0].rstrip(":"),
        )


SECTIONS = {section.__name__: section for section in (library, extremes)}

if __name__ == "__main__":
    warm_up()
    for name in sys.argv[1:] or SECTIONS:
        SECTIONS[name]()
