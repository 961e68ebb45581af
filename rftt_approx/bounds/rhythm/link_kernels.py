"""Find broken links: nested sets of which the outer is worth more than the inner at some price."""

from __future__ import annotations

import numpy as np

from rftt_approx.bounds.rhythm.arrays import Sets
from rftt_core.base.numbers import Array
from rftt_core.runtime.compiled import helper, lean_kernel

_CLOSENESS = 0.3
"""The bonus on a link's score if its sets are equally large. It shrinks with the ratio of their sizes.

Links between sets of similar size are preferred, since they imply those between sets that differ more.
"""


@helper
def _within(sets: Sets, inner: int, marks: Array, mark: int) -> bool:
    at = sets.starts[inner + 1] - 1
    while at > sets.starts[inner] and marks[sets.members[at]] == mark:
        at -= 1
    return bool(marks[sets.members[at]] == mark)


@helper
def _exceeds(sets: Sets, outer: int, inner: int, limit: float) -> bool:
    """Whether the outer set's worth is above the inner set's ceiling by more than `limit`, at any price.

    The loop counts such prices and never leaves early, so that it compiles to vector instructions.
    """
    worth, ceilings = sets.worth, sets.ceilings
    count, margin = 0, np.float32(limit)
    for price in range(worth.shape[1]):
        count += worth[outer, price] - ceilings[inner, price] > margin
    return count > 0


@helper
def _judge(sets: Sets, inner: int, outer: int, tolerance: float, scores: Array, found: Array) -> None:
    worth, ceilings, starts = sets.worth, sets.ceilings, sets.starts
    bonus = 1 + _CLOSENESS * (starts[inner + 1] - starts[inner]) / (starts[outer + 1] - starts[outer])
    to_beat = min(scores[0, inner], scores[1, outer]) / bonus
    if not _exceeds(sets, outer, inner, max(tolerance * sets.rates[inner], to_beat)):
        return
    worst, excess = 0, 0.0
    for price in range(worth.shape[1]):
        if worth[outer, price] - ceilings[inner, price] > excess:
            worst, excess = price, worth[outer, price] - ceilings[inner, price]
    for side in range(2):
        row = outer if side else inner
        if excess * bonus > scores[side, row]:
            scores[side, row] = excess * bonus
            found[side, row, 0], found[side, row, 1], found[side, row, 2] = inner, outer, worst


@lean_kernel
def find_links(sets: Sets, tolerance: float, first: int, marks: Array, scores: Array, found: Array) -> None:
    """Fill in each set's most broken link as the inner set (side 0) and as the outer (side 1), with its
    score.

    A link is considered only if at least one of its sets has the number `first` or a higher one.
    """
    starts, members = sets.starts, sets.members
    for outer in range(len(sets.rates)):
        for at in range(starts[outer], starts[outer + 1]):
            marks[members[at]] = outer
        for at in range(starts[outer], starts[outer + 1]):
            node = members[at]
            for place in range(sets.leader_starts[node], sets.leader_starts[node + 1]):
                inner = sets.led[place]
                wanted = inner != outer and max(inner, outer) >= first
                if wanted and _within(sets, inner, marks, outer):
                    _judge(sets, inner, outer, tolerance, scores, found)
