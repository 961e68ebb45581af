"""Look for a schedule under a cap without a tensor. Finding none proves nothing.

A move is a set of clients that one day can visit, as bits. A client's gap is the turnover that it is held to.
"""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rftt_core.base.numbers import Array
from rftt_core.runtime.clock import Clock

_LONGEST_GAP = 1024
"""In days. Longer turnovers are cut to this, so that a cycle can close within the search's depth."""
_LONGEST_CYCLE = 50_000
"""In days. A longer cycle is dropped, as it would have to be written out and checked."""

_FIRST_NODES = 300
"""For the first attempt: few, since starting again is the way out of a bad early choice."""
_GROWTH = 1.1
"""The factor in nodes from each attempt to the next, so that hard instances get deep ones."""
_MOST_EXTRA_WORK = 100_000
"""In plain nodes, beyond the first attempt's. The clock is only read between attempts."""
_MOVES_A_NODE = 30
"""A node scores every move, and so many moves count as the work of one more plain node."""
_POWERS = (1.0, 2.0, 4.0)
"""Each attempt draws one, so that they order the moves differently."""
_NOISES = (0.0, 0.0, 0.05, 0.3)
"""The same, after the first attempt. Half have none, since a regular walk repeats sooner."""

_RESTARTS_TO_AN_UNTIGHTENED = 3
"""One attempt in so many keeps the given turnovers, since tightening may lose every schedule."""
_TIGHTENING_DRAWS = 20
"""Tries at gaps that need no more visits than the days can hold, before the given ones are used."""
_MOST_SPREAD = 1.8
"""Turnovers within a random factor, of up to this, may share a gap."""
_ROUNDING_SLACK = 1e-9
"""In visits a day, so that gaps that fill the days exactly pass despite floating point."""


class _Attempt(NamedTuple):
    """The settings of one search, which `descend` explains."""

    nodes: int
    power: float
    noise: float
    seed: int


def _interchangeable(count: int, moves: Array) -> list[list[int]]:
    """Classes of clients that can trade places in every move."""
    classes: list[list[int]] = []
    for client in range(count):
        for members in classes:
            pair = 1 << members[0] | 1 << client
            has_just_one = (moves >> members[0] ^ moves >> client) & 1
            swapped = moves ^ has_just_one * pair
            if np.array_equal(np.sort(swapped), moves):
                members.append(client)
                break
        else:
            classes.append([client])
    return classes


def _twins(classes: list[list[int]], gaps: list[int]) -> list[list[int]]:
    """Groups of interchangeable clients that have the same gap too."""
    return [
        [client for client in members if gaps[client] == gap]
        for members in classes
        for gap in sorted({gaps[client] for client in members})
    ]


def _tighten(turnovers: list[int], rng: random.Random) -> list[int]:
    """Shorten long turnovers to a few shared values: a harder instance, but its cycles close sooner.

    Those above `merge_above` join a gap just below them. Those above `nest_above` fall to `base` times
    a power of two.
    """
    spread = rng.uniform(1, _MOST_SPREAD)
    base = rng.uniform(1, 2)
    nest_above = rng.choice([*turnovers, _LONGEST_GAP])
    merge_above = rng.choice([0, *turnovers])
    gaps = {}
    shared = 0
    for tau in sorted(set(turnovers)):
        if tau > shared * spread or tau <= merge_above:
            nested = int(base * 2 ** int(math.log2(tau / base)))
            shared = max(shared, nested) if tau > nest_above else tau
        gaps[tau] = shared
    return [gaps[tau] for tau in turnovers]


def _tighten_within(turnovers: list[int], capacity: int, rng: random.Random) -> list[int] | None:
    """Tightened gaps that need at most `capacity` visits a day, if a few draws find any."""
    for _ in range(_TIGHTENING_DRAWS):
        gaps = _tighten(turnovers, rng)
        if sum(1 / gap for gap in gaps) <= capacity + _ROUNDING_SLACK:
            return gaps
    return None


def _search(
    gaps: list[int], moves: Array, twins: list[list[int]], attempt: _Attempt
) -> tuple[list[int], bool]:
    """A cycle, empty if none was found, and whether the search ran to its end.

    Twins take turns, so only their sorted ages matter, and a move takes the oldest of them.
    """
    from rftt_exact.states.depth_first_kernel import descend

    order = [client for members in twins for client in members]
    follows = np.array([place > 0 for members in twins for place in range(len(members))])
    renamed = np.zeros_like(moves)
    for bit, client in enumerate(order):
        renamed |= (moves >> client & 1) << bit
    followers = sum(1 << bit for bit in np.flatnonzero(follows).tolist())
    skips_older = renamed & ~(renamed << 1) & followers
    ordered_gaps = np.array([gaps[client] for client in order])
    path, exhausted = descend(ordered_gaps, renamed[skips_older == 0], follows, *attempt)
    return _take_turns(path, twins), exhausted


def _take_turns(path: Array, twins: list[list[int]]) -> list[int]:
    """Deal the path's visits out to each group of twins in turn, repeating it until every turn comes round.

    Empty if that takes too long.
    """
    visits_of_group = []
    first_bit = 0
    repeats = 1
    for members in twins:
        size = len(members)
        visits = np.bitwise_count(path >> first_bit & (1 << size) - 1).tolist()
        visits_of_group.append(visits)
        repeats = math.lcm(repeats, size // math.gcd(size, sum(visits)))
        first_bit += size
    if repeats * len(path) > _LONGEST_CYCLE:
        return []
    cycle = [0] * (repeats * len(path))
    for members, visits in zip(twins, visits_of_group, strict=True):
        turns = itertools.cycle(members)
        for day, count in enumerate(visits * repeats):
            cycle[day] |= sum(1 << next(turns) for _ in range(count))
    return cycle


def find_cycle(
    turnovers: Sequence[int], moves: Array, nodes: float, clock: Clock, seed: int = 0
) -> list[int] | None:
    """A cycle of moves that serves everyone, from restarts of a depth-first search."""
    everyone = (1 << len(turnovers)) - 1
    if int(np.bitwise_or.reduce(moves, initial=0)) != everyone:
        return None
    rng = random.Random(seed)
    given = [min(tau, _LONGEST_GAP) for tau in turnovers]
    classes = _interchangeable(len(given), moves)
    capacity = int(np.bitwise_count(moves).max())
    work_a_node = 1 + len(moves) / _MOVES_A_NODE
    most_nodes = _MOST_EXTRA_WORK / work_a_node + _FIRST_NODES
    own_nodes = float(_FIRST_NODES)
    restart = 0
    while nodes > 0 and not clock.expired:
        tighter = _tighten_within(given, capacity, rng) if restart % _RESTARTS_TO_AN_UNTIGHTENED else None
        gaps = tighter or given
        attempt = _Attempt(
            nodes=int(own_nodes),
            power=rng.choice(_POWERS),
            noise=rng.choice(_NOISES) if restart else 0.0,
            seed=rng.getrandbits(31),
        )
        cycle, exhausted = _search(gaps, moves, _twins(classes, gaps), attempt)
        if cycle:
            return cycle
        if exhausted and not tighter:
            return None
        nodes -= own_nodes * work_a_node
        own_nodes = min(own_nodes * _GROWTH, most_nodes)
        restart += 1
    return None
