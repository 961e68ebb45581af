"""One day's tour, improved by chains of reversals (Lin and Kernighan) between local double-bridge kicks."""

from __future__ import annotations

import numpy as np

from rftt_core.compiled import helper, kernel
from rftt_core.numbers import Array

_NEAREST, _CANDIDATES, _DEPTH, _JOURNAL = 5, 9, 12, 20_000


@kernel
def candidates(distance: Array) -> Array:
    """Each stop's nearest others, then the nearest in directions that those leave out. Padded with -1."""
    size = len(distance)
    chosen = np.full((size, _CANDIDATES), -1, np.int32)
    for stop in range(size):
        row, hidden = distance[stop], np.zeros(size, np.bool_)
        taken = np.zeros(size, np.bool_)
        taken[stop] = True
        for count in range(_CANDIDATES):
            best = -1
            for other in range(size):
                if not (taken[other] or (hidden[other] and count >= _NEAREST)) and (
                    best < 0 or row[other] < row[best]
                ):
                    best = other
            if best < 0:
                break
            chosen[stop, count], taken[best] = best, True
            for other in range(size):
                hidden[other] |= distance[best, other] < row[other] - row[best] // 4
    return chosen


@helper
def _reverse(ring: Array, first: int, last: int) -> None:
    """Reverse the places from `first` to `last`, wrapping round. ring[0] is the tour, ring[1] each stop's place."""
    size = ring.shape[1]
    for _ in range(((last - first + size) % size + 1) // 2):
        a, b = ring[0, first], ring[0, last]
        ring[0, first], ring[0, last], ring[1, b], ring[1, a] = b, a, first, last
        first, last = first + 1 if first + 1 < size else 0, last - 1 if last else size - 1


@helper
def _beside(ring: Array, stop: int, step: int) -> int:
    place = ring[1, stop] + step
    return int(ring[0, 0 if place == ring.shape[1] else place])


@helper
def _journalled(ring: Array, journal: Array, first: int, last: int) -> None:
    """Reverse, and note it. journal[0, 0] counts the notes."""
    _reverse(ring, first, last)
    journal[0, 0] += 1
    journal[journal[0, 0], 0], journal[journal[0, 0], 1] = first, last


@helper
def _undo(ring: Array, journal: Array, keep: int) -> None:
    for entry in range(journal[0, 0], keep, -1):
        _reverse(ring, journal[entry, 0], journal[entry, 1])
    journal[0, 0] = keep


@helper
def _chain(
    distance: Array, near: Array, ring: Array, journal: Array, touched: Array, base: int, opening: int
) -> int:
    """Break an edge at `base` and extend greedily. Keeps the best prefix of the chain and returns its gain."""
    size, start = ring.shape[1], journal[0, 0]
    loose = _beside(ring, base, 1 if opening & 1 else -1)
    gain, best, keep = distance[base, loose] + 0, 0, start
    for depth in range(_DEPTH):
        step, target, freed, promise = 1 if _beside(ring, base, 1) == loose else -1, -1, -1, -(1 << 60)
        for rank in range(
            opening >> 1 if depth == 0 else 0, (opening >> 1) + 1 if depth == 0 else _CANDIDATES
        ):
            other = near[loose, rank]
            if other < 0 or distance[loose, other] >= gain:
                break
            inner = _beside(ring, other, -step)
            allowed = other != base and inner != loose
            for earlier in range(depth):  # Never break an edge that this chain added.
                a, b = touched[3 * earlier], touched[3 * earlier + 1]
                allowed &= not ((a == other and b == inner) or (a == inner and b == other))
            if allowed and distance[other, inner] - distance[loose, other] > promise:
                target, freed, promise = other, inner, distance[other, inner] - distance[loose, other]
        if target < 0:
            break
        first, last = (ring[1, loose], ring[1, freed]) if step == 1 else (ring[1, freed], ring[1, loose])
        if (
            2 * ((last - first + size) % size + 1) > size
        ):  # The other side is shorter, and gives the same ring.
            first, last = (last + 1) % size, (first - 1 + size) % size
        _journalled(ring, journal, first, last)
        touched[3 * depth], touched[3 * depth + 1], touched[3 * depth + 2] = loose, target, freed
        gain, loose = gain + promise, freed
        if gain - distance[loose, base] > best:
            best, keep = gain - distance[loose, base], journal[0, 0]
    _undo(ring, journal, keep)
    touched[-1] = 3 * (keep - start)
    return best


@kernel
def improve(distance: Array, near: Array, tour: Array, kicks: int, thorough: bool, seed: int) -> None:
    """Improve the closed tour in place; never worsen it. `thorough` first tries every stop."""
    np.random.seed(seed)
    size = len(tour)
    ring, journal = np.empty((2, size), np.int64), np.zeros((_JOURNAL, 2), np.int64)
    for place in range(size):
        ring[0, place], ring[1, tour[place]] = tour[place], place
    touched, waiting, queued = np.zeros(3 * _DEPTH + 1, np.int64), np.arange(size), np.full(size, thorough)
    for kick in range(-int(thorough), kicks):
        count, gain, journal[0, 0] = size if kick < 0 else 0, 0, 0
        if kick >= 0:  # Three adjacent stretches change places, each keeping its direction.
            reach = max(1, min((size - 2) // 3, 30 if kick % 8 else 300))
            ends = np.random.randint(size) + np.cumsum(np.random.randint(1, reach + 1, 4))
            a, b, c, d = ring[0][ends % size]
            a1, b1, c1, d1 = ring[0][(ends + 1) % size]
            gain = distance[a, a1] + distance[b, b1] + distance[c, c1] + distance[d, d1]
            gain -= distance[a, c1] + distance[d, b1] + distance[c, a1] + distance[b, d1]
            for first, last in ((0, 1), (1, 2), (2, 3), (0, 3)):
                _journalled(ring, journal, (ends[first] + 1) % size, ends[last] % size)
            for stop in (a, a1, b, b1, c, c1, d, d1):
                if not queued[stop]:
                    waiting[count], queued[stop], count = stop, True, count + 1
        while count:
            base, count = waiting[count - 1], count - 1
            queued[base] = False
            if kick < 0:
                journal[0, 0] = 0
            for opening in range(2 * _CANDIDATES if journal[0, 0] < _JOURNAL - 2 * _DEPTH else 0):
                found = _chain(distance, near, ring, journal, touched, base, opening)
                if found:
                    gain += found
                    for index in range(-1, touched[-1]):
                        stop = touched[index] if index >= 0 else base
                        if not queued[stop]:
                            waiting[count], queued[stop], count = stop, True, count + 1
                    break
        if gain < 0:
            _undo(ring, journal, 0)
    for place in range(size):
        tour[place] = ring[0, (ring[1, 0] + place) % size]
