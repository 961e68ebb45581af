"""Find and repair the pairs of nodes whose load exceeds their distance.

The *load* on a pair is the total weight of the sets that hold just one of the two nodes. A sparse matrix is
passed as its starts and indices. All loads and distances are integers, so the tests are exact.
"""

from __future__ import annotations

import math

import numpy as np

from rftt_core.base.numbers import Array
from rftt_core.runtime.compiled import helper, kernel, lean_kernel

_SAFELY_OVER = 1 + 1e-12
"""A safety factor that covers the rounding error in a ratio of long integers."""


@helper
def _spread(totals: Array, members: tuple[Array, Array], row: int, amount: int) -> None:
    starts, nodes = members
    for at in range(starts[row], starts[row + 1]):
        totals[nodes[at]] += amount


@kernel
def find_overpaid(
    distance: Array,
    per: int,
    members: tuple[Array, Array],
    holders: tuple[Array, Array],
    weights: Array,
    partners: Array,
) -> None:
    """Fill each node's row of `partners` with the nodes whose pairs with it are most overpaid.

    A row with too few of those is padded with the node itself. Consecutive nodes lie in nearly the same sets,
    so the weight that a node shares with each other node is updated from that of the node before.
    """
    size = len(distance)
    holder_starts, holder_rows = holders
    own, shared, excess = np.zeros(size, np.int64), np.zeros(size, np.int64), np.zeros(size, np.int64)
    last_held = np.zeros(len(weights), np.int64)
    for row in range(len(weights)):
        _spread(own, members, row, weights[row])
        last_held[row] = -size
    for node in range(size):
        for at in range(holder_starts[node], holder_starts[node + 1]):
            row = holder_rows[at]
            if last_held[row] != node - 1:
                _spread(shared, members, row, weights[row])
            last_held[row] = node
        for at in range(holder_starts[max(node - 1, 0)], holder_starts[node]):
            row = holder_rows[at]
            if last_held[row] != node:
                _spread(shared, members, row, -weights[row])
        for other in range(size):
            excess[other] = own[node] + own[other] - 2 * shared[other] - distance[node, other] * per
        for place in range(partners.shape[1]):
            worst, most = node, 0
            for other in range(size):
                if excess[other] > most:
                    worst, most = other, excess[other]
            partners[node, place] = worst
            excess[worst] = 0


@lean_kernel
def relieve(allowed: Array, crossed: tuple[Array, Array], weights: Array) -> None:
    """For each pair in turn, lower the weights of the sets that separate it until they sum to at most `allowed`."""
    starts, rows = crossed
    for pair in range(len(allowed)):
        load = 0
        for at in range(starts[pair], starts[pair + 1]):
            load += weights[rows[at]]
        if load > allowed[pair]:
            cut = (load - allowed[pair]) / load * _SAFELY_OVER
            for at in range(starts[pair], starts[pair + 1]):
                weights[rows[at]] = max(0, weights[rows[at]] - math.ceil(weights[rows[at]] * cut))
