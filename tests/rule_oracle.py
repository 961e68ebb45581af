"""A brute force over (weekday, ages) for instances with rules. It shares no code with the product."""

import itertools
import math
import random
from fractions import Fraction
from functools import cache

import networkx as nx
import numpy as np

RULES = ("open", "client_open", "service", "day_limit", "directed")
MIXES = [mix for size in range(1, len(RULES) + 1) for mix in itertools.combinations(RULES, size)]
_MOST_STATES = 700


def _some_days(rng, every, chance):
    days = [day for day in range(1, every + 1) if rng.random() < chance] or [rng.randint(1, every)]
    return {"days": days, "every": every}


def random_ruled(seed, mix=None):
    """A small instance as a dict. Successive seeds go through every mix of rules."""
    rng, mix = random.Random(f"rules{seed}"), mix or MIXES[seed % len(MIXES)]
    size = rng.randint(2, 6)
    pairs = [(rng.randrange(v), v) for v in range(1, size)]
    pairs += [tuple(rng.sample(range(size), 2)) for _ in range(rng.choice([0, 0, 1, size]))]
    if "directed" in mix:
        ring = rng.sample(range(size), size)
        pairs += itertools.pairwise([*ring, ring[0]])
    unit = rng.choice([1, 1, 1, 1, Fraction(1, 4), 10**6, 10**19])
    every = rng.choice([7, 7, 7, 2, 3, 4, 6]) if {"open", "client_open"} & set(mix) else 1
    turnover = {}
    for vertex in rng.sample(range(1, size), size - 1):
        tau = rng.randint(1 if every == 1 or rng.random() < 0.1 else 3, 9 if every > 1 else 5)
        if not turnover or (
            rng.random() < 0.85 and every * math.prod(turnover.values()) * tau <= _MOST_STATES
        ):
            turnover[str(vertex)] = tau
    data = {
        "depot": "0",
        "turnover": turnover,
        "edges": [
            [str(u), str(v), str(rng.randint(0, 9) * unit + (unit > 1) * rng.randint(0, 2))] for u, v in pairs
        ],
    }
    if "directed" in mix:
        data["directed"] = True
    if "open" in mix:
        data["open"] = (
            {"days": [1, 2, 3, 4, 5], "every": 7}
            if every == 7 and rng.random() < 0.5
            else _some_days(rng, every, 0.7)
        )
    if "client_open" in mix:
        data["client_open"] = {name: _some_days(rng, every, 0.6) for name in turnover if rng.random() < 0.6}
    if "service" in mix:
        data["service"] = {
            name: str(Fraction(rng.randint(0, 12), rng.choice([1, 1, 3])) * unit) for name in turnover
        }
    if "day_limit" in mix:
        cost = day_costs(data)
        alone, together = max(cost(frozenset([name])) for name in turnover), cost(frozenset(turnover))
        share = Fraction(rng.choice([-1, 0, 0, 1, 2, 3, 5, 7, 9]), 10)
        data["day_limit"] = str(max(0, alone + share * (together - alone + unit)))
    return data


def day_costs(data):
    """The cost of a day with a set of stops, by trying every order."""
    graph = nx.MultiDiGraph() if data.get("directed") else nx.MultiGraph()
    graph.add_weighted_edges_from((u, v, Fraction(str(cost))) for u, v, cost in data["edges"])
    distance, depot = dict(nx.all_pairs_dijkstra_path_length(graph)), data["depot"]

    @cache
    def cost(stops):
        orders = ([depot, *order, depot] for order in itertools.permutations(stops))
        driving = min(sum(distance[u][v] for u, v in itertools.pairwise(order)) for order in orders)
        return driving + sum(Fraction(str(data.get("service", {}).get(name, 0))) for name in stops)

    return cost


def is_open(days, day):
    return days is None or (day - 1) % days["every"] + 1 in days["days"]


def broken_on(data, day, stops, cost):
    """The rules that these stops break on this day, each with its client."""
    if stops and not is_open(data.get("open"), day):
        broken = [("open", None)]
    else:
        own = data.get("client_open", {})
        broken = [("client_open", name) for name in stops if not is_open(own.get(name), day)]
    over = "day_limit" in data and cost(stops) > Fraction(str(data["day_limit"]))
    return broken + [("day_limit", None)] * over


