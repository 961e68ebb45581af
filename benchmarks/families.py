"""Fresh random instances of the kinds that the tables of targets name. Turnovers are uniform from 2 to 12."""

import math
import random

import rftt

CORNERS_A_CLIENT = 3
OWN_DAYS = ([1, 3, 5], [1, 2, 4, 5], [1, 4], [2, 5], [2, 3, 4], [3])
OWN_DAYS_SHARE = 0.25
PATTERN_DRAWS = 6
"""Choices of days for a client with patterns. Those that break its turnover or fall on a closed day are of no use."""
PINWHEEL_DENSITY = (0.8, 5 / 6)
"""Every pinwheel up to the second has a schedule, and those near it are the hard ones."""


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


def with_turnovers(instance, turnovers, seed):
    """The same network and clients, with turnovers uniform in the given range."""
    rng = random.Random(seed)
    drawn = {name: rng.randint(*turnovers) for name in instance.clients}
    return rftt.Instance.from_dict(instance.to_dict() | {"turnover": drawn})


def _longest_interval(days):
    return max(later - day for day, later in zip(days, [*days[1:], days[0] + 7], strict=True))


def under_rules(instance, rules, turnovers, seed):
    """The instance with new turnovers and some of: "weekends", "service", "own days", "one way", "limit".

    With "visits", most clients get a visit rule too, which they can keep in a weekly plan.
    """
    rng, data = random.Random(seed), with_turnovers(instance, turnovers, seed).to_dict()
    del data["format"]
    if "weekends" in rules:
        data["open"] = {"days": [1, 2, 3, 4, 5], "every": 7}
    if "service" in rules:
        data["service"] = {name: rng.randint(2, 6) for name in instance.clients}
    if "own days" in rules:
        data["client_open"] = {
            name: {"days": rng.choice([d for d in OWN_DAYS if _longest_interval(d) <= tau]), "every": 7}
            for name, tau in data["turnover"].items()
            if rng.random() < OWN_DAYS_SHARE
        }
    if "one way" in rules:
        back = [[head, tail, cost + rng.randint(0, 3)] for tail, head, cost in data["edges"]]
        data |= {"directed": True, "edges": data["edges"] + back}
    if "limit" in rules:  # About a quarter above the least worst day, for some 100 clients in the plane.
        data["day_limit"] = round(58 * math.sqrt(len(instance.clients)))
    if "visits" in rules:
        data |= _visit_rules(data, rng)
    return rftt.Instance.from_dict(data)


def _draw_visit_rule(name, tau, rng):
    fewest = math.ceil(7 / tau)
    choices = [sorted(rng.sample(range(1, 8), fewest + (rng.random() < 0.3))) for _ in range(PATTERN_DRAWS)]
    return rng.choice(
        [
            {"min_gap": {name: rng.randint(2, max(2, tau - 1))}},
            {"same_weekday": [name]},
            {"visit_count": {name: {"count": fewest + rng.choice([0, 1, 1, 2]), "every": 7}}},
            {"patterns": {name: {"choices": choices, "every": 7}}},
            {},
        ]
    )


def _visit_rules(data, rng):
    rules = {"min_gap": {}, "same_weekday": [], "visit_count": {}, "patterns": {}}
    for name, tau in data["turnover"].items():
        alone = {"depot": "depot", "turnover": {name: tau}, "edges": [["depot", name, 1]]}
        alone |= {"open": data["open"]} if "open" in data else {}
        if name in data.get("client_open", {}):
            alone["client_open"] = {name: data["client_open"][name]}
        while rftt.Instance.from_dict(alone | (drawn := _draw_visit_rule(name, tau, rng))).unservable(7):
            pass
        for key, entry in drawn.items():
            rules[key] = rules[key] + entry if key == "same_weekday" else rules[key] | entry
    return rules


def pinwheel(tasks, seed):
    """A star with unit edges, whose worst day is 2 exactly if one visit a day is enough."""
    rng, turnovers = random.Random(seed), []
    while not PINWHEEL_DENSITY[0] <= sum(1 / tau for tau in turnovers) <= PINWHEEL_DENSITY[1]:
        turnovers = [rng.randint(3, 4 * tasks) for _ in range(tasks)]
    names = [str(task) for task in range(1, tasks + 1)]
    edges = [["0", name, 1] for name in names]
    return rftt.Instance.from_dict(
        {"depot": "0", "edges": edges, "turnover": dict(zip(names, turnovers, strict=True))}
    )


def warm_up():
    """Compile and load the kernels, which no figure includes."""
    for objective in ("avg", "max"):
        for clients in (16, 120):
            rftt.solve(fresh("plane", clients, 0), objective, time_limit=2)
