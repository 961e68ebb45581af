"""Min-Max on the age tensor: can days under a cap go on for ever?"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from dataclasses import dataclass

import numpy as np

from rftt_core.clock import Clock
from rftt_core.numbers import Array
from rftt_exact.states.depth_first import find_cycle, maximal_sets
from rftt_exact.states.tensor import Tensor, Update


@dataclass
class Bracket:
    """What is known: the optimum is at least `low`, and `cycle` reaches `high`."""

    low: int
    high: int
    cycle: list[int]
    ranks: Array | None = None
    """The proof that days cheaper than `low` cannot go on, if this bracket raised it."""

    def take(self, cycle: list[int], costs: Array) -> None:
        self.cycle, self.high = cycle, int(costs[cycle].max())


def decide(tensor: Tensor, costs: Array, cap: int, clock: Clock, seed: int = 0) -> list[int] | Array | None:
    """A cycle of visited sets within the cap, or ranks that refute it, or None if time ran out.

    A state has rank 0 while it may survive, and once dead a rank that is the lower the longer it lasts.
    """
    allowed = np.asarray(costs <= cap, bool)
    if tensor.compiled and (
        cycle := find_cycle(tensor.shape, maximal_sets(allowed), tensor.size // 100, clock, seed)
    ):
        return cycle
    ranks: Array = np.zeros(tensor.size, np.uint8)
    sweeps, next_walk = 0, 16
    while not clock.expired:
        top = 256**ranks.itemsize - 1
        if sweeps == top - 1:
            wider = np.dtype(np.uint16 if top == 255 else np.uint32)
            ranks = ranks.astype(wider)
            np.add(ranks, 256**wider.itemsize - 1 - top, out=ranks, where=ranks > 0)
            continue
        changed = tensor.sweep(ranks, np.where(allowed, 0, top).astype(ranks.dtype), Update.COUNT_DOWN)[1]
        sweeps += 1
        if ranks[0]:  # The state in which all were just visited outlives every other.
            return ranks
        if not changed or (sweeps == next_walk and tensor.compiled):
            next_walk *= 2
            if cycle := _walk_alive(tensor, ranks, allowed, 500 if changed else tensor.size, clock):
                return cycle
    return None


def _walk_alive(
    tensor: Tensor, ranks: Array, allowed: Array, most_days: int, clock: Clock
) -> list[int] | None:
    """Walk among living states until no age is above what it was on some earlier day."""
    history, path = np.zeros((64, len(tensor.shape)), np.int64), list[int]()
    bits = np.arange(len(tensor.shape))
    while len(path) <= most_days and not clock.expired:
        ages = history[len(path)]
        states, sets = tensor.successors(ages)
        alive = allowed[sets]
        if not len(sets := sets[alive][ranks[states[alive]] == 0]):
            return None
        path.append(int(sets[((sets[:, None] >> bits & 1) @ ((ages + 1) / tensor.shape) ** 2).argmax()]))
        ages = tensor.after(ages, path[-1])
        if len(earlier := np.flatnonzero((history[: len(path)] >= ages).all(axis=1))):
            return path[earlier[-1] :]
        if len(path) == len(history):
            history = np.concatenate([history, history])
        history[len(path)] = ages
    return None


def narrow(tensor: Tensor, costs: Array, bracket: Bracket, clock: Clock, seed: int = 0) -> None:
    """Close the bracket, as far as time allows, by bisection over the costs that a day can have."""
    levels = np.unique(costs).tolist()
    if bracket.low < levels[0]:  # The daily clients alone cost more, so no day at all is that cheap.
        bracket.low, bracket.ranks = levels[0], np.zeros(tensor.size, np.uint8)

    def open_caps() -> list[int]:
        """Refuting the greatest cost that is at most `low` lifts it to the next one."""
        return list(levels[bisect_right(levels, bracket.low) - 1 : bisect_left(levels, bracket.high)])

    caps = open_caps() if tensor.size > 1_000_000 else []
    while caps:  # On a large tensor, go as low as the search alone can before any sweep.
        moves = maximal_sets(np.asarray(costs <= caps[len(caps) // 2], bool))
        if cycle := find_cycle(tensor.shape, moves, tensor.size // 100, clock.share(0.05), seed):
            bracket.take(cycle, costs)
            caps = [cap for cap in caps if cap < bracket.high]
        else:
            caps = caps[len(caps) // 2 + 1 :]
    just_below = tensor.size > 1_000_000
    while bracket.low < bracket.high and (caps := open_caps()):
        cap = caps[-1] if just_below else caps[len(caps) // 2]
        answer = decide(tensor, costs, cap, clock, seed)
        if answer is None:
            return
        if isinstance(answer, list):
            bracket.take(answer, costs)
        else:
            bracket.low, bracket.ranks = levels[bisect_right(levels, cap)], answer
        just_below = tensor.size > 1_000_000 and not just_below
