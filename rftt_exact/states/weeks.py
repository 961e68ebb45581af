"""The age tensor under rules: a state is a day of the calendar's cycle, called a week here, and the ages.

Only the states at the end of a week are kept. One pass sweeps back through its days, each with the sets
of clients that it allows. A state is dead if it leads to no endless run of allowed days.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property

import numpy as np

from rftt_core.base.numbers import Array, integer_type
from rftt_core.runtime.clock import Clock
from rftt_exact.states.mean import Potential
from rftt_exact.states.tensor import Tensor, Update

_FORBIDDEN_RANK = 1 << 31
"""Ranks count down from here, by one for each day that a dead state lasts."""
_DEAREST_WEIGHT, _LEAST_FACTOR = 1 << 36, 1 << 10
"""Costs are multiplied so that the dearest day is about the first, and by the second at least.

Rounding in the iteration is then far below the difference between two cycles' means.
"""
_FIRST_PASSES = 8
"""Before the first walk. The next comes after half as many again as there have been."""
_NEAR_SHARE = Fraction(1, 2000)
"""Once the bound is within this share of the cycle's mean, a proof is worth the passes that it may take."""
_PATIENT_PASSES = 300
"""From here on a proof is tried even if the bound is not near."""
_UNTIMED_WEEKS = 30
"""A walk gets this far even when the time is up, so that the last passes can still yield a cycle."""


def survivors(tensor: Tensor, allowed: list[Array], clock: Clock) -> Array | None:
    """Rank 0 for each living state, and a rank that is the lower the longer it lasts for a dead one.

    None if time ran out. The first state, in which all were just visited, outlives every other.
    """
    ranks: Array = np.zeros(tensor.size, np.uint32)
    dead = 0
    while not clock.expired:
        for sets in reversed(allowed):
            tensor.sweep(ranks, _rank_weights(sets), Update.COUNT_DOWN)
        before, dead = dead, int(np.count_nonzero(ranks))
        if ranks[0] or dead == before:
            return ranks
    return None


def _rank_weights(allowed: Array) -> Array:
    return np.where(allowed, 0, _FORBIDDEN_RANK).astype(np.uint32)


def _layers(tensor: Tensor, values: Array, weights: list[Array], update: Update) -> list[Array]:
    """Given the values at the end of the week, those at its start and at the end of each of its days."""
    layers = [values]
    for of_day in reversed(weights):
        layers.append(layers[-1].copy())
        tensor.sweep(layers[-1], of_day, update)
    return layers[::-1]


def _walk(
    tensor: Tensor,
    days: int,
    choose: Callable[[int, Array], int],
    closes: Callable[..., Array],
    clock: Clock,
    start: int = 0,
) -> list[int] | None:
    """Whole weeks of visited sets from a living state, until `closes(earlier ages, ages)` for some week."""
    ages = np.array(np.unravel_index(start, tensor.shape), np.int64)
    history = ages[None]
    path: list[int] = []
    while len(history) < _UNTIMED_WEEKS or not clock.expired:
        for day in range(days):
            path.append(choose(day, ages))
            ages = tensor.after(ages, path[-1])
        earlier = np.flatnonzero(closes(history, ages).all(axis=1))
        if len(earlier):
            return path[earlier[-1] * days :]
        history = np.vstack([history, ages])
    return None


def living_cycle(tensor: Tensor, allowed: list[Array], ranks: Array, clock: Clock) -> list[int] | None:
    """Walk among living states, serving the most urgent, until no age is above that of an earlier week."""
    layers = _layers(tensor, ranks, [*map(_rank_weights, allowed)], Update.COUNT_DOWN)
    bits = np.arange(len(tensor.shape))

    def most_urgent(day: int, ages: Array) -> int:
        states, sets = tensor.successors(ages)
        moves = sets[allowed[day][sets] & (layers[day + 1][states] == 0)]
        urgency = ((ages + 1) / tensor.shape) ** 2
        return int(moves[((moves[:, None] >> bits & 1) @ urgency).argmax()])

    return _walk(tensor, len(allowed), most_urgent, np.greater_equal, clock)


