"""Slow, obvious references that share no code with the product, and the instances to try them on."""

import itertools
import json
import math
import random
from fractions import Fraction
from functools import cache
from pathlib import Path

import networkx as nx

from rftt import Instance

ROOT = Path(__file__).parent.parent
KINDS = ("path", "cycle", "tree", "cactus", "general")


@cache
def known(name):
    return [json.loads(line) for line in (ROOT / "tests/known" / f"{name}.jsonl").read_text().splitlines()]


def named(name):
    return Instance.from_dict(next(case for case in known("small") if case["name"] == name)["instance"])


def star(turnovers, cost=1):
    names = [str(leaf) for leaf in range(1, len(turnovers) + 1)]
    edges = [["0", name, cost] for name in names]
    return Instance.from_dict(
        {"depot": "0", "turnover": dict(zip(names, turnovers, strict=True)), "edges": edges}
    )


def random_data(seed, kind, size, longest=4, junctions=0.2, least_cost=0):
    """An instance as a dict, with a depot anywhere, junctions and free edges."""
    rng = random.Random(f"{kind}{seed}")
    if kind in ("path", "cycle"):
        pairs = [(v, v + 1) for v in range(size - 1)] + [(size - 1, 0)] * (kind == "cycle")
    elif kind == "cactus":
        pairs, count = [], 1
        while count < size:
            ring = [rng.randrange(count), *range(count, min(size, count + rng.randint(1, 5)))]
            pairs += [*itertools.pairwise(ring)] + [(ring[-1], ring[0])] * (len(ring) > 2)
            count = ring[-1] + 1
    else:
        pairs = [(rng.randrange(v), v) for v in range(1, size)]
        if kind == "general":
            pairs += [tuple(rng.sample(range(size), 2)) for _ in range(size)]
    depot = rng.randrange(size)
    clients = [v for v in range(size) if v != depot and rng.random() >= junctions] or [(depot + 1) % size]
    return {
        "depot": str(depot),
        "turnover": {str(v): rng.randint(1 if rng.random() < 0.4 else 2, longest) for v in clients},
        "edges": [[str(u), str(v), rng.randint(least_cost, 9)] for u, v in pairs],
    }


def random_instance(*arguments, **options):
    return Instance.from_dict(random_data(*arguments, **options))


def graph_of(data):
    graph = nx.Graph()
    for u, v, cost in sorted(data["edges"], key=lambda edge: -Fraction(str(edge[2]))):
        graph.add_edge(u, v, weight=Fraction(str(cost)) if isinstance(cost, float | str) else cost)
    return graph


def route_costs(data):
    """The cheapest closed walk through a set of stops, by trying every order."""
    distance, depot = dict(nx.all_pairs_dijkstra_path_length(graph_of(data))), data["depot"]

    @cache
    def cost(stops):
        orders = itertools.permutations(stops)
        return min(
            sum(distance[u][v] for u, v in itertools.pairwise([depot, *order, depot])) for order in orders
        )

    return lambda stops: cost(frozenset(stops))


@cache
def least_patterns(turnover, period):
    """Every set of days of the period that serves the turnover, and from which no day can be dropped."""
    windows = [{(start + k) % period for k in range(turnover)} for start in range(period)]
    sets = [set(on) for size in range(1, period + 1) for on in itertools.combinations(range(period), size)]
    good = [on for on in sets if all(on & window for window in windows)]
    return [on for on in good if not any(other < on for other in good)]


def best_of_period(data, period, objective):
    """The optimum for one cyclic period, by trying every least set of days for every client."""
    cost, values = route_costs(data), []
    for choice in itertools.product(*(least_patterns(tau, period) for tau in data["turnover"].values())):
        days = [
            cost(c for c, on in zip(data["turnover"], choice, strict=True) if day in on)
            for day in range(period)
        ]
        values.append(Fraction(sum(days), period) if objective == "avg" else max(days))
    return min(values)


def optimum(data, objective):
    """The optimum over all periods, on the explicit graph of ages."""
    cost, names, taus = route_costs(data), list(data["turnover"]), list(data["turnover"].values())
    states = list(itertools.product(*map(range, taus)))
    price = {
        ages: Fraction(cost(n for n, age in zip(names, ages, strict=True) if not age)) for ages in states
    }
    return (least_mean_cycle if objective == "avg" else _least_bottleneck)(age_graph(taus), price)


def age_graph(taus):
    """The ages that can follow each combination of ages."""
    return {
        ages: list(itertools.product(*({0, (age + 1) % tau} for age, tau in zip(ages, taus, strict=True))))
        for ages in itertools.product(*map(range, taus))
    }


def least_mean_cycle(following, price):
    """Karp's formula."""
    scale = math.lcm(*(value.denominator for value in price.values()))
    whole, size = {state: int(value * scale) for state, value in price.items()}, len(price)
    walks = [dict.fromkeys(price, 0)]
    for _ in range(size):
        walks.append({s: whole[s] + min(map(walks[-1].get, following[s])) for s in price})
    return (
        min(max(Fraction(walks[size][s] - walks[k][s], size - k) for k in range(size)) for s in price) / scale
    )


def _least_bottleneck(following, price):
    for cap in sorted(set(price.values())):
        alive = {state for state in price if price[state] <= cap}
        while (kept := {state for state in alive if not alive.isdisjoint(following[state])}) != alive:
            alive = kept
        if alive:
            break
    return cap


HOSTILE = [
    "</script><img src=x onerror=alert(1)>",
    "=1+1",
    "-2",
    "@x",
    "'+y",
    "$\\frac$ {{data}}",
    "\x1b[31m[bold]",
]
"""Names that a page, a spreadsheet or a terminal might take for code."""


def hostile(names):
    edges = [["<b>", name, 1.5] for name in names]
    return Instance.from_dict(
        {"name": "<i>&", "depot": "<b>", "turnover": dict.fromkeys(names, 2), "edges": edges}
    )
