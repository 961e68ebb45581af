"""The depth-first search itself, compiled."""

from __future__ import annotations

import numpy as np

from rftt_core.compiled import kernel
from rftt_core.numbers import Array

_DEPTH, _BRANCHES, _LOOK_AHEAD = 4000, 64, 96


@kernel
def _overloaded(ages: Array, gaps: Array, capacity: int, due: Array) -> bool:
    """Whether some coming days need more visits than they can hold."""
    due[:] = 0
    for client in range(len(gaps)):
        for day in range(gaps[client] - 1 - ages[client], len(due), gaps[client]):
            due[day] += 1
    spare = 0
    for day in range(len(due)):
        spare += capacity - due[day]
        if spare < 0:
            return True
    return False


@kernel
def _fingerprint(ages: Array) -> int:
    total = 0
    for client in range(len(ages)):
        mixed = (client * 8191 + ages[client] + 1) * 0x2545F4914F6CDD1D
        mixed = (mixed ^ mixed >> 29) * 0x5851F42D4C957F2D
        total += mixed ^ mixed >> 32
    return total | 1


@kernel
def _closes(ages: Array, depth: int) -> int:
    """The latest earlier day on which no age was lower, or -1. The days since then can repeat."""
    for earlier in range(depth - 1, -1, -1):
        for client in range(ages.shape[1] - 1, -1, -1):
            if ages[earlier, client] < ages[depth, client]:
                break
        else:
            return earlier
    return -1


@kernel
def descend(
    gaps: Array, moves: Array, follows: Array, nodes: int, power: float, noise: float, seed: int
) -> tuple[Array, bool]:
    """Returns a cycle of moves, empty if none was found, and whether the search ran to its end.

    A client that `follows` is a twin of the one before it. Twins' ages are kept in falling order.
    """
    np.random.seed(seed)
    count, capacity = len(gaps), 0
    for move in moves:
        size = 0
        for client in range(count):
            size += move >> client & 1
        capacity = max(capacity, size)
    limit = min(_DEPTH, nodes)
    ages, path = np.zeros((limit + 2, count), np.int64), np.zeros(limit + 1, np.int64)
    options, left = np.empty((limit + 1, _BRANCHES), np.int64), np.full(limit + 2, -1)
    dead, due = np.zeros(4 * nodes + 1, np.int64), np.zeros(min(_LOOK_AHEAD, 2 * gaps.max()), np.int64)
    urgency, scores = np.zeros(count), np.zeros(_BRANCHES)
    depth = 0
    while depth >= 0 and nodes > 0:
        if left[depth] < 0:  # Keep the most urgent moves, the best last.
            forced, kept, nodes = 0, 0, nodes - 1
            for client in range(count):
                forced |= int(ages[depth, client] + 1 == gaps[client]) << client
                urgency[client] = ((ages[depth, client] + 1) / gaps[client]) ** power * (
                    1 + noise * np.random.random()
                )
            for move in moves:
                if move & forced != forced:
                    continue
                score = 0.0
                for client in range(count):
                    score += urgency[client] * (move >> client & 1)
                if kept == _BRANCHES and score <= scores[kept - 1]:
                    continue
                at = kept = min(kept + 1, _BRANCHES)
                while at > 1 and scores[at - 2] < score:
                    scores[at - 1], options[depth, at - 1] = scores[at - 2], options[depth, at - 2]
                    at -= 1
                scores[at - 1], options[depth, at - 1] = score, move
            for at in range(kept // 2):
                options[depth, at], options[depth, kept - 1 - at] = (
                    options[depth, kept - 1 - at],
                    options[depth, at],
                )
            left[depth] = kept if depth < limit else 0
        if left[depth] == 0:
            mark = _fingerprint(ages[depth])
            dead[mark % len(dead)], depth = mark, depth - 1
            continue
        left[depth] -= 1
        path[depth] = move = options[depth, left[depth]]
        for client in range(count):
            age, at = 0 if move >> client & 1 else ages[depth, client] + 1, client
            while follows[at] and ages[depth + 1, at - 1] < age:
                ages[depth + 1, at] = ages[depth + 1, at - 1]
                at -= 1
            ages[depth + 1, at] = age
        mark = _fingerprint(ages[depth + 1])
        if dead[mark % len(dead)] == mark or _overloaded(ages[depth + 1], gaps, capacity, due):
            continue
        depth += 1
        left[depth] = -1
        start = _closes(ages, depth)
        if start >= 0:
            return path[start:depth], False
    return path[:0], depth < 0
