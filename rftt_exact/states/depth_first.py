"""Look for a schedule under a cap without a tensor. Finding none proves nothing."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from rftt_core.clock import Clock
from rftt_core.numbers import Array

MOST_CLIENTS = 62
_LONGEST_GAP, _LONGEST_CYCLE = 1024, 50_000


def maximal_sets(allowed: Array) -> Array:
    """The allowed sets that cannot take another client. Visiting more never hurts."""
    sets = np.flatnonzero(allowed)
    for bit in range(len(allowed).bit_length() - 1):
        sets = sets[(sets >> bit & 1 == 1) | ~allowed[sets | 1 << bit]]
    return sets


def grow_maximal_sets(count: int, fits: Callable[[int], bool], most_tests: int) -> Array | None:
    """The same without a table, where few sets fit; None if too many do."""
    fitting, extendable, layer = {0}, set[int](), [0]
    while layer:
        larger = [base | 1 << bit for base in layer for bit in range(base.bit_length(), count)]
        if (most_tests := most_tests - len(larger)) < 0:
            return None
        layer = [subset for subset in larger if fits(subset)]
        fitting.update(layer)
        extendable.update(subset ^ 1 << bit for subset in layer for bit in range(count) if subset >> bit & 1)
    return np.array(sorted(fitting - extendable), np.int64)


def _interchangeable(count: int, moves: Array) -> list[list[int]]:
    """Classes of clients that can trade places in every move."""
    classes: list[list[int]] = []
    for j in range(count):
        for members in classes:
            swapped = moves ^ ((moves >> members[0] ^ moves >> j) & 1) * (1 << members[0] | 1 << j)
            if np.array_equal(np.sort(swapped), moves):
                members.append(j)
                break
        else:
            classes.append([j])
    return classes


def _tighten(turnovers: list[int], rng: random.Random) -> list[int]:
    """Shorten long turnovers to a few shared values: a harder instance, but its cycles close sooner."""
    spread, base, gaps, shared = rng.uniform(1, 1.8), rng.uniform(1, 2), {}, 0
    nest_above, merge_above = rng.choice([*turnovers, _LONGEST_GAP]), rng.choice([0, *turnovers])
    for tau in sorted(set(turnovers)):
        if tau > shared * spread or tau <= merge_above:
            shared = max(shared, int(base * 2 ** int(math.log2(tau / base)))) if tau > nest_above else tau
        gaps[tau] = shared
    return [gaps[tau] for tau in turnovers]


def _attempt(gaps: list[int], moves: Array, twins: list[list[int]], *settings: Any) -> tuple[list[int], bool]:
    """One search. Twins take turns, so only their sorted ages matter, and a move takes the oldest of them."""
    from rftt_exact.states.depth_first_kernel import descend

    order = [client for members in twins for client in members]
    follows = np.array([place > 0 for members in twins for place in range(len(members))])
    renamed = np.zeros_like(moves)
    for bit, client in enumerate(order):
        renamed |= (moves >> client & 1) << bit
    skips_older = renamed & ~(renamed << 1) & sum(1 << bit for bit in np.flatnonzero(follows).tolist())
    path, exhausted = descend(
        np.array([gaps[c] for c in order]), renamed[skips_older == 0], follows, *settings
    )
    counts, first = [], 0
    for members in twins:
        counts.append(np.bitwise_count(path >> first & (1 << len(members)) - 1).tolist())
        first += len(members)
    repeats = math.lcm(
        *(len(m) // math.gcd(len(m), sum(taken)) for m, taken in zip(twins, counts, strict=True))
    )
    if repeats * len(path) > _LONGEST_CYCLE:
        return [], False
    cycle = [0] * (repeats * len(path))
    for members, taken in zip(twins, counts, strict=True):
        turns = itertools.cycle(members)
        for day, count in enumerate(taken * repeats):
            cycle[day] |= sum(1 << next(turns) for _ in range(count))
    return cycle, exhausted


def find_cycle(
    turnovers: Sequence[int], moves: Array, nodes: float, clock: Clock, seed: int = 0
) -> list[int] | None:
    """A cycle of moves that serves everyone, from restarts of a depth-first search."""
    if int(np.bitwise_or.reduce(moves, initial=0)) + 1 != 1 << len(turnovers):
        return None
    given, rng = [min(tau, _LONGEST_GAP) for tau in turnovers], random.Random(seed)
    classes, capacity = _interchangeable(len(given), moves), int(np.bitwise_count(moves).max())
    effort, restart, step = 1 + len(moves) / 30, 0, 300.0
    while nodes > 0 and not clock.expired:
        tighter = (_tighten(given, rng) for _ in range(20 if restart % 3 else 0))
        gaps = next((gaps for gaps in tighter if sum(1 / gap for gap in gaps) <= capacity + 1e-9), given)
        twins = [
            [c for c in members if gaps[c] == gap]
            for members in classes
            for gap in sorted({gaps[c] for c in members})
        ]
        power, noise = rng.choice([1.0, 2.0, 4.0]), rng.choice([0.0, 0.0, 0.05, 0.3]) if restart else 0.0
        cycle, exhausted = _attempt(gaps, moves, twins, int(step), power, noise, rng.getrandbits(31))
        if cycle or (exhausted and gaps is given):
            return cycle or None
        nodes, restart, step = nodes - step * effort, restart + 1, min(step * 1.1, 100_000 / effort + 300)
    return None
