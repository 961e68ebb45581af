"""The depth-first search itself, compiled."""

from __future__ import annotations

import numpy as np

from rftt_core.base.numbers import Array
from rftt_core.runtime.compiled import helper, kernel

_DEPTH = 4000
"""The most days on a path, which limits the memory and the look back for a cycle at each node."""
_BRANCHES = 64
"""The most moves tried from one state: the most urgent ones."""
_LOOK_AHEAD = 96
"""The most days checked for overload, which is work at every node."""
_SLOTS_A_NODE = 4
"""In the table of dead states, so that few overwrite one another."""
_UNLISTED = -1
"""In place of the count of moves left, for a state that has just been reached."""


@kernel
def _overloaded(ages: Array, gaps: Array, capacity: int, due: Array) -> bool:
    """Whether some coming days need more visits than they can hold. `due` is scratch, a place for each day."""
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
    """A hash of the ages. It is odd, so that it never matches an empty slot."""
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


@helper
def _capacity(moves: Array, clients: int) -> int:
    """The most clients in any move."""
    capacity = 0
    for move in moves:
        size = 0
        for client in range(clients):
            size += move >> client & 1
        capacity = max(capacity, size)
    return capacity


@helper
def _list_options(moves: Array, forced: int, urgency: Array, scores: Array, options: Array) -> int:
    """Put the most urgent moves that include `forced` in `options`, the best last, and return their count.

    `scores` is scratch for the sums of their clients' urgencies.
    """
    kept = 0
    for move in moves:
        if move & forced != forced:
            continue
        score = 0.0
        for client in range(len(urgency)):
            score += urgency[client] * (move >> client & 1)
        if kept == _BRANCHES and score <= scores[kept - 1]:
            continue
        kept = min(kept + 1, _BRANCHES)
        at = kept - 1
        while at > 0 and scores[at - 1] < score:
            scores[at], options[at] = scores[at - 1], options[at - 1]
            at -= 1
        scores[at], options[at] = score, move
    for at in range(kept // 2):
        options[at], options[kept - 1 - at] = options[kept - 1 - at], options[at]
    return kept


@helper
def _advance(ages: Array, depth: int, move: int, follows: Array) -> None:
    """Write the ages after the move to the next row, sorting those of twins."""
    for client in range(len(follows)):
        age = 0 if move >> client & 1 else ages[depth, client] + 1
        at = client
        while follows[at] and ages[depth + 1, at - 1] < age:
            ages[depth + 1, at] = ages[depth + 1, at - 1]
            at -= 1
        ages[depth + 1, at] = age


@kernel
def descend(
    gaps: Array, moves: Array, follows: Array, nodes: int, power: float, noise: float, seed: int
) -> tuple[Array, bool]:
    """Returns a cycle of moves, empty if none was found in `nodes` states, and whether the search ran to its end.

    A client that `follows` is a twin of the one before it. Twins' ages are kept in falling order.
    A client's urgency is the used share of its gap to the `power`, raised at random by up to the share `noise`.

    For each day of the path, `ages` holds its state, `options[:left]` the moves still to try, and `path`
    the one being tried. `dead` holds the fingerprints of states whose moves all failed.
    """
    np.random.seed(seed)
    clients = len(gaps)
    capacity = _capacity(moves, clients)
    deepest = min(_DEPTH, nodes)
    ages = np.zeros((deepest + 2, clients), np.int64)
    path = np.zeros(deepest + 1, np.int64)
    options = np.empty((deepest + 1, _BRANCHES), np.int64)
    left = np.full(deepest + 2, _UNLISTED)
    dead = np.zeros(_SLOTS_A_NODE * nodes + 1, np.int64)
    due = np.zeros(min(_LOOK_AHEAD, 2 * gaps.max()), np.int64)
    urgency = np.zeros(clients)
    scores = np.zeros(_BRANCHES)
    depth = 0
    while depth >= 0 and nodes > 0:
        if left[depth] == _UNLISTED:
            nodes -= 1
            forced = 0
            for client in range(clients):
                waited = ages[depth, client] + 1
                forced |= int(waited == gaps[client]) << client
                urgency[client] = (waited / gaps[client]) ** power * (1 + noise * np.random.random())
            kept = _list_options(moves, forced, urgency, scores, options[depth])
            left[depth] = kept if depth < deepest else 0
        if left[depth] == 0:
            mark = _fingerprint(ages[depth])
            dead[mark % len(dead)] = mark
            depth -= 1
            continue
        left[depth] -= 1
        path[depth] = options[depth, left[depth]]
        _advance(ages, depth, path[depth], follows)
        mark = _fingerprint(ages[depth + 1])
        if dead[mark % len(dead)] == mark or _overloaded(ages[depth + 1], gaps, capacity, due):
            continue
        depth += 1
        left[depth] = _UNLISTED
        start = _closes(ages, depth)
        if start >= 0:
            return path[start:depth], False
    return path[:0], depth < 0
