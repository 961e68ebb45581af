"""Near-linear growth of the approximations. Target: under 30 s and 2 GB at a million vertices."""

import resource
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

from harness import header, row

import rftt
from rftt.solver.methods import METHODS
from rftt_core.runtime.job import Job

CASES = [
    *((method, family) for method in ("tree-avg", "tree-max") for family in ("tree", "path")),
    ("cycle-avg", "cycle"),
    ("cycle-tree-avg", "cycle-tree"),
    ("cycle-tree-max", "cycle-tree"),
    *((method, family) for method in ("calendar", "cactus-max") for family in ("cactus", "path")),
]


def measure(method, family, size):
    """Time the algorithm alone, then `solve` with its replay and proof. The peak includes making the instance."""
    instance, objective = rftt.generate(family, int(size), max_turnover=1000), METHODS[method].objectives[0]
    times = []
    for work in (
        lambda fresh: METHODS[method].run(fresh, Job(objective)),
        lambda fresh: rftt.solve(fresh, objective, method),
    ):
        started = time.perf_counter()
        work(instance.with_taus(list(instance.taus)))
        times.append(time.perf_counter() - started)
    print(
        f"{times[0]:.1f} / {times[1]:.1f} s, {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:,.0f} MB"
    )


def both_sizes(case):
    return [
        subprocess.check_output([sys.executable, __file__, *case, size], text=True).strip()
        for size in ("100000", "1000000")
    ]


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(*sys.argv[1:])
    else:
        header("Method", "Network", "100,000 vertices", "1,000,000 vertices")
        for (method, family), cells in zip(CASES, ThreadPoolExecutor(2).map(both_sizes, CASES), strict=True):
            row(f"`{method}`", family, *cells)
