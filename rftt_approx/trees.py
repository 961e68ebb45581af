"""The thesis's algorithms for trees (chapter 5), and Algorithm 2 carried over to any cactus."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rftt_approx.turnovers import hp_schedule, power_below, require_shape
from rftt_core.base.numbers import Array, integer_type
from rftt_core.graphs.cactus import NEVER
from rftt_core.model.instance import Instance
from rftt_core.model.schedule import Schedule


def rounded_turnovers(instance: Instance) -> list[int]:
    """Each vertex's turnover, normalised and rounded down to a power of two. NEVER if no client is at or behind it."""
    return [power_below(tau) for tau in require_shape(instance, "this").least_behind(instance.taus)]


def tree_avg(instance: Instance) -> Schedule:
    """Algorithm 1: h = p = the rounded turnover. Within 2 of Min-Avg on a tree, in linear time."""
    require_shape(instance, "Algorithm 1", "path", "tree")
    turnover = rounded_turnovers(instance)
    return hp_schedule(instance, turnover, turnover)


def tree_max(instance: Instance) -> Schedule:
    """Algorithm 2: spread a depth-first walk over the days by halving it again and again.

    Its worst day is at most 2 Gamma(rounded) + 2 dmax, hence within 5 of Min-Max on a tree
    (the thesis proves 6). Time n log(longest turnover).
    """
    require_shape(instance, "Algorithm 2", "path", "tree")
    return cactus_max(instance)


def cactus_max(instance: Instance) -> Schedule:
    """Algorithm 2 on the tree left when each cycle drops its far edge. Within 9 of Min-Max on any cactus."""
    cactus, turnover = require_shape(instance, "cactus-max"), rounded_turnovers(instance)
    return hp_schedule(instance, first_days(cactus.order, cactus.parent, cactus.cost, turnover), turnover)


def first_days(
    order: Sequence[int], parent: Sequence[int], cost: Sequence[int], turnover: Sequence[int]
) -> list[int]:
    """Algorithm 2 on a tree that is given as lists. Returns h, the first day, for each vertex of `order`.

    The turnovers must be rounded to powers of two already.
    """
    order = [vertex for vertex in order[1:] if turnover[vertex] < NEVER]
    size, entered, free = [1] * len(parent), [0] * len(parent), [1] * len(parent)
    for vertex in reversed(order):
        size[parent[vertex]] += size[vertex]
    for vertex in order:  # The walk reaches a vertex at step `entered` and leaves 2 * size - 1 steps later.
        entered[vertex] = free[parent[vertex]]
        free[parent[vertex]], free[vertex] = entered[vertex] + 2 * size[vertex], entered[vertex] + 1
    first = np.zeros(len(parent), np.int64)
    if order:
        vertices = np.array(order)
        down = np.array(entered)[vertices]
        last_seen = down + 2 * np.array(size)[vertices] - 2
        edge_below = np.empty(2 * len(order), np.int64)  # Edge i of the walk joins its places i and i + 1.
        edge_below[down - 1] = edge_below[last_seen] = vertices
        q, costs = np.array(turnover), np.array(cost, integer_type(max(cost)))
        first[vertices] = max_tree_schedule(costs[edge_below], q[edge_below], last_seen, q[vertices])
    return list(first.tolist())


def max_tree_schedule(cost: Array, q: Array, place: Array, turnover: Array) -> Array:
    """Algorithm 3, MaxTreeSchedule(W, 1, 0), with all recursive calls of one depth k made together.

    The walk W has edges with `cost` and `q`. Each call works on the stretch of W from its `start` to the next
    call's, and its `day` is the thesis's t. A vertex that occurs several times in W keeps the last day
    assigned to it, so only its last `place` matters. When a split drops an edge, both ends of that edge stay
    in the halves.
    """
    longest = int(q.max())
    weight = cost.astype(integer_type(2 * len(cost) * int(cost.max()) * longest)) * (longest // q)
    start, day, first = np.zeros(1, np.int64), np.ones(1, np.int64), np.zeros(len(place), np.int64)
    for k in range(longest.bit_length()):
        due = turnover == 1 << k  # This is the thesis's set X.
        first[due] = day[np.searchsorted(start, place[due], side="right") - 1]
        weight[q == 1 << k] = 0  # Contract the thesis's set Y.
        before, end = np.concatenate([[0], np.cumsum(weight)]), np.append(start[1:] - 1, len(cost))
        # A well-balanced split (Definition 5.2) drops the edge that holds the middle of the weight.
        after_middle = np.searchsorted(before, (before[start] + before[end]) // 2, side="right")
        splits = start < end  # A single vertex keeps its day.
        start = np.concatenate([start, np.minimum(after_middle, end)[splits]])
        day = np.concatenate([day, day[splits] + (1 << k)])
        in_order = np.argsort(start, kind="stable")
        start, day = start[in_order], day[in_order]
    return first
