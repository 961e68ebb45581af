"""Does every command keep to --time-limit 2 and --memory 500MB, on inputs that are large in some way?

    python benchmarks/limits.py [PATTERN]

runs the cases whose line matches the regular expression, prints a row for each, and fails if any overran.
"""

import os
import random
import re
import resource
import subprocess
import sys
import time
from itertools import product

from harness import SCRATCH, header, row, saved

LIMITS = "--time-limit 2 --memory 500MB"
MOST_SECONDS, MOST_MEGABYTES = 10, 1000
"""An overrun. They leave room for starting Python, loading the libraries, and reading and checking the files."""
KILLED_AT = {resource.RLIMIT_CPU: 40, resource.RLIMIT_DATA: 4 << 30}

TURNOVERS = {
    "short": lambda rng: rng.randint(4, 14),
    "many": lambda rng: rng.randint(3, 5000),
    "long": lambda rng: rng.randint(1000, 10**6),
    "huge": lambda rng: int(10 ** rng.uniform(0.5, 9)),
}
FORMULAS = {
    "path": {"avg": "path-dp nested calendar tree-avg", "max": "cycle-max tree-max"},
    "cycle": {"avg": "cycle-dp cycle-avg cycle-tree-avg", "max": "cycle-tree-max"},
    "tree": {"avg": "nested", "max": "tree-max"},
    "cactus": {"avg": "calendar", "max": "cactus-max"},
    "plane": {"avg": "metric-avg", "max": "metric-max"},
}


def network(shape, size, turnovers):
    rng = random.Random(f"{shape}/{size}/{turnovers}")
    taus = sorted(TURNOVERS[turnovers](rng) for _ in range(size))  # Rising, so that no client is dominated.
    data = {"depot": 0, "turnover": dict(enumerate(taus, 1))}
    if shape == "plane":
        positions = {v: [rng.randint(0, 1000), rng.randint(0, 1000)] for v in range(size + 1)}
        return data | {"metric": "euclidean", "decimals": 0, "positions": positions}
    if shape == "cactus":
        roots = {v: rng.randrange(v) for v in range(1, size, 2)}
        pairs = [pair for v, root in roots.items() for pair in ((root, v), (v, v + 1), (v + 1, root))]
    else:
        pairs = [(rng.randrange(v) if shape == "tree" else v - 1, v) for v in range(1, size + 1)]
    pairs += [(size, 0)] * (shape == "cycle")
    return data | {"edges": [[*pair, rng.randint(1, 9)] for pair in pairs]}


def fortnight(data):
    """A hand-made schedule that ignores weekends and the length of a day, and has lapses where it repeats."""
    rng, days = random.Random(0), [[] for _ in range(14)]
    for name, tau in data["turnover"].items():
        for day in range(rng.randrange(min(tau, 14)), 14, tau):
            days[day].append(name)
    return {"days": days}


def solves(shape, size, turnovers):
    for objective, formulas in FORMULAS[shape].items():
        solve = f"solve INSTANCE {LIMITS} --objective {objective}"
        yield solve
        yield from (f"{solve} --method {method}" for method in formulas.split())
        if shape in ("tree", "plane"):
            yield from (f"{solve} --method {method}" for method in ("states", "cpsat", "milp", "search"))
            yield from (f"{solve} {option} 10000" for option in ("--period", "--max-period"))
            yield f"{solve} --closed sat,sun"
    yield "info INSTANCE"
    yield f"certify INSTANCE {LIMITS}"
    if shape in ("tree", "plane"):
        yield f"solve INSTANCE {LIMITS} --trade-off"
        yield f"solve INSTANCE {LIMITS} --each-period --max-period 366"
    if turnovers == "short" and size > 1000:
        limit = size * 7 if shape != "cactus" else size * 5
        for rules in ("", "--closed sat,sun", f"--closed sat,sun --day-limit {limit}"):
            yield f"solve INSTANCE {LIMITS} --start-from START {rules}"
            yield f"verify INSTANCE START {rules}"


def cases():
    for size, kinds in ((4, "long huge"), (40, "many long huge"), (4000, "short many huge")):
        for turnovers in kinds.split():
            for shape in FORMULAS:
                for command in solves(shape, size, turnovers):
                    yield (shape, size, turnovers), command


def measured(arguments):
    """The exit code, seconds, processor seconds and peak megabytes of a command, and the end of its complaints."""
    started = time.perf_counter()
    with open(SCRATCH / "errors", "w+") as errors:
        child = subprocess.Popen(
            [sys.executable, "-m", "rftt", *arguments],
            stdout=subprocess.DEVNULL,
            stderr=errors,
            preexec_fn=lambda: [resource.setrlimit(kind, (most, most)) for kind, most in KILLED_AT.items()],
        )
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        errors.seek(0)
        complaints = errors.read()
    busy = usage.ru_utime + usage.ru_stime
    return child.returncode, time.perf_counter() - started, busy, usage.ru_maxrss / 1024, complaints


def main(pattern=""):
    failures = 0
    for shape, objective in product(("tree", "plane"), ("avg", "max")):  # No figure includes compiling.
        measured(["solve", saved(network(shape, 40, "short")), "--objective", objective, *LIMITS.split()])
    header("instance", "command", "exit", "s", "processor s", "MB", "")
    for kind, command in cases():
        name, shown = "-".join(map(str, kind)), command.replace(f" {LIMITS}", "").replace(" INSTANCE", "")
        if not re.search(pattern, f"{name} {shown}"):
            continue
        data = network(*kind)
        files = {"INSTANCE": saved(data), "START": saved(fortnight(data), "start.json")}
        code, seconds, busy, megabytes, complaints = measured([files.get(w, w) for w in command.split()])
        # On a busy machine only the processor time is fair, and on an idle one it counts every core.
        overran = min(seconds, busy) > MOST_SECONDS or megabytes > MOST_MEGABYTES
        crashed = code < 0 or re.search("Traceback|internal error|out of memory", complaints)
        verdict = "CRASHED" if crashed else "OVERRAN" if overran else ""
        failures += bool(verdict)
        row(name, shown, code, f"{seconds:.1f}", f"{busy:.1f}", f"{megabytes:,.0f}", verdict)
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
