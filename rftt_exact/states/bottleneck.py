"""Min-Max on the age tensor: can days under a cap go on for ever?"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from dataclasses import dataclass

import numpy as np

from rftt_core.base.numbers import Array
from rftt_core.reductions.full_days import maximal_sets
from rftt_core.runtime.clock import Clock
from rftt_exact.states.depth_first import find_cycle
from rftt_exact.states.tensor import Tensor, Update

_STATES_A_NODE = 100
"""The depth-first search gets a node for so many states, so its effort grows with the sweeps that it may save."""
_LARGE_STATES = 1_000_000
"""Above this, sweeps are dear enough to put off until the depth-first search has done what it can."""
_SEARCH_SHARE = 0.05
"""Of the time left, for each cap that it then tries: small, since a failure proves nothing."""
_FIRST_WALK_SWEEPS = 16
"""Sweeps before the first walk, and again at each doubling: a cycle may show before the ranks settle."""
_EARLY_WALK_DAYS = 500
"""The limit on such a walk, which may be among states that are yet to die."""


@dataclass
class Bracket:
    """What is known: the optimum is at least `low`, and `cycle` reaches `high`."""

    low: int
    high: int
    cycle: list[int]
    ranks: Array | None = None
    """The proof that days cheaper than `low` cannot go on, if this bracket raised it."""

    def take(self, cycle: list[int], costs: Array) -> None:
        self.cycle = cycle
        self.high = int(costs[cycle].max())


def decide(tensor: Tensor, costs: Array, cap: int, clock: Clock, seed: int = 0) -> list[int] | Array | None:
    """A cycle of visited sets within the cap, or ranks that refute it, or None if time ran out.

    A state has rank 0 while it may survive, and once dead a rank that is the lower the longer it lasts.
    """
    allowed = np.asarray(costs <= cap, bool)
    if tensor.compiled:
        cycle = _search(tensor, allowed, clock, seed)
        if cycle:
            return cycle
    ranks: Array = np.zeros(tensor.size, np.uint8)
    sweeps = 0
    next_walk = _FIRST_WALK_SWEEPS
    while not clock.expired:
        if sweeps == _top_rank(ranks) - 1:
            ranks = _widened(ranks)
        weights = np.where(allowed, 0, _top_rank(ranks)).astype(ranks.dtype)
        _, changed = tensor.sweep(ranks, weights, Update.COUNT_DOWN)
        sweeps += 1
        if ranks[0]:  # The state in which all were just visited outlives every other.
            return ranks
        if not changed or (sweeps == next_walk and tensor.compiled):
            next_walk *= 2
            most_days = _EARLY_WALK_DAYS if changed else tensor.size
            cycle = _walk_alive(tensor, ranks, allowed, most_days, clock)
            if cycle:
                return cycle
    return None


def _search(tensor: Tensor, allowed: Array, clock: Clock, seed: int) -> list[int] | None:
    return find_cycle(tensor.shape, maximal_sets(allowed), tensor.size // _STATES_A_NODE, clock, seed)


def _top_rank(ranks: Array) -> int:
    return (1 << 8 * int(ranks.itemsize)) - 1


def _widened(ranks: Array) -> Array:
    """The ranks in a wider type, with those of the dead moved up to leave room for more sweeps."""
    wider: Array = ranks.astype(np.uint16 if ranks.dtype == np.uint8 else np.uint32)
    np.add(wider, _top_rank(wider) - _top_rank(ranks), out=wider, where=wider > 0)
    return wider


def _walk_alive(
    tensor: Tensor, ranks: Array, allowed: Array, most_days: int, clock: Clock
) -> list[int] | None:
    """Walk among living states, serving the most urgent, until no age is above that of some earlier day."""
    history = np.zeros((1, len(tensor.shape)), np.int64)
    path: list[int] = []
    bits = np.arange(len(tensor.shape))
    while len(path) <= most_days and not clock.expired:
        ages = history[len(path)]
        states, sets = tensor.successors(ages)
        under_cap = allowed[sets]
        moves = sets[under_cap][ranks[states[under_cap]] == 0]
        if not len(moves):
            return None
        urgency = ((ages + 1) / tensor.shape) ** 2
        served = (moves[:, None] >> bits & 1) @ urgency
        path.append(int(moves[served.argmax()]))
        ages = tensor.after(ages, path[-1])
        earlier = np.flatnonzero((history[: len(path)] >= ages).all(axis=1))
        if len(earlier):
            return path[earlier[-1] :]
        if len(path) == len(history):
            history = np.concatenate([history, history])
        history[len(path)] = ages
    return None


def narrow(tensor: Tensor, costs: Array, bracket: Bracket, clock: Clock, seed: int = 0) -> None:
    """Close the bracket, as far as time allows, by bisection over the costs that a day can have.

    On a large tensor the search's cycle may well be optimal, so every other cap is the one just below it.
    """
    levels = np.unique(costs).tolist()
    if bracket.low < levels[0]:  # The daily clients alone cost more, so no day at all is that cheap.
        bracket.low = levels[0]
        bracket.ranks = np.zeros(tensor.size, np.uint8)
    large = tensor.size > _LARGE_STATES
    if large:
        _lower_by_search(tensor, costs, bracket, _open_caps(levels, bracket), clock, seed)
    just_below = large
    while bracket.low < bracket.high:
        caps = _open_caps(levels, bracket)
        if not caps:
            return
        cap = caps[-1] if just_below else caps[len(caps) // 2]
        answer = decide(tensor, costs, cap, clock, seed)
        if answer is None:
            return
        if isinstance(answer, list):
            bracket.take(answer, costs)
        else:
            bracket.low = levels[bisect_right(levels, cap)]
            bracket.ranks = answer
        just_below = large and not just_below


def _open_caps(levels: list[int], bracket: Bracket) -> list[int]:
    """Refuting the greatest cost that is at most `low` lifts it to the next one."""
    return levels[bisect_right(levels, bracket.low) - 1 : bisect_left(levels, bracket.high)]


def _lower_by_search(
    tensor: Tensor, costs: Array, bracket: Bracket, caps: list[int], clock: Clock, seed: int
) -> None:
    """Bisect over the caps with no sweep, which can only lower `high`."""
    while caps:
        middle = len(caps) // 2
        allowed = np.asarray(costs <= caps[middle], bool)
        cycle = _search(tensor, allowed, clock.share(_SEARCH_SHARE), seed)
        if cycle:
            bracket.take(cycle, costs)
            caps = [cap for cap in caps if cap < bracket.high]
        else:
            caps = caps[middle + 1 :]
