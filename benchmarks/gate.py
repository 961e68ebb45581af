"""The quality gate: does a change to the solver lose anything on a fixed, varied set of instances?

    python benchmarks/gate.py [--record] [--seed N] [--verbose] [PART OF A NAME ...]

Each instance is solved by `auto` in ten seconds, and its certified gap is set beside the one recorded
in gate.json. The exit code is 1 if the mean gap has risen, or any one gap by more than half a point.
"""

import argparse
import json
import statistics
import sys
import time
from pathlib import Path

from families import fresh, pinwheel, under_rules, warm_up, with_turnovers
from harness import header, row

import rftt

RECORD = Path(__file__).with_suffix(".json")
SECONDS = 10
TOLERATED_POINTS = 0.5
SEED = 2100
"""The instances' seeds start here, apart from those of the other benchmarks."""

WEEK = ("weekends", "service", "own days")


def _plain(family, clients, copy=0):
    return lambda: fresh(family, clients, SEED + copy)


def _ruled(family, clients, rules, turnovers=(3, 7), copy=0):
    return lambda: under_rules(fresh(family, clients, SEED + copy), rules, turnovers, SEED + copy)


# For each name: how the instance is made, its objective, and the options of `solve`.
CASES = {
    "avg plane 14": (_plain("plane", 14), "avg", {}),
    "avg plane 20": (_plain("plane", 20), "avg", {}),
    "avg plane 50 a": (_plain("plane", 50), "avg", {}),
    "avg plane 50 b": (_plain("plane", 50, 1), "avg", {}),
    "avg plane 200": (_plain("plane", 200), "avg", {}),
    "avg plane 1000": (_plain("plane", 1000), "avg", {}),
    "avg streets 50": (_plain("streets", 50), "avg", {}),
    "avg cactus 100": (_plain("cactus", 100), "avg", {}),
    "avg tree 30": (_plain("tree", 30), "avg", {}),
    "avg tree 2000": (_plain("tree", 2000), "avg", {}),
    "avg path 5000": (_plain("path", 5000), "avg", {}),
    "avg one tour 60": (lambda: with_turnovers(fresh("plane", 60, SEED), (3, 3), SEED), "avg", {}),
    "max plane 14": (_plain("plane", 14), "max", {}),
    "max plane 20": (_plain("plane", 20), "max", {}),
    "max plane 50": (_plain("plane", 50), "max", {}),
    "max plane 200 a": (_plain("plane", 200), "max", {}),
    "max plane 200 b": (_plain("plane", 200, 1), "max", {}),
    "max many daily 40": (lambda: with_turnovers(fresh("plane", 40, SEED), (1, 2), SEED), "max", {}),
    "max streets 50": (_plain("streets", 50), "max", {}),
    "max cactus 100": (_plain("cactus", 100), "max", {}),
    "max tree 30": (_plain("tree", 30), "max", {}),
    "max tree 100 a": (_plain("tree", 100), "max", {}),
    "max tree 100 b": (_plain("tree", 100, 1), "max", {}),
    "max star 20": (_plain("star", 20), "max", {}),
    "max pinwheel 14": (lambda: pinwheel(14, SEED), "max", {}),
    "avg plane 30 period 6": (_plain("plane", 30), "avg", {"period": 6}),
    "avg plane 20 periods to 8": (_plain("plane", 20, 1), "avg", {"max_period": 8}),
    "avg plane 100 period 12": (_plain("plane", 100), "avg", {"period": 12}),
    "avg tree 60 period 12": (_plain("tree", 60), "avg", {"period": 12}),
    "max plane 16 period 6": (_plain("plane", 16), "max", {"period": 6}),
    "avg rules plane 6": (_ruled("plane", 6, WEEK), "avg", {}),
    "max rules plane 6": (_ruled("plane", 6, WEEK), "max", {}),
    "avg rules plane 30": (_ruled("plane", 30, WEEK), "avg", {}),
    "max rules plane 30": (_ruled("plane", 30, WEEK), "max", {}),
    "avg rules plane 30 week a": (_ruled("plane", 30, WEEK), "avg", {"period": 7}),
    "avg rules plane 30 week b": (_ruled("plane", 30, WEEK, copy=1), "avg", {"period": 7}),
    "max rules plane 12 week": (_ruled("plane", 12, WEEK), "max", {"period": 7}),
    "avg limit plane 100": (_ruled("plane", 100, ("weekends", "service", "limit"), (3, 14)), "avg", {}),
    "avg weekends tree 100": (_ruled("tree", 100, ("weekends",), (3, 14)), "avg", {}),
    "avg one-way streets 30": (_ruled("streets", 30, ("one way",), (2, 12)), "avg", {}),
    "max service streets 30": (_ruled("streets", 30, ("service",), (2, 12)), "max", {}),
}


def measure(name, seed, verbose):
    """Under given periods the gap is that to the bound for those periods."""
    make, objective, options = CASES[name]
    instance, started = make(), time.perf_counter()
    solution = rftt.solve(
        instance, objective, time_limit=SECONDS, seed=seed, verbose=verbose, say=print, **options
    )
    seconds = time.perf_counter() - started
    bound = solution.horizon.lower_bound if solution.horizon else solution.lower_bound
    return {
        "cost": round(float(solution.cost), 3),
        "bound": round(float(bound), 3),
        "gap": round(100 * float(solution.cost / bound - 1), 3),
        "proof": solution.proof,
        "seconds": round(seconds, 1),
    }


def _cells(result):
    gap = f"{result['gap']:.2f}%" if result["gap"] else f"proved in {result['seconds']} s"
    return result["cost"], result["bound"], gap


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", help="run only the instances whose names hold one of these")
    parser.add_argument("--record", action="store_true", help="write the results to gate.json")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--verbose", action="store_true")
    options = parser.parse_args()
    recorded = json.loads(RECORD.read_text()) if RECORD.exists() else {}
    chosen = [name for name in CASES if not options.names or any(part in name for part in options.names)]
    warm_up()
    header("Instance", "Recorded cost", "Bound", "Gap", "Cost now", "Bound", "Gap", "Change")
    results, changes = {}, []
    for name in chosen:
        results[name] = result = measure(name, options.seed, options.verbose)
        before = recorded.get(name, result)
        changes.append(result["gap"] - before["gap"])
        row(name, *_cells(before), *_cells(result), f"{changes[-1]:+.2f}")
    print(
        f"\nThe gap changes by {statistics.mean(changes):+.2f} points on average, {max(changes):+.2f} at worst."
    )
    if options.record:
        lines = (f"{json.dumps(name)}: {json.dumps(result)}" for name, result in (recorded | results).items())
        RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    return int(statistics.mean(changes) > 0 or max(changes) > TOLERATED_POINTS)


if __name__ == "__main__":
    sys.exit(main())
