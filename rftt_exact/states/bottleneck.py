"""Min-Max on the state space: decide whether days under a cap can go on for ever, and find the least cap."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from dataclasses import dataclass

import numpy as np

from rftt_core.base.numbers import Array
from rftt_core.reductions.full_days import maximal_sets
from rftt_core.runtime.clock import Clock
from rftt_exact.states.space import PLAIN_STATES, WALK_SECONDS_A_DAY, StateSpace, Update

_STATES_A_NOGOOD = 2000
"""The depth-first search for a cycle may learn one nogood for every so many states. Its effort thus grows
with the cost of the sweeps that it may save.
"""
_LARGE_STATES = 1_000_000
"""With more states than this, sweeps are so slow that the depth-first search goes first."""
_FIRST_WALK_SWEEPS = 16
"""A walk looks for a cycle after this many sweeps, and again each time their number doubles. A cycle may show
before the ranks settle.
"""
_EARLY_WALK_DAYS = 500
"""The most days in such an early walk, which may be among states that later sweeps will find dead."""


@dataclass
class Bracket:
    """The optimum is at least `low`. The worst day of `cycle` costs `high`, unless the cycle is empty."""

    low: int
    high: int
    cycle: list[int]
    ranks: Array | None = None
    """The proof that days cheaper than `low` cannot go on for ever, if `low` was raised in this bracket."""

    def take(self, cycle: list[int], costs: Array) -> None:
        self.cycle = cycle
        self.high = int(costs[cycle].max())


def decide(space: StateSpace, allowed: list[Array], clock: Clock) -> list[int] | Array | None:
    """Find a cycle of allowed sets, or ranks that prove that there is none. Returns None if time runs out.

    `allowed` marks the sets that each day of the rules' cycle may visit. A state is *dead* once it is known
    that no run of allowed days from it lasts for ever. Until then its rank is 0. A dead state has a positive
    rank, and the longer a run from it can last, the lower that rank is.
    """
    ranks: Array = np.zeros(space.size, np.uint8)
    sweeps = dead = 0
    next_walk = _FIRST_WALK_SWEEPS
    while not clock.expired:
        sweeps += len(allowed)
        if sweeps >= _top_rank(ranks):
            ranks = _widened(ranks)
        weights = [np.where(sets, 0, _top_rank(ranks)).astype(ranks.dtype) for sets in allowed]
        space.sweep_cycle(ranks, weights, Update.COUNT_DOWN, clock)
        if ranks[space.best_start(ranks)]:
            return ranks
        before, dead = dead, int(np.count_nonzero(ranks))
        if dead == before or (sweeps >= next_walk and space.size > PLAIN_STATES):
            next_walk *= 2
            most_days = space.size * len(allowed) if dead == before else _EARLY_WALK_DAYS
            layers = space.layers(ranks, weights, Update.COUNT_DOWN)
            if cycle := _walk_alive(space, layers, allowed, most_days, clock):
                return cycle
    return None


def _top_rank(ranks: Array) -> int:
    return (1 << 8 * int(ranks.itemsize)) - 1


def _widened(ranks: Array) -> Array:
    """The ranks in a wider type, with those of dead states moved up to leave room for more sweeps."""
    wider: Array = ranks.astype(np.uint16 if ranks.dtype == np.uint8 else np.uint32)
    np.add(wider, _top_rank(wider) - _top_rank(ranks), out=wider, where=wider > 0)
    return wider


def _walk_alive(
    space: StateSpace, layers: list[Array], allowed: list[Array], most_days: int, clock: Clock
) -> list[int] | None:
    """Look for a cycle by walking among the states that are not dead, serving the most urgent clients.

    The walk has found one when its state is at least as good as at the end of an earlier cycle of the rules.
    """
    ages = space.places(space.best_start(layers[-1]))
    history = ages[None]
    path: list[int] = []
    while len(path) <= most_days and not clock.expired:
        clock.spend(WALK_SECONDS_A_DAY * len(allowed))
        for ranks, allowed_today in zip(layers, allowed, strict=True):
            states, sets = space.successors(ages, len(path) + 1)
            under_cap = allowed_today[sets]
            moves = sets[under_cap][ranks[states[under_cap]] == 0]
            if not len(moves):
                return None
            urgency = ((ages + 1) / space.shape) ** 2
            path.append(int(moves[(space.visits(moves) @ urgency).argmax()]))
            ages = space.after(ages, path[-1])
        earlier = np.flatnonzero(space.as_young(ages, history))
        if len(earlier):
            return path[earlier[-1] * len(allowed) :]
        history = np.vstack([history, ages])
    return None


def narrow(space: StateSpace, costs: Array, allowed: list[Array], bracket: Bracket, clock: Clock) -> None:
    """Close the bracket, as far as time allows, by bisection over the costs that a day can have.

    On a large state space a depth-first search goes first. Its cycle may well be optimal, so every second cap
    is the one just below the best cycle's cost.
    """
    levels = np.unique(costs).tolist()
    if bracket.low < levels[0]:  # The daily clients alone cost more, so no day at all is that cheap.
        bracket.low = levels[0]
        bracket.ranks = np.zeros(space.size, np.uint8)
    searched = space.size > _LARGE_STATES and len(allowed) == 1 and space.loose
    # The depth-first search knows only sets of clients, so each day's choice must be such a set.
    if searched := searched and len(costs) == 1 << len(space.shape):
        _lower_by_search(space, costs, allowed[0], bracket, _open_caps(levels, bracket), clock)
    just_below = searched
    while bracket.low < bracket.high and (caps := _open_caps(levels, bracket)):
        cap = caps[-1] if just_below else caps[len(caps) // 2]
        answer = decide(space, [sets & np.asarray(costs <= cap, bool) for sets in allowed], clock)
        if answer is None:
            return
        if isinstance(answer, list):
            bracket.take(answer, costs)
        else:
            bracket.low = levels[bisect_right(levels, cap)]
            bracket.ranks = answer
        just_below = searched and not just_below


def _open_caps(levels: list[int], bracket: Bracket) -> list[int]:
    """The caps that are still to be decided.

    They start at the greatest cost that is at most `low`, because refuting that cap lifts `low` to the next
    cost.
    """
    return levels[bisect_right(levels, bracket.low) - 1 : bisect_left(levels, bracket.high)]


def _lower_by_search(
    space: StateSpace, costs: Array, allowed: Array, bracket: Bracket, caps: list[int], clock: Clock
) -> None:
    """Bisect over the caps by depth-first search instead of sweeps. This can only lower the bracket's `high`."""
    from rftt_exact.states.nogoods import find_cycle

    while caps:
        middle = len(caps) // 2
        full_days = maximal_sets(allowed & np.asarray(costs <= caps[middle], bool))
        if cycle := find_cycle(space.shape, full_days, space.size // _STATES_A_NOGOOD, clock):
            bracket.take(cycle, costs)
            caps = [cap for cap in caps if cap < bracket.high]
        else:
            caps = caps[middle + 1 :]
