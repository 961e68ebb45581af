"""Approximations for any graph, by one tour for each power of two.

From Bosman et al., "Approximation Algorithms for Replenishment Problems with Fixed Turnover
Times", Algorithmica 84 (2022). Each tour here is within 2 of the shortest.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import accumulate, pairwise

import numpy as np

from rftt_approx.turnovers import power_below
from rftt_core.base.numbers import Array
from rftt_core.graphs.cactus import splice
from rftt_core.graphs.routing import Router
from rftt_core.model.instance import Instance
from rftt_core.model.schedule import Schedule, Visits

_ROUTING_EFFORT = 300_000
_EXACT_STOPS = 11
"""A tour is routed optimally up to this many stops in a biconnected block. Each further stop doubles the work."""


def class_count(instance: Instance) -> int:
    """K, the number of powers of two that the turnovers round down to."""
    return len({power_below(tau) for tau in instance.taus} - {0})


def _around_spanning_tree(matrix: Array) -> list[int]:
    """The rows in the order of a walk around Prim's spanning tree, which costs at most twice the shortest tour."""
    outside, nearest = np.arange(1, len(matrix)), np.zeros(len(matrix) - 1, np.int64)
    away = matrix[0, 1:]
    children: dict[int, list[int]] = defaultdict(list)
    while len(outside):
        best = int(away.argmin())
        row = int(outside[best])
        children[int(nearest[best])].append(row)
        outside, nearest, away = (np.delete(column, best) for column in (outside, nearest, away))
        nearest[matrix[row, outside] < away] = row
        away = np.minimum(away, matrix[row, outside])
    return splice(children)[1:]


def _class_tours(instance: Instance) -> dict[int, list[int]]:
    instance.require_plain("touring by classes")
    network, classes = instance.network, defaultdict(list)
    for vertex in instance.stops:
        classes[power_below(instance.taus[vertex])].append(vertex)
    router, tours = Router(network, instance.stops, exact_stops=_EXACT_STOPS), {}
    for power, members in sorted(classes.items()):
        tours[power] = router.route(members).stops
        if network.cactus is None:
            rows = _around_spanning_tree(network.distances([0, *members]))
            tours[power] = min(tours[power], [members[row - 1] for row in rows], key=network.length)
    return tours


def _with_tours(instance: Instance, visits: dict[int, Visits], days: list[list[int]]) -> Schedule:
    """The schedule of these visits, with a tour for each day if the network is no cactus.

    The guarantee assumes that the classes' tours are driven one after another, which is the order in `days`.
    A day is therefore given another route only if that route is shorter.
    """
    network, names = instance.network, instance.names
    days = [] if network.cactus else [list(stops) for stops in dict.fromkeys(map(tuple, days)) if stops]
    router = Router(network, instance.stops, exact_stops=_EXACT_STOPS)
    if sum(map(router.effort, days)) <= _ROUTING_EFFORT:
        days = [min(stops, router.route(stops).stops, key=network.length) for stops in days]
    return Schedule(
        {names[v]: visits[v] for v in instance.stops}, [[names[v] for v in stops] for stops in days]
    )


def metric_avg(instance: Instance) -> Schedule:
    """Drive the tour of class 2^k every 2^k days. Within 4K of Min-Avg, for K classes."""
    tours = _class_tours(instance)
    visits = {
        vertex: on for power, tour in tours.items() for on in [Visits.hp(power, power)] for vertex in tour
    }
    return _with_tours(instance, visits, list(accumulate(tours.values())))


def metric_max(instance: Instance) -> Schedule:
    """Cut the tour of class 2^k into 2^k pieces, and drive one a day. Within 5K of Min-Max, for K classes."""
    visits: dict[int, Visits] = {}
    pieces: list[list[list[int]]] = []
    for power, tour in _class_tours(instance).items():
        enough = power_below(2 * len(tour) - 1)  # With a day for each client, more days gain nothing.
        count = min(power, enough)
        along = list(accumulate((instance.network.distance(u, v) for u, v in pairwise(tour)), initial=0))
        pieces.append([[] for _ in range(count)])
        for place, vertex in enumerate(tour):
            day = place if count == enough else min(count - 1, along[place] * count // max(along[-1], 1))
            pieces[-1][day].append(vertex)
            visits[vertex] = Visits.hp(day + 1, count)
    period = 0 if instance.network.cactus else max(map(len, pieces), default=0)
    return _with_tours(
        instance, visits, [[v for cut in pieces for v in cut[day % len(cut)]] for day in range(period)]
    )
