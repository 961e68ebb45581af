"""Tours on a distance matrix whose row 0 is the start: optimal for few stops, good for many."""

from __future__ import annotations

import numpy as np

from rftt_core.numbers import Array


class SubsetTours:
    """The optimal tour of every subset (Held and Karp). Bit i of a subset is row i + 1."""

    def __init__(self, matrix: Array) -> None:
        count = len(matrix) - 1
        never = int(matrix.max()) * (count + 1) + 1
        self._matrix = matrix = matrix.astype(np.int32) if never < 1 << 30 else matrix
        self._ending = ending = np.full((count, 1 << count), never, matrix.dtype)
        subsets = np.arange(1 << count)
        sizes = np.bitwise_count(subsets)
        ending[np.arange(count), 1 << np.arange(count)] = matrix[0, 1:]
        for size in range(1, count):
            layer = subsets[sizes == size]
            so_far = np.take(ending, layer, axis=1)
            for last in range(count):
                fresh = layer >> last & 1 == 0
                ending[last, layer[fresh] | 1 << last] = (so_far + matrix[1:, last + 1, None]).min(0)[fresh]
        self.costs: Array = np.full(1 << count, never, object if matrix.dtype == object else np.int64)
        for last in range(count):
            np.minimum(self.costs, ending[last] + matrix[last + 1, 0], out=self.costs)
        self.costs[0] = 0

    def order(self, subset: int) -> list[int]:
        """The subset's rows in optimal order."""
        rows = [0]
        while subset:
            last = int(np.argmin(self._ending[:, subset] + self._matrix[1:, rows[-1]]))
            rows.append(last + 1)
            subset ^= 1 << last
        return rows[1:]


def good_tour(matrix: Array) -> list[int]:
    """Farthest insertion, then 2-opt and moves of short runs. Repeatable, and not always optimal."""
    if matrix.dtype == object:
        matrix = (matrix // (int(matrix.max()) // (1 << 40) + 1)).astype(np.int64)
    tour, away = np.zeros(2, int), matrix[0].copy()
    away[0] = -1
    legs = np.zeros(1, np.int64)
    for _ in range(len(matrix) - 1):
        stop = int(away.argmax())
        reach = matrix[stop][tour]
        at = int((reach[:-1] + reach[1:] - legs).argmin())
        tour = np.concatenate([tour[: at + 1], [stop], tour[at + 1 :]])
        legs = np.concatenate([legs[:at], reach[at : at + 2], legs[at + 1 :]])
        np.minimum(away, matrix[stop], out=away)
        away[stop] = -1
    for _ in range(min(20, 1500 // len(matrix))):
        if not _reverse_runs(matrix, tour) | _move_runs(matrix, tour):
            break
    return list(tour[1:-1].tolist())


def _reverse_runs(matrix: Array, tour: Array) -> bool:
    legs, improved = matrix[tour[:-1], tour[1:]], False
    for at in range(len(tour) - 3):
        added = matrix[tour[at]][tour[at + 2 : -1]] + matrix[tour[at + 1]][tour[at + 3 :]]
        gains = legs[at] + legs[at + 2 :] - added
        if gains[best := int(gains.argmax())] > 0:
            tour[at + 1 : at + best + 3] = tour[at + 1 : at + best + 3][::-1].copy()
            legs, improved = matrix[tour[:-1], tour[1:]], True
    return improved


def _move_runs(matrix: Array, tour: Array) -> bool:
    legs, improved = matrix[tour[:-1], tour[1:]], False
    for size in (1, 2, 3):
        for at in range(1, len(tour) - size):
            run = tour[at : at + size]
            saved = legs[at - 1] + legs[at + size - 1] - matrix[tour[at - 1], tour[at + size]]
            head, tail = matrix[run[0]][tour], matrix[run[-1]][tour]
            forward, backward = head[:-1] + tail[1:], tail[:-1] + head[1:]
            added = np.minimum(forward, backward) - legs
            added[at - 1 : at + size] = saved
            if added[to := int(added.argmin())] < saved:
                run = run if forward[to] <= backward[to] else run[::-1]
                rest = np.delete(tour, slice(at, at + size))
                tour[:] = np.insert(rest, to + 1 - size * (to >= at), run)
                legs, improved = matrix[tour[:-1], tour[1:]], True
    return improved