def cycle_of(data):
    patterns = [data.get("open", {"every": 1}), *data.get("client_open", {}).values()]
    return math.lcm(*(days["every"] for days in patterns))


def _all_sets(names):
    return [frozenset(on) for size in range(len(names) + 1) for on in itertools.combinations(names, size)]


def _state_graph(data):
    """For each (weekday, ages), the cost of every allowed next day with the state that it leads to.

    Costs are made whole by a scale, which is returned too.
    """
    cost, taus, cycle = day_costs(data), data["turnover"], cycle_of(data)
    scale = math.lcm(*(Fraction(cost(stops)).denominator for stops in _all_sets(taus)))
    whole, graph = {stops: int(cost(stops) * scale) for stops in _all_sets(taus)}, {}
    for weekday in range(cycle):
        allowed = [stops for stops in _all_sets(taus) if not broken_on(data, weekday + 1, stops, cost)]
        for ages in itertools.product(*map(range, taus.values())):
            graph[weekday, ages] = steps = []
            for stops in allowed:
                after = tuple(0 if name in stops else age + 1 for name, age in zip(taus, ages, strict=True))
                if all(age < tau for age, tau in zip(after, taus.values(), strict=True)):
                    steps.append((whole[stops], ((weekday + 1) % cycle, after)))
    return graph, scale


def _endless(graph, cap=math.inf):
    """The part of the graph in which days up to the cap can go on for ever."""
    while True:
        kept = {s: [(c, t) for c, t in steps if c <= cap and t in graph] for s, steps in graph.items()}
        kept = {state: steps for state, steps in kept.items() if steps}
        if kept == graph:
            return graph
        graph = kept


def _least_mean(graph):
    """Karp's formula."""
    number = {state: place for place, state in enumerate(graph)}
    costs = [cost for steps in graph.values() for cost, _ in steps]
    heads = np.array([number[after] for steps in graph.values() for _, after in steps])
    starts = np.cumsum([0, *map(len, graph.values())])[:-1]
    size = len(graph)
    weights = np.array(costs, np.int64 if max(costs) * size < 2**62 else object)
    walks = [np.zeros(size, weights.dtype)]
    for _ in range(size):
        walks.append(np.minimum.reduceat(weights + walks[-1][heads], starts))
    rise, days = np.zeros(size, object), np.ones(size, object)
    for k in range(size):
        other = (walks[size] - walks[k]).astype(object)
        steeper = other * days > rise * (size - k)
        rise[steeper], days[steeper] = other[steeper], size - k
    return min(map(Fraction, rise, days))


def ruled_optimum(data, objective):
    """The optimum over all periods, or None if no schedule keeps the rules."""
    graph, scale = _state_graph(data)
    if not (graph := _endless(graph)):
        return None
    if objective == "avg":
        return _least_mean(graph) / scale
    costs = sorted({cost for steps in graph.values() for cost, _ in steps})
    return Fraction(next(cap for cap in costs if _endless(graph, cap)), scale)


def best_of_period(data, period, objective):
    """The optimum for a period that is a multiple of the calendar's cycle, or None."""
    (graph, scale), values = _state_graph(data), []
    join = (lambda so_far, cost: so_far + cost) if objective == "avg" else max
    for start in (state for state in graph if state[0] == 0):
        reached = {start: 0}
        for _ in range(period):
            steps = [(join(value, cost), after) for s, value in reached.items() for cost, after in graph[s]]
            reached = {after: value for value, after in sorted(steps, reverse=True)}
        values += [reached[start]] if start in reached else []
    return Fraction(min(values), period if objective == "avg" else 1) / scale if values else None


def judge(data, days):
    """For the stops of each day of a period: the broken rules, the clients that run out, and the day costs."""
    cost, length = day_costs(data), math.lcm(len(days), cycle_of(data))
    stops = [frozenset(days[day % len(days)]) for day in range(length)]
    broken = {(rule, who) for day, on in enumerate(stops, 1) for rule, who in broken_on(data, day, on, cost)}
    dry = {
        name
        for name, tau in data["turnover"].items()
        if any(all(name not in stops[(first + k) % length] for k in range(tau)) for first in range(length))
    }
    return broken, dry, [cost(on) for on in stops]