class _Pass:
    """One week of cheapest steps back from some values, with each day's cost times `factor`."""

    def __init__(self, week: LeastMean, values: Array, factor: int) -> None:
        self._tensor = week.tensor
        days, dearest = len(week.allowed), week.dearest * factor
        values = values - values[0]  # The first state is the cheapest, as all were just visited.
        values[week.dead] = 0
        # A dead state is dearer than any week among the living, and dearer still the sooner it dies.
        first_dead = int(values.max()) + days * dearest + 1
        forbidden = first_dead + (int(week.doom.max(initial=0)) + days) * dearest + 1
        dtype = integer_type(forbidden * (days + 1))
        self.before: Array = values.astype(dtype, copy=False)
        self.before[week.dead] = week.doom.astype(dtype) * dearest + first_dead
        costs = week.costs.clip(max=week.dearest).astype(dtype) * factor
        barred = np.array(forbidden, dtype)
        self._weights = [np.where(sets, costs, barred) for sets in week.allowed]
        self._layers = _layers(self._tensor, self.before, self._weights, Update.REPLACE)
        self.after = self._layers[0]

    @cached_property
    def gain(self) -> int:
        """No endless run of weeks costs less than this for each."""
        return int((self.after - self.before).min())

    def greedy_cycle(self, clock: Clock, start: int = 0) -> list[int] | None:
        def cheapest(day: int, ages: Array) -> int:
            states, sets = self._tensor.successors(ages)
            return int(sets[(self._layers[day + 1][states] + self._weights[day][sets]).argmin()])

        return _walk(self._tensor, len(self._weights), cheapest, np.equal, clock, start)


class LeastMean:
    """Min-Avg as in `mean.least_mean`: damped iteration steers a walk into a cycle, and relaxing proves it."""

    def __init__(self, tensor: Tensor, costs: Array, allowed: list[Array], ranks: Array) -> None:
        """`ranks` are the survivors', and the first state must be among those."""
        self.tensor, self.costs, self.allowed = tensor, costs, allowed
        self.dearest = max(1, *(int(costs[sets].max()) for sets in allowed))
        self.dead = np.flatnonzero(ranks)
        self.doom = ranks[self.dead].astype(np.int64) - ranks[self.dead].min(initial=_FORBIDDEN_RANK)
        """For each dead state, how many days sooner than the last of them it dies."""
        self.cycle: list[int] = []
        """The best so far."""

    def run(self, clock: Clock) -> Potential:
        """A potential that meets `cycle` unless the clock runs out. Its gain is that of a whole week."""
        factor = max(_LEAST_FACTOR, _DEAREST_WEIGHT // self.dearest)
        latest = _Pass(self, np.zeros(self.tensor.size, np.int64), factor)
        passes, next_try = 1, _FIRST_PASSES
        while not clock.expired:
            latest = _Pass(self, (latest.before + latest.after) >> 1, factor)
            passes += 1
            if passes == next_try:
                next_try += passes // 2
                self._offer(latest.greedy_cycle(clock))
                if self._proof_is_due(latest.gain, factor, passes) and (
                    proof := self._prove(latest.before, factor, passes, clock)
                ):
                    return proof
        self._offer(latest.greedy_cycle(clock))
        return Potential(Fraction(factor), latest.gain, latest.before)

    def _mean(self, cycle: list[int]) -> Fraction:
        return Fraction(sum(self.costs[cycle].tolist()), len(cycle))

    def _offer(self, cycle: list[int] | None) -> None:
        if cycle and (not self.cycle or self._mean(cycle) < self._mean(self.cycle)):
            self.cycle = cycle

    def _proof_is_due(self, gain: int, factor: int, passes: int) -> bool:
        if not self.cycle:
            return False
        target = self._mean(self.cycle) * len(self.allowed) * factor
        return target - gain <= target * _NEAR_SHARE + 1 or passes > _PATIENT_PASSES

    def _prove(self, rough: Array, rough_factor: int, passes: int, clock: Clock) -> Potential | None:
        """Relax the values against the cycle's own mean, as Bellman and Ford do, until they settle."""
        target = self._mean(self.cycle) * len(self.allowed)
        factor = target.denominator
        values = rough.astype(integer_type(int(rough.max()) * factor)) * factor // rough_factor
        for _ in range(passes):
            latest = _Pass(self, values, factor)
            if latest.gain >= target.numerator:
                return Potential(Fraction(factor), latest.gain, latest.before)
            if clock.expired:
                return None
            values = np.minimum(latest.before, latest.after - target.numerator)
        # A slightly cheaper cycle lies where the values still fall, and may be dear to reach from elsewhere.
        self._offer(latest.greedy_cycle(clock, start=int((latest.after - latest.before).argmin())))
        return None
