"""The depot and the clients that the rhythm program includes, numbered as nodes. Node 0 is the depot."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property
from itertools import repeat

import numpy as np

from rftt_core.base.numbers import Array
from rftt_core.model.instance import Instance
from rftt_core.model.visit_graph import TimeAxis, VisitGraph

MOST_SITES = 6_000
"""With more clients, the least frequent are left out. The bound stays valid, and the distances fit in 300 MB."""
_LONGEST = 1 << 30
"""Distances are scaled down to at most this, so that sums of finely divided weights fit in 64 bits."""
_MOST_OPEN_DAYS = 14
"""The most open days in one cycle of the time axis. The work for each set grows with the cube of their number."""
_ROWS_AT_A_TIME = 256
"""How many rows of the distance matrix are converted at a time, which keeps temporary arrays small."""


def sees_the_axis(instance: Instance) -> bool:
    """Whether the program honours closed days, through the visit graphs. Otherwise it takes every day to be open."""
    return len(instance.axis.days) <= _MOST_OPEN_DAYS


class Sites:
    """The program's nodes and their distances.

    Nearby nodes have nearby numbers, and each of `clusters` is a range of numbers. `distance` is symmetric,
    and includes half the cost of the stop at each end. A client on the same *spot* as a node, which means at
    distance 0, may have no node of its own.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        by_need = sorted(instance.stops, key=instance.longest_intervals.__getitem__)[:MOST_SITES]
        vertices = np.array([0, *sorted(by_need)])
        fleet, self.heights = instance.fleet, dict[int, int]()
        """Under one-way costs, a potential for each vertex that is used to make the legs symmetric."""
        exact = instance.network.distances(vertices.tolist())
        if instance.network.one_way:
            self.heights = dict(zip(vertices.tolist(), fleet.heights(vertices.tolist()), strict=True))
            exact = fleet.two_way(vertices.tolist(), list(self.heights.values()))
        if fleet.stop_costs:
            exact = fleet.doubled_with_stops(vertices.tolist(), exact)
        coarseness = int(exact.max()) // _LONGEST + 1
        self.unit = Fraction(coarseness, 2 if fleet.stop_costs else 1)
        """A `distance` of 1 stands for at least this many of the instance's scaled units."""
        self.axis = instance.axis if sees_the_axis(instance) else TimeAxis()
        turnovers = np.array([instance.longest_intervals[vertex] for vertex in vertices])
        alike = instance.axis.plain and instance.loose and not instance.network.one_way
        rows = _distinct_spots(exact, turnovers) if alike else np.arange(len(vertices))
        distance = np.empty((len(rows), len(rows)), np.int32)
        for first in range(0, len(rows), _ROWS_AT_A_TIME):
            block = slice(first, first + _ROWS_AT_A_TIME)
            distance[block] = exact[rows[block]][:, rows] // coarseness
        order, self.clusters = _cluster(distance)
        self.distance: Array = np.ascontiguousarray(distance[np.ix_(order, order)])
        self.longest = int(distance.max())
        self.vertices: list[int] = vertices[rows[order]].tolist()
        self.turnovers: Array = turnovers[rows[order]].clip(1)

    def __len__(self) -> int:
        return len(self.vertices)

    def loosest_graph(self, turnover: int) -> VisitGraph:
        """The visit graph that has every arc that any client of this turnover can have."""
        return VisitGraph.of(self.axis, turnover, self.axis.cycle)

    def visit_graphs(self, turnovers: Array) -> list[VisitGraph]:
        """Each node's visit graph under these turnovers. The depot's entry is a placeholder, and is never used."""
        if self.axis.plain:
            return [*map(self.loosest_graph, turnovers.tolist())]
        days = (self.instance.visit_graph(vertex).days for vertex in self.vertices[1:])
        graphs = [*map(VisitGraph.of, days, turnovers[1:].tolist(), repeat(self.axis.cycle))]
        return [graphs[0], *graphs]

    @property
    def client_names(self) -> list[str]:
        return [self.instance.names[vertex] for vertex in self.vertices[1:]]

    def stops(self, nodes: list[int]) -> list[int]:
        """The clients of these nodes in order, each followed by the others on its spot.

        The clients on the depot's spot come first.
        """
        return [vertex for node in [0, *nodes] for vertex in self.on_spot[node] if vertex]

    @cached_property
    def on_spot(self) -> list[list[int]]:
        """For each node, its client and the others on its spot. Every client must be on the spot of some node."""
        on_spot = [[vertex] for vertex in self.vertices]
        if not (others := sorted(set(self.instance.stops).difference(self.vertices))):
            return on_spot
        vertices = [*self.vertices, *others]
        legs = self.instance.fleet.doubled_with_stops(vertices, self.instance.network.distances(vertices))
        apart = legs[len(self) :, : len(self)]
        for vertex, node in zip(others, apart.argmin(axis=1).tolist(), strict=True):
            on_spot[node].append(vertex)
        return on_spot


def _distinct_spots(distance: Array, turnovers: Array) -> Array:
    """The rows that need a node. A client on the spot of the depot or of a more frequent client adds nothing."""
    rank = np.argsort(np.argsort(turnovers, kind="stable"))
    return np.array([row for row in range(len(rank)) if rank[distance[row] == 0].min() == rank[row]])


def _cluster(distance: Array) -> tuple[Array, list[range]]:
    """Cluster the clients by average linkage. Returns an order of the nodes, and the clusters as ranges in
    it.

    The clusters of a single client come first.
    """
    from scipy.cluster.hierarchy import leaves_list, linkage
    from scipy.spatial.distance import squareform

    clients = len(distance) - 1
    singles = [range(node, node + 1) for node in range(1, clients + 1)]
    if clients < 2:
        return np.arange(clients + 1), singles
    merges = linkage(squareform(distance[1:, 1:], checks=False), "average")
    leaves = leaves_list(merges)
    runs = [singles[place] for place in np.argsort(leaves).tolist()]
    for left, right in merges[:, :2].astype(int).tolist():
        runs.append(range(runs[left].start, runs[right].stop))
    return np.concatenate([[0], leaves + 1]), singles + runs[clients:]
