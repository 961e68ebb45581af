"""Cost and certified gap of `auto` beside the textbook model. Name sections to run only those."""

import json
import random
import statistics
import sys
import time
from fractions import Fraction

from harness import ROOT, SCRATCH, header, rftt_command, row, saved
from textbook import textbook

import rftt
from rftt_approx import cut_bound

# The best costs known before this toolkit, to one decimal, for Min-Avg and Min-Max.
TO_BEAT = {
    "plane-8": (95, 123),
    "plane-12": (139.6, 180),
    "plane-20": (155.3, 240),
    "plane-50": (183.1, 233),
    "plane-200": (324.2, 400),
    "tree-30": (75.7, 92),
    "tree-200": (510.4, 534),
    "tree-1000": (1861.1, 1920),
}
OBJECTIVES = ("avg", "max")


def timed(work, *arguments, **options):
    started = time.perf_counter()
    return work(*arguments, **options), time.perf_counter() - started


def figures(solution):
    return f"{float(solution.cost):,.2f}", f"{float(solution.lower_bound):,.2f}", f"{float(solution.gap):.1%}"


def library():
    header("Instance", "Objective", "Textbook", "To beat", "Cost", "Bound", "Gap", "Seconds")
    for name, targets in TO_BEAT.items():
        instance = rftt.read_instance(ROOT / f"benchmarks/instances/{name}.json")
        for objective, target in zip(OBJECTIVES, targets, strict=True):
            period = 24 if instance.shape == "tree" else 12
            runs = [textbook(instance, objective, period, 10, max_lp)[0] for max_lp in (False, True)]
            theirs = min((f for f in runs if f is not None), default=None)
            solution, seconds = timed(rftt.solve, instance, objective)
            row(
                name,
                objective,
                f"{float(theirs):,.2f}" if theirs else "none",
                target,
                *figures(solution),
                f"{seconds:.1f}",
            )


def fresh():
    header("Five fresh instances", "Objective", "Mean gap", "Worst gap", "Longest run")
    for family, clients, longest in (("tree", 200, 12), ("plane", 50, 14)):
        instances = [
            rftt.generate(family, clients, seed, turnovers="uniform", max_turnover=longest)
            for seed in range(101, 106)
        ]
        for objective in OBJECTIVES:
            runs = [timed(rftt.solve, instance, objective) for instance in instances]
            gaps = [float(solution.gap) for solution, _ in runs]
            row(
                f"{family}, {clients} clients",
                objective,
                f"{statistics.mean(gaps):.1%}",
                f"{max(gaps):.1%}",
                f"{max(s for _, s in runs):.1f} s",
            )


def longer():
    header("Instance", "Objective", "Gap at 1 s", "Gap at 10 s", "Gap at 100 s")
    for name, objective in (("plane-50", "avg"), ("tree-200", "max")):
        instance = rftt.read_instance(ROOT / f"benchmarks/instances/{name}.json")
        row(
            name,
            objective,
            *(f"{float(rftt.solve(instance, objective, time_limit=s).gap):.2%}" for s in (1, 10, 100)),
        )


def proofs():
    """Time to prove period 12. The textbook takes the better of its two settings; both sides stop at 10 s."""
    header("Fixed period 12", "Objective", "Textbook proves", "`cpsat` proves", "Speed-up, geometric mean")
    for family, sizes in (("plane", range(6, 11)), ("tree", range(10, 26, 3))):
        for objective in OBJECTIVES:
            ratios, theirs, ours = [], 0, 0
            for size in sizes:
                instance = rftt.generate(
                    family, size, size, turnovers="uniform", max_turnover=6 if family == "plane" else 12
                )
                runs = [timed(textbook, instance, objective, 12, 10, max_lp) for max_lp in (False, True)]
                (cost, proved), slow = min(runs, key=lambda run: run[1])
                solution, fast = timed(rftt.solve, instance, objective, "cpsat", 12)
                assert not (proved and solution.horizon.proved) or cost == solution.cost
                ratios, theirs, ours = [*ratios, slow / fast], theirs + proved, ours + solution.horizon.proved
            row(
                family,
                objective,
                f"{theirs} of {len(sizes)}",
                f"{ours} of {len(sizes)}",
                f"{statistics.geometric_mean(ratios):.1f}x",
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
            run.output.split("proof")[1].split()[0],
        )


def cuts():
    header("Instance", "Cut bound", "Seconds")
    for name in ("plane-20", "plane-50", "plane-200"):
        bound, seconds = timed(cut_bound, rftt.read_instance(ROOT / f"benchmarks/instances/{name}.json"))
        row(name, f"{float(bound.value):.2f}", f"{seconds:.1f}")


SECTIONS = {section.__name__: section for section in (cuts, library, fresh, longer, proofs, extremes)}

if __name__ == "__main__":
    for objective in OBJECTIVES:  # Compile and load.
        rftt.solve(rftt.generate("plane", 120), objective, time_limit=2)
    for name in sys.argv[1:] or SECTIONS:
        SECTIONS[name]()
