"""The arrays that the search kernels work on, and the way between them and plans.

Clients are numbered from 1, with the depot at 0.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rftt_approx.dominance import leaders
from rftt_approx.plans import Plan
from rftt_core.cactus import Cactus, splice
from rftt_core.instance import Instance
from rftt_core.numbers import Array

_NEIGHBOURS = 96
_MATRIX_CLIENTS = 400
MOST_REMOVED = 40


class Ground(NamedTuple):
    """What never changes. Either `distance` and `near` are filled in, or the tree's arrays are."""

    turnover: Array
    far: Array
    distance: Array
    near: Array
    parent: Array
    """Nodes 1 to n of the tree are the clients, in depth-first order; forks follow."""
    both_ways: Array
    behind: Array
    """For each node, the first client behind it and the one after the last."""


class Days(NamedTuple):
    """One run's state and scratch space. The first three are indexed by client or node, then day."""

    after: Array
    """The next stop on that day's tour, or -1 if not visited. On a tree a visit is just 0."""
    before: Array
    users: Array
    """On a tree, how many visits and children need the node."""
    cost: Array
    stops: Array
    best: Array
    """`after` as it was at the best value so far."""
    counters: Array
    """The random state, the length of the log, and the best value."""
    log: Array
    chosen: Array
    order_key: Array
    price: Array
    place: Array
    table: Array
    links: Array


class Layout:
    def __init__(self, instance: Instance) -> None:
        self.instance, cactus = instance, instance.network.cactus
        self._leader = leaders(instance) if cactus else dict(zip(instance.stops, instance.stops, strict=True))
        self.vertices = [0, *(vertex for vertex, leader in self._leader.items() if vertex == leader)]
        self.on_tree = cactus is not None and (not cactus.cycles or len(self.vertices) > _MATRIX_CLIENTS)
        matrices, tree = (
            (np.zeros((0, 0), np.int32),) * 2,
            (np.zeros(0, np.int32), np.zeros(0, np.int64), np.zeros((0, 2), np.int32)),
        )
        if cactus and self.on_tree:
            tree = self._tree(cactus)
        else:
            matrices = self._matrices()
        self._number = {vertex: number for number, vertex in enumerate(self.vertices)}
        turnover = np.array([instance.taus[vertex] for vertex in self.vertices], np.int64)
        far = np.array([float(instance.network.from_depot[vertex]) for vertex in self.vertices])
        self.ground = Ground(turnover, far / max(far.max(), 1), *matrices, *tree)

    def _matrices(self) -> tuple[Array, Array]:
        exact = self.instance.network.distances(self.vertices)
        unit = int(exact.max()) // (1 << 29) + 1
        distance = np.ascontiguousarray(exact if unit == 1 else exact // unit, np.int32)
        near = np.zeros((len(distance), min(_NEIGHBOURS, len(distance) - 1)), np.int32)
        for client in range(1, len(distance)):
            row = distance[client, 1:].copy()
            row[client - 1] = -1
            nearest = np.argpartition(row, near.shape[1] - 1)[: near.shape[1]]
            near[client] = nearest[np.lexsort((nearest, row[nearest]))] + 1
        return distance, near

    def _tree(self, cactus: Cactus) -> tuple[Array, Array, Array]:
        """The tree of the clients and the forks between them."""
        children: dict[int, list[int]] = {}
        for vertex in sorted(cactus.needed(self.vertices)[0])[1:]:
            children.setdefault(cactus.parent[vertex], []).append(vertex)
        clients = set(self.vertices)
        forks = [vertex for vertex, below in children.items() if len(below) > 1 and vertex not in clients]
        walk = splice(children)
        self.vertices = [vertex for vertex in walk if vertex in clients]
        node = {vertex: number for number, vertex in enumerate(self.vertices + forks)}
        parent, both_ways, behind = (
            np.zeros(len(node), np.int32),
            np.zeros(len(node), np.int64),
            np.zeros((len(node), 2), np.int32),
        )
        unit, kept_above, passed = max(cactus.distance[v] for v in walk) // (1 << 32) + 1, {0: 0}, 1
        for vertex in walk[1:]:
            above = kept_above[cactus.parent[vertex]]
            kept_above[vertex] = vertex if vertex in node else above
            if vertex in node:
                parent[node[vertex]], behind[node[vertex]] = (
                    node[above],
                    (passed, passed + (vertex in clients)),
                )
                both_ways[node[vertex]] = 2 * (cactus.distance[vertex] - cactus.distance[above]) // unit
                passed += vertex in clients
        for number in (node[vertex] for vertex in reversed(walk) if vertex in node):
            behind[parent[number], 1] = max(behind[parent[number], 1], behind[number, 1])
        behind[0, 0] = 1
        return parent, both_ways, behind

    def blank(self, period: int, seed: int) -> Days:
        size = len(self.vertices)
        after = np.full((size, period), -1, np.int32)
        after[0] = 0
        return Days(
            after=after,
            before=np.zeros((size, period), np.int32),
            users=np.zeros((len(self.ground.parent), period), np.int32),
            cost=np.zeros(period, np.int64),
            stops=np.zeros(period, np.int64),
            best=after.copy(),
            counters=np.array([seed % (1 << 63), 0, (1 << 63) - 1], np.int64),
            log=np.zeros((2 * MOST_REMOVED * period + 1, 3), np.int32),
            chosen=np.zeros(MOST_REMOVED, np.int32),
            order_key=np.zeros(MOST_REMOVED),
            price=np.zeros(2 * period + 1),
            place=np.zeros(period, np.int32),
            table=np.zeros(period + 1),
            links=np.zeros((2, period + 1), np.int32),
        )

    def tours_of(self, plan: Plan) -> list[Array]:
        if not self.on_tree and self.instance.network.cactus:  # A plan on a cactus has no order yet.
            walks = [dict.fromkeys(self.instance.network.cactus.route(stops)) for stops in plan.days]
            plan = Plan(
                [
                    [v for v in walk if v in stops]
                    for walk, stops in zip(walks, map(set, plan.days), strict=True)
                ],
                [],
            )
        return [
            np.array([self._number[v] for v in stops if v in self._number], np.int32) for stops in plan.days
        ]

    def plan_of(self, tours: list[Array]) -> Plan:
        if self.instance.network.cactus is None:
            return Plan.driven(self.instance, [[self.vertices[c] for c in tour.tolist()] for tour in tours])
        clients = np.array(list(self._leader))
        led_by = np.array([self._number[leader] for leader in self._leader.values()])
        return Plan.driven(self.instance, [clients[np.isin(led_by, tour)].tolist() for tour in tours])
