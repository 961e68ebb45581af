"""One day's tour, improved by chains of reversals (Lin and Kernighan) between local double-bridge kicks.

`ring[0]` is the tour and `ring[1]` each stop's place in it. `journal` lists the first and last place of
each reversal from row 1 on, so that they can be undone; `journal[0, 0]` counts them.
"""

from __future__ import annotations

import numpy as np

from rftt_core.base.numbers import Array
from rftt_core.runtime.compiled import helper, kernel

_CANDIDATES = 9
"""The number of stops to which a chain may join each stop. Good tours use few other edges."""
_NEAREST = 5
"""This many candidates are simply the nearest stops. The rest lie in other directions, so that clusters are joined."""
_SHADOW_DIVISOR = 4
"""Sets which directions count as covered by a candidate.

A candidate hides another stop if it is nearer to that stop than the present stop is, by more than its own
distance from the present stop divided by this.
"""
_DEPTH = 12
"""The most reversals in a chain, which limits the work spent on a chain that gains nothing."""
_JOURNAL = 20_000
"""The most reversals that can be undone. A kick's repair ends early once they are used up."""
_SHORT_STRETCH = 30
"""The most stops in each stretch that a kick moves. It is small, so that the kick is quickly repaired."""
_LONG_STRETCH, _KICKS_TO_A_LONG_ONE = 300, 8
"""One kick in eight may move stretches of up to _LONG_STRETCH stops, to change the tour's larger shape."""


@kernel
def candidates(distance: Array) -> Array:
    """Each stop's nearest others, then the nearest in directions that those leave out. Padded with -1."""
    size = len(distance)
    chosen = np.full((size, _CANDIDATES), -1, np.int32)
    for stop in range(size):
        row = distance[stop]
        hidden = np.zeros(size, np.bool_)
        taken = np.zeros(size, np.bool_)
        taken[stop] = True
        for count in range(_CANDIDATES):
            best = -1
            for other in range(size):
                if taken[other] or (hidden[other] and count >= _NEAREST):
                    continue
                if best < 0 or row[other] < row[best]:
                    best = other
            if best < 0:
                break
            chosen[stop, count] = best
            taken[best] = True
            for other in range(size):
                hidden[other] |= distance[best, other] < row[other] - row[best] // _SHADOW_DIVISOR
    return chosen


