"""Fresh random instances of the kinds that the tables of targets name. Turnovers are uniform from 2 to 12."""

import math
import random

import rftt

CORNERS_A_CLIENT = 3


def _turnovers(names, rng):
    return {str(name): rng.randint(2, 12) for name in names}


def _plane(clients, rng):
    side = 1000 if clients >= 1000 else 100
    positions = {str(v): [rng.randint(0, side), rng.randint(0, side)] for v in range(clients + 1)}
    data = {"depot": "0", "metric": "euclidean", "decimals": 0, "positions": positions}
    return data | {"turnover": _turnovers(range(1, clients + 1), rng)}


def _streets(clients, rng):
    side = round(math.sqrt(CORNERS_A_CLIENT * clients))
    corners = range(side * side)
    pairs = [(v - 1, v) for v in corners if v % side] + [(v - side, v) for v in corners if v >= side]
    edges = [[str(u), str(v), rng.randint(1, 9)] for u, v in pairs]
    depot, *served = rng.sample(corners, clients + 1)
    return {"depot": str(depot), "edges": edges, "turnover": _turnovers(served, rng)}


def fresh(family, clients, seed):
    if family not in ("plane", "streets"):
        return rftt.generate(family, clients, seed, turnovers="uniform")
    draw = _plane if family == "plane" else _streets
    return rftt.Instance.from_dict(draw(clients, random.Random(f"{family}/{clients}/{seed}")))


def warm_up():
    """Compile and load the kernels, which no figure includes."""
    for objective in ("avg", "max"):
        for clients in (16, 120):
            rftt.solve(fresh("plane", clients, 0), objective, time_limit=2)
