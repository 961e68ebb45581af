"""Near-linear growth of the approximations. Target: under 30 s and 2 GB at a million vertices."""

import resource
import subprocess
import sys
import time

from harness import header, row

CASES = [
    *((method, family) for method in ("tree-avg", "tree-max") for family in ("tree", "path")),
    ("cycle-avg", "cycle"),
    ("cycle-tree-avg", "cycle-tree"),
    ("cycle-tree-max", "cycle-tree"),
    *((method, family) for method in ("calendar", "cactus-max") for family in ("cactus", "path")),
]


def measure(method, family, size):
    """Time `solve`, with its replay and proof, on an instance in memory. The peak includes making it."""
    import rftt
    from rftt.methods import METHODS

    instance = rftt.generate(family, int(size), max_turnover=1000)
    started = time.perf_counter()
    rftt.solve(instance, METHODS[method].objectives[0], method)
    print(
        f"{time.perf_counter() - started:.1f} s, {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:,.0f} MB"
    )


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(*sys.argv[1:])
    else:
        header("Method", "Network", "100,000 vertices", "1,000,000 vertices")
        for case in CASES:
            runs = (
                subprocess.check_output([sys.executable, __file__, *case, size], text=True)
                for size in ("100000", "1000000")
            )
            row(f"`{case[0]}`", case[1], *(output.strip() for output in runs))