@helper
def _reverse(ring: Array, first: int, last: int) -> None:
    """Reverse the places from `first` to `last`, wrapping round."""
    size = ring.shape[1]
    for _ in range(((last - first + size) % size + 1) // 2):
        left, right = ring[0, first], ring[0, last]
        ring[0, first], ring[0, last] = right, left
        ring[1, right], ring[1, left] = first, last
        first = first + 1 if first + 1 < size else 0
        last = last - 1 if last else size - 1


@helper
def _beside(ring: Array, stop: int, step: int) -> int:
    """The next stop for a step of 1, the previous for -1."""
    place = ring[1, stop] + step
    return int(ring[0, 0 if place == ring.shape[1] else place])


@helper
def _journalled(ring: Array, journal: Array, first: int, last: int) -> None:
    """Reverse, and note it in the journal."""
    _reverse(ring, first, last)
    journal[0, 0] += 1
    journal[journal[0, 0], 0], journal[journal[0, 0], 1] = first, last


@helper
def _undo(ring: Array, journal: Array, keep: int) -> None:
    """Take back all but the first `keep` reversals."""
    for entry in range(journal[0, 0], keep, -1):
        _reverse(ring, journal[entry, 0], journal[entry, 1])
    journal[0, 0] = keep


@helper
def _chain(
    distance: Array, near: Array, ring: Array, journal: Array, touched: Array, base: int, opening: int
) -> int:
    """Break an edge at `base` and extend greedily. Keeps the best prefix of the chain and returns its gain.

    The lowest bit of `opening` picks the edge, and the others the first candidate. Each link joins the
    loose end to a target and frees the target's neighbour. `touched` gets those three stops for each link,
    and in its last place how many of them belong to the links that were kept.
    """
    size = ring.shape[1]
    start = keep = journal[0, 0]
    loose = _beside(ring, base, 1 if opening & 1 else -1)
    gain = distance[base, loose] + 0  # The sum widens it to 64 bits.
    best = 0
    for depth in range(_DEPTH):
        step = 1 if _beside(ring, base, 1) == loose else -1
        first_rank = opening >> 1 if depth == 0 else 0
        end_rank = first_rank + 1 if depth == 0 else _CANDIDATES
        target = freed = -1
        promise = -(1 << 60)
        for rank in range(first_rank, end_rank):
            other = near[loose, rank]
            if other < 0 or distance[loose, other] >= gain:
                break
            inner = _beside(ring, other, -step)
            allowed = other != base and inner != loose
            for earlier in range(depth):  # Never break an edge that this chain added.
                tail, head = touched[3 * earlier], touched[3 * earlier + 1]
                allowed &= not ((tail == other and head == inner) or (tail == inner and head == other))
            if allowed and distance[other, inner] - distance[loose, other] > promise:
                target, freed = other, inner
                promise = distance[other, inner] - distance[loose, other]
        if target < 0:
            break
        first, last = (ring[1, loose], ring[1, freed]) if step == 1 else (ring[1, freed], ring[1, loose])
        length = (last - first + size) % size + 1
        if 2 * length > size:  # The other side is shorter, and gives the same ring.
            first, last = (last + 1) % size, (first - 1 + size) % size
        _journalled(ring, journal, first, last)
        touched[3 * depth], touched[3 * depth + 1], touched[3 * depth + 2] = loose, target, freed
        gain += promise
        loose = freed
        if gain - distance[loose, base] > best:
            best = gain - distance[loose, base]
            keep = journal[0, 0]
    _undo(ring, journal, keep)
    touched[-1] = 3 * (keep - start)
    return best


@helper
def _wake(waiting: Array, queued: Array, count: int, stop: int) -> int:
    """Push the stop on the stack `waiting[:count]` unless `queued` says it is there. Returns the new count."""
    if queued[stop]:
        return count
    waiting[count] = stop
    queued[stop] = True
    return count + 1


@kernel
def improve(distance: Array, near: Array, tour: Array, kicks: int, thorough: bool, seed: int) -> None:
    """Improve the closed tour in place; never worsen it. `thorough` first tries every stop.

    `near` comes from `candidates`. Each kick is repaired by chains from the stops that it disturbs,
    and undone if the tour is then longer. The tour is left with stop 0 first.
    """
    np.random.seed(seed)
    size = len(tour)
    ring = np.empty((2, size), np.int64)
    for place in range(size):
        ring[0, place] = tour[place]
        ring[1, tour[place]] = place
    journal = np.zeros((_JOURNAL, 2), np.int64)
    touched = np.zeros(3 * _DEPTH + 1, np.int64)
    waiting = np.arange(size)
    queued = np.full(size, thorough)
    for kick in range(-int(thorough), kicks):
        kicked = kick >= 0
        count = 0 if kicked else size
        gain = 0
        journal[0, 0] = 0
        if kicked:  # Three adjacent stretches change places, each keeping its direction.
            longest = _SHORT_STRETCH if kick % _KICKS_TO_A_LONG_ONE else _LONG_STRETCH
            reach = max(1, min((size - 2) // 3, longest))
            ends = np.random.randint(size) + np.cumsum(np.random.randint(1, reach + 1, 4))
            a, b, c, d = ring[0][ends % size]
            a1, b1, c1, d1 = ring[0][(ends + 1) % size]
            gain = distance[a, a1] + distance[b, b1] + distance[c, c1] + distance[d, d1]
            gain -= distance[a, c1] + distance[d, b1] + distance[c, a1] + distance[b, d1]
            for first, last in ((0, 1), (1, 2), (2, 3), (0, 3)):
                _journalled(ring, journal, (ends[first] + 1) % size, ends[last] % size)
            for stop in (a, a1, b, b1, c, c1, d, d1):
                count = _wake(waiting, queued, count, stop)
        while count:
            count -= 1
            base = waiting[count]
            queued[base] = False
            if not kicked:  # Nothing will be undone.
                journal[0, 0] = 0
            if journal[0, 0] >= _JOURNAL - 2 * _DEPTH:
                continue
            for opening in range(2 * _CANDIDATES):
                found = _chain(distance, near, ring, journal, touched, base, opening)
                if found:
                    gain += found
                    count = _wake(waiting, queued, count, base)
                    for index in range(touched[-1]):
                        count = _wake(waiting, queued, count, touched[index])
                    break
        if gain < 0:
            _undo(ring, journal, 0)
    for place in range(size):
        tour[place] = ring[0, (ring[1, 0] + place) % size]
