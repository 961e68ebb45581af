"""The arrays that the search kernels work on, and the conversion between those arrays and schedules.

Clients are numbered from 1, with the depot at 0.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from rftt_approx.dominance import leaders
from rftt_approx.rotas import Rota
from rftt_core.base.numbers import Array
from rftt_core.graphs.cactus import Cactus, splice
from rftt_core.model.instance import Instance

_NEIGHBOURS = 96
"""How many nearest clients are listed for each. It is more than a ruin removes, as many have no visit on a
given day.
"""
_MATRIX_CLIENTS = 400
"""With more clients, a cactus is searched on its shortest-path tree, which ignores cycles but needs no matrix."""
_MATRIX_CLIENTS_UNDER_A_LIMIT = 5000
"""The same threshold under a day limit. It is higher because a route that ignores cycles may well break the limit."""
_LONGEST_DISTANCE = 1 << 29
"""Distances in the matrix are coarsened to below this, so that a sum of four fits in 32 bits."""
_DEEPEST_TREE = 1 << 32
"""Depths in the tree are coarsened to below this, so that the sum over all days fits in 64 bits."""
MOST_REMOVED = 40
"""The most clients that one ruin may remove, which sets the size of the scratch arrays."""
NO_LIMIT = 1 << 62
SHORTEST, STEP, EVERY, COUNT, CHOICES = range(5)
"""The columns of `Days.cadence`.

CHOICES holds the number of the client's first listed round, and the next column the number after its last.
"""


class Ground(NamedTuple):
    """The data that no run changes. Either `distance` and `near` are filled in, or the tree's arrays are."""

    turnover: Array
    far: Array
    """Each client's distance from the depot, as a share of the greatest."""
    distance: Array
    inward: Array
    """The transpose of `distance`, and the same array unless costs are one-way."""
    near: Array
    """For each client, itself and then its nearest others."""
    parent: Array
    """Each node's parent in the tree. Nodes 1 to n are the clients, in depth-first order, and the forks follow."""
    both_ways: Array
    """Twice the cost from each node to its parent."""
    behind: Array
    """For each node, the range of the clients at or behind it: the first, and the one after the last."""
    service: Array
    """What a stop at each client costs."""
    limit: int
    """The most that a day may cost, or NO_LIMIT."""
    grain: int
    """The least by which two days' costs can differ."""


class Days(NamedTuple):
    """One run's state and scratch space. The first three arrays are indexed by client or node, and then by day."""

    after: Array
    """The next stop on that day's tour, or -1 if not visited. On a tree a visit is just 0."""
    before: Array
    """The previous stop on that day's tour."""
    users: Array
    """On a tree, how many visits and children need the node."""
    closed: Array
    """For each client and day, whether no stop is allowed. Without closed days it has no rows."""
    cadence: Array
    """For each client, what its visit rules ask in this period. It has no rows if no client has such rules."""
    choice_starts: Array
    choice_days: Array
    """The days of all listed rounds in a row, counted from 0. `choice_starts` says where each round starts."""
    cost: Array
    """Each day's cost."""
    weight: Array
    """For each day, the factor on its penalty for being over the cap."""
    stops: Array
    """Each day's number of stops."""
    best: Array
    """`after` as it was at the best value so far."""
    counters: Array
    """The random state, the length of the log, the best value, by how much its days break the limit, the cap,
    and how many visits have been priced.

    The cap is the limit, except while Min-Max aims below the best.
    """
    log: Array
    """This iteration's changes, to undo them: client, day, and the previous stop or -1 for an insertion."""
    chosen: Array
    """The clients that the ruin removed."""
    order_key: Array
    """The keys by which the chosen clients are sorted before they are put back."""
    price: Array
    """For each day, the price of a visit to the client that is being put back.

    The period is written out twice, so that an interval can wrap round its end.
    """
    place: Array
    """For each day, the stop after which that visit would go."""
    table: Array
    """For each number of visits and day of an interval, the least price of visits that end with one on that day."""
    links: Array
    """For each entry of `table`, the day of the previous visit."""
    queue: Array
    """Scratch space for the days on which that previous visit could be."""


