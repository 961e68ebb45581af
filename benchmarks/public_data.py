"""TSPLIB with every turnover 1, and Toronto's bins. Give the folder that holds the files; none ship with rftt."""

import sys
import time
from pathlib import Path

from harness import header, row

import rftt

# Published optimal tours (G. Reinelt, TSPLIB). brazil58 breaks the triangle inequality: its tour is 25395.
SHORTEST_WALK = {
    "burma14": 3323,
    "gr17": 2085,
    "ulysses22": 7013,
    "gr24": 1272,
    "bayg29": 1610,
    "bays29": 2020,
    "att48": 10628,
    "berlin52": 7542,
    "brazil58": 25386,
    "si175": 21407,
    "kroA200": 29368,
    "dsj1000": 18660188,
}


def report(title, instance, objective, limit, known=None):
    started = time.perf_counter()
    solution = rftt.solve(instance, objective, time_limit=limit)
    outcome = (
        f"optimal ({solution.proof})" if solution.status == "optimal" else f"gap {float(solution.gap):.1%}"
    )
    row(
        title,
        f"{known:,}" if known else "",
        f"{float(solution.cost):,.0f}",
        outcome,
        f"{time.perf_counter() - started:.1f} of {limit}",
    )


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    rftt.solve(rftt.generate("plane", 120, min_turnover=1), time_limit=2)  # Compile and load.
    header("Instance", "Known", "Cost", "Status", "Seconds")
    for name, known in SHORTEST_WALK.items():
        for path in folder.rglob(f"{name}.tsp"):
            instance = rftt.read_instance(path, turnover=1)
            report(name, instance, "avg", 10 if len(instance.names) <= 58 else 30, known)
    for path in folder.rglob("toronto-ward04.csv"):
        for objective in ("avg", "max"):
            report(f"Toronto ward 04, {objective}", rftt.read_instance(path), objective, 10)