def _blank_tree(nodes: int) -> tuple[Array, Array, Array]:
    """Arrays of zeros for `parent`, `both_ways` and `behind`."""
    return np.zeros(nodes, np.int32), np.zeros(nodes, np.int64), np.zeros((nodes, 2), np.int32)


def _in_driving_order(cactus: Cactus, stops: list[int]) -> list[int]:
    due = set(stops)
    return [vertex for vertex in dict.fromkeys(cactus.route(stops)) if vertex in due]


class Layout:
    """Numbers the clients that the search must place, and builds its arrays.

    On a cactus, a dominated client is left out, and is visited whenever its leader is (see
    `dominance.leaders`).
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        cactus = instance.network.cactus
        self._fleet = fleet = instance.fleet
        self._leader = leaders(instance) if cactus else {vertex: vertex for vertex in instance.stops}
        self.vertices = [0, *(vertex for vertex, leader in self._leader.items() if vertex == leader)]
        most = _MATRIX_CLIENTS if fleet.limit is None else _MATRIX_CLIENTS_UNDER_A_LIMIT
        self.on_tree = cactus is not None and (not cactus.cycles or len(self.vertices) > most)
        self._unit = 1
        """The scaled cost that counts as 1 in the arrays."""
        if cactus and self.on_tree:
            distance = near = np.zeros((0, 0), np.int32)
            parent, both_ways, behind = self._tree(cactus)
        else:
            distance, near = self._matrices()
            parent, both_ways, behind = _blank_tree(0)
        self._number = {vertex: number for number, vertex in enumerate(self.vertices)}
        turnover = np.array([instance.longest_intervals[vertex] for vertex in self.vertices], np.int64)
        far = np.array([float(instance.network.from_depot[vertex]) for vertex in self.vertices])
        far /= max(far.max(), 1)
        inward = np.ascontiguousarray(distance.T) if instance.network.one_way else distance
        service = np.array([self._coarse(fleet.stop_costs.get(v, 0)) for v in self.vertices], np.int64)
        limit = NO_LIMIT if fleet.limit is None else min(fleet.limit // self._unit, NO_LIMIT)
        grain = min(max(1, instance.grain // self._unit), NO_LIMIT)
        self.ground = Ground(
            turnover, far, distance, inward, near, parent, both_ways, behind, service, limit, grain
        )

    def _choose_unit(self, longest: int, allowed: int) -> None:
        self._unit = max([longest, *self._fleet.stop_costs.values()]) // allowed + 1

    def _coarse(self, cost: Any) -> Any:
        """The cost in the arrays' unit. Under a day limit it is rounded up, so that a day within the limit
        truly is.
        """
        return cost // self._unit if self._fleet.limit is None else -(-cost // self._unit)

    def _matrices(self) -> tuple[Array, Array]:
        exact = self.instance.network.distances(self.vertices)
        self._choose_unit(int(exact.max()), _LONGEST_DISTANCE)
        if self._unit > _LONGEST_DISTANCE:  # Service may be too long for the matrix's own type.
            exact = exact.astype(object)
        distance = np.ascontiguousarray(exact if self._unit == 1 else self._coarse(exact), np.int32)
        near = np.zeros((len(distance), min(_NEIGHBOURS, len(distance) - 1)), np.int32)
        for client in range(1, len(distance)):
            row = distance[client, 1:].copy()
            row[client - 1] = -1
            nearest = np.argpartition(row, near.shape[1] - 1)[: near.shape[1]]
            near[client] = nearest[np.lexsort((nearest, row[nearest]))] + 1
        return distance, near

    def _tree(self, cactus: Cactus) -> tuple[Array, Array, Array]:
        """The tree of the clients and the forks between them. Puts `vertices` in depth-first order."""
        children: dict[int, list[int]] = {}
        for vertex in sorted(cactus.needed(self.vertices)[0])[1:]:
            children.setdefault(cactus.parent[vertex], []).append(vertex)
        clients = set(self.vertices)
        forks = [vertex for vertex, below in children.items() if len(below) > 1 and vertex not in clients]
        walk = splice(children)
        self.vertices = [vertex for vertex in walk if vertex in clients]
        node = {vertex: number for number, vertex in enumerate(self.vertices + forks)}
        parent, both_ways, behind = _blank_tree(len(node))
        self._choose_unit(max(cactus.distance[vertex] for vertex in walk), _DEEPEST_TREE)
        kept_above = {0: 0}
        next_client = 1
        for vertex in walk[1:]:
            above = kept_above[cactus.parent[vertex]]
            kept_above[vertex] = vertex if vertex in node else above
            if vertex in node:
                number = node[vertex]
                parent[number] = node[above]
                both_ways[number] = self._coarse(2 * (cactus.distance[vertex] - cactus.distance[above]))
                behind[number, 0] = next_client
                if vertex in clients:
                    next_client += 1
                behind[number, 1] = next_client
        for number in (node[vertex] for vertex in reversed(walk) if vertex in node):
            behind[parent[number], 1] = max(behind[parent[number], 1], behind[number, 1])
        behind[0, 0] = 1
        return parent, both_ways, behind

    def blank(self, period: int, seed: int) -> Days:
        """Days with no visits."""
        size = len(self.vertices)
        after = np.full((size, period), -1, np.int32)
        after[0] = 0
        cadence, choices = self._cadences(period)
        rows = int(cadence[:, COUNT].max(initial=0)) + 1
        return Days(
            after=after,
            before=np.zeros((size, period), np.int32),
            users=np.zeros((len(self.ground.parent), period), np.int32),
            closed=self._closed(period),
            cadence=cadence,
            choice_starts=np.cumsum([0, *map(len, choices)]),
            choice_days=np.array([day for days in choices for day in days], np.int64),
            cost=np.zeros(period, np.int64),
            weight=np.ones(period),
            stops=np.zeros(period, np.int64),
            best=after.copy(),
            counters=np.array(
                [seed % (1 << 63), 0, (1 << 63) - 1, (1 << 63) - 1, self.ground.limit, 0], np.int64
            ),
            log=np.zeros((2 * MOST_REMOVED * period + 1, 3), np.int32),
            chosen=np.zeros(MOST_REMOVED, np.int32),
            order_key=np.zeros(MOST_REMOVED),
            price=np.zeros(2 * period + 1),
            place=np.zeros(period, np.int32),
            table=np.zeros((rows, period + 1)),
            links=np.zeros((rows, period + 1), np.int32),
            queue=np.zeros(period + 1, np.int32),
        )

    def _cadences(self, period: int) -> tuple[Array, list[list[int]]]:
        """`Days.cadence`, and the days of each listed round that it refers to."""
        table = np.zeros((0 if self.instance.loose else len(self.vertices), CHOICES + 2), np.int64)
        choices: list[list[int]] = []
        for cadence, clients in self.instance.kinds.items() if len(table) else ():
            own, first = cadence.for_period(period) if cadence.every else cadence, len(choices)
            for on, every in own.choices or ():
                choices.append([day - 1 + lap for lap in range(0, own.every, every) for day in on])
            row = own.lengths.start, own.lengths.step, own.every, own.count, first, len(choices)
            table[[self._number[client] for client in clients]] = row
        return table, choices

    def _closed(self, period: int) -> Array:
        if self.instance.axis.plain:
            return np.zeros((0, period), bool)
        own_days = [self.instance.visit_graph(vertex, period).days for vertex in self.vertices[1:]]
        rows = {days: ~np.resize(days.flags, period) for days in set(own_days)}
        return np.array([np.zeros(period, bool), *(rows[days] for days in own_days)])

    def tours_of(self, rota: Rota) -> list[Array]:
        cactus = self.instance.network.cactus
        days = rota.days
        if cactus and not self.on_tree:  # A schedule on a cactus has no order yet.
            days = [_in_driving_order(cactus, stops) for stops in days]
        return [np.array([self._number[v] for v in stops if v in self._number], np.int32) for stops in days]

    def rota_of(self, tours: list[Array]) -> Rota:
        if len(self._leader) < len(self.vertices):  # Nobody follows a leader.
            return Rota.driven(self.instance, [[self.vertices[c] for c in tour.tolist()] for tour in tours])
        clients = np.array(list(self._leader))
        led_by = np.array([self._number[leader] for leader in self._leader.values()])
        return Rota.driven(self.instance, [clients[np.isin(led_by, tour)].tolist() for tour in tours])
