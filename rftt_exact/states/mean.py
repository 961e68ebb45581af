"""Min-Avg as the minimum mean cycle of the state space."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rftt_core.base.numbers import Array
from rftt_core.runtime.clock import Clock
from rftt_exact.states.space import WALK_SECONDS_A_DAY, StateSpace, Update

WIDE_STATES = 1_000_000
"""With at most this many states, a potential may use Python's integers if costs are too fine for 64 bits."""
_DEAREST_WEIGHT = 1 << 27
"""The weight of the dearest day in fixed point. It is as large as it can be while sums of a few weights still
fit in 32 bits.
"""
_SPAN_IN_32_BITS, _SPAN_IN_64_BITS = 1 << 25, 1 << 56
"""A type is used only if the dearest day's exact weight is below its limit here. That leaves room for sums of
many weights.
"""
_CHUNK_STATES = 1 << 20
"""Values are rescaled this many at a time, so that the whole state space is never copied into floats."""
ROUND_UP_BY = 0.47
"""This is added before flooring. It is a little under a half, so that values whose fraction is about a half
are all rounded the same way.
"""

_FEWEST_SWEEPS, _SWEEPS_FOR_ONE_MORE = 6, 5
"""Two walks are 6 sweeps apart, or a fifth of the sweeps so far if that is more. So walks grow rarer as they
grow longer.
"""
_WALK_DAYS, _WALK_DAYS_A_SWEEP = 2000, 20
"""A walk may take 2000 days and 20 more for each sweep, since values that settle slowly suggest a long cycle."""
_UNTIMED_DAYS = 200
"""A walk may take this many days even when the time is up, so that the last sweeps can yield a cycle."""

_NEAR_SHARE = Fraction(1, 500)
"""Once the bound is within this share of the cycle's mean, a proof is worth trying."""
_ROUNDING_GAP = 4
"""The gap between the bound and the cycle's mean that rounding alone may cause, in fixed point."""
_RETRY_GROWTH = Fraction(3, 2)
"""The number of sweeps must grow by this factor before a proof is tried again, because a failed try costs as
many sweeps as the iteration has had.
"""
_OVERDUE_GROWTH, _OVERDUE_SWEEPS = 2, 80
"""After twice the sweeps of the last try and 80 more, a proof is tried even if the bound is not near."""


class Potential(NamedTuple):
    """A proof of a lower bound on the mean cost of a step.

    For every step, floor(factor * cost) + values[after] - values[before] is at least `gain`.
    """

    factor: Fraction
    gain: int
    values: Array

    @property
    def bound(self) -> Fraction:
        return self.gain / self.factor


def least_mean(space: StateSpace, costs: list[Array], clock: Clock) -> tuple[list[int], Potential]:
    """The best cycle of visited sets, and a potential that proves it optimal unless the clock runs out.

    `costs` has the cost of every set, for each day of the rules' cycle. Damped value iteration in fixed point
    steers a greedy walk into a cycle of mean p/q. Starting from those values, the weights q * cost - p are
    relaxed as in Bellman-Ford. If the values settle, the cycle is optimal. Otherwise the value iteration goes
    on.
    """
    iteration = ValueIteration(space, costs, clock)
    proof = iteration.run()
    return iteration.cycle, proof


class ValueIteration:
    """Damped value iteration, in which one step is a whole cycle of the rules."""

    def __init__(self, space: StateSpace, costs: list[Array], clock: Clock) -> None:
        self._space = space
        self._costs = costs
        self._clock = clock
        self._dearest = max(1, *(int(of_day.max()) for of_day in costs))
        self._factor = Fraction(_DEAREST_WEIGHT, self._dearest)
        dtype = np.dtype(np.int32 if len(costs) == 1 and space.loose else np.int64)
        self._weights = self._weighted(self._factor, dtype)
        self._values = np.zeros(space.size, dtype)
        self._gain = 0
        self._sweeps = 0
        self.cycle = [len(of_day) - 1 for of_day in costs] if space.loose else []
        """The best cycle so far. At first it visits everyone on every day, if the visit rules allow that."""

    def _weighted(self, factor: Fraction, dtype: np.dtype[np.generic]) -> list[Array]:
        return [
            (day.astype(object) * factor.numerator // factor.denominator).astype(dtype) for day in self._costs
        ]

    def run(self) -> Potential:
        tried_at = 0
        while not self._clock.expired:
            self.sweep(max(_FEWEST_SWEEPS, self._sweeps // _SWEEPS_FOR_ONE_MORE))
            self._walk(self._values, self._weights)
            if self.cycle and self._proof_is_due(tried_at):
                tried_at = self._sweeps
                proof = self._prove()
                if proof:
                    return proof
        return self.rough_potential

    @property
    def rough_potential(self) -> Potential:
        return Potential(self._factor, self._gain, self._values)

    def _mean(self, cycle: list[int]) -> Fraction:
        """The mean cost of a step."""
        days = len(self._costs)
        total = sum(sum(of_day[cycle[day::days]].tolist()) for day, of_day in enumerate(self._costs))
        return Fraction(total * days, len(cycle))

    def sweep(self, times: int) -> None:
        for _ in range(times):
            self._gain = self._space.sweep_cycle(self._values, self._weights, Update.AVERAGE, self._clock)
            self._sweeps += 1
            if self._clock.expired:
                break

    def _walk(self, values: Array, weights: list[Array], start: int | None = None) -> bool:
        """Keep the greedy cycle if it is cheaper, or as cheap and shorter. Returns whether it was cheaper."""
        most_days = _WALK_DAYS + _WALK_DAYS_A_SWEEP * self._sweeps
        start = self._space.best_start(values) if start is None else start
        found = _greedy_cycle(self._space, values, weights, most_days, self._clock, start)
        if not found:
            return False
        cheaper = not self.cycle or self._mean(found) < self._mean(self.cycle)
        self.cycle = min(self.cycle or found, found, key=lambda cycle: (self._mean(cycle), len(cycle)))
        return cheaper

    def _proof_is_due(self, tried_at: int) -> bool:
        mean = self._mean(self.cycle) * self._factor
        near = mean - self._gain <= mean * _NEAR_SHARE + _ROUNDING_GAP
        overdue = self._sweeps > _OVERDUE_GROWTH * tried_at + _OVERDUE_SWEEPS
        return overdue or (near and self._sweeps >= _RETRY_GROWTH * tried_at)

    def _prove(self) -> Potential | None:
        """Try to prove the cycle optimal. If a failed try turns up a cheaper cycle, try again with that one.

        Where an exact proof would be too large, the rough potential is returned once it can get no closer.
        That ends the search.
        """
        while not self._clock.expired:
            target, days = self._mean(self.cycle), len(self._costs)
            factor = Fraction(target.denominator)
            # The values of states that cannot reach each other drift further apart with every sweep.
            drift = 1 if self._space.loose else self._sweeps
            dtype = _exact_type(target.denominator * self._dearest * days * drift)
            if dtype.hasobject and self._space.size > WIDE_STATES:
                closest = target * self._factor - self._gain <= _ROUNDING_GAP * days
                return self.rough_potential if closest else None
            weights = self._weighted(factor, dtype)
            weights[0] -= target.numerator
            values = _rescaled(self._values, factor / self._factor, dtype)
            if self._settles(values, weights):
                return Potential(factor, target.numerator, _narrowed(values))
            if not (self._walk(values, weights) or self._walk_where_values_fall(values, weights)):
                break
            del values  # Otherwise two potentials would be in memory at once.
        return None

    def _walk_where_values_fall(self, values: Array, weights: list[Array]) -> bool:
        """Walk from the state whose value falls most in a sweep.

        A slightly cheaper cycle lies there, which may be too dear to reach from the first state.
        """
        if self._space.size > WIDE_STATES:  # There is no memory to spare for another copy.
            return False
        after = values.copy()
        self._space.sweep_cycle(after, weights, Update.REPLACE, self._clock)
        return self._walk(values, weights, start=int((after - values).argmin()))

    def _settles(self, values: Array, weights: list[Array]) -> bool:
        """Relax the values in place, and say whether they settle.

        They get at most as many sweeps as the iteration has had.
        """
        for _ in range(self._sweeps):
            if self._space.sweep_cycle(values, weights, Update.LOWER, self._clock) >= 0:
                return True
            if self._clock.expired:
                break
        return False


def _exact_type(span: int) -> np.dtype[np.generic]:
    if span < _SPAN_IN_32_BITS:
        return np.dtype(np.int32)
    return np.dtype(np.int64 if span < _SPAN_IN_64_BITS else object)


def _rescaled(rough: Array, ratio: Fraction, dtype: np.dtype[np.generic]) -> Array:
    """Each value less the first one, multiplied by the ratio and rounded to a whole number."""
    values = np.empty(len(rough), dtype)
    for first in range(0, len(rough), _CHUNK_STATES):
        part = slice(first, first + _CHUNK_STATES)
        chunk = rough[part] - rough[0]
        if dtype.hasobject:
            values[part] = chunk.astype(object) * ratio.numerator // ratio.denominator
        else:
            values[part] = np.floor(chunk * float(ratio) + ROUND_UP_BY)
    return values


def _narrowed(values: Array) -> Array:
    """The values in 16 bits if they fit, which makes the certificate smaller."""
    largest = max(-values.min(), values.max())
    return values.astype(np.int16) if largest <= np.iinfo(np.int16).max else values


def _greedy_cycle(
    space: StateSpace, values: Array, weights: list[Array], most_days: int, clock: Clock, start: int
) -> list[int] | None:
    """Walk from `start`, always by the day of least weight plus value, and return the cycle that closes."""
    layers = space.layers(values, weights, Update.REPLACE)
    places = space.places(start)
    path: list[int] = []
    reached_on = {start: 0}
    while len(path) < most_days and (len(path) < _UNTIMED_DAYS or not clock.expired):
        clock.spend(WALK_SECONDS_A_DAY * len(weights))
        for layer, of_day in zip(layers, weights, strict=True):
            states, sets = space.successors(places, len(path) + 1)
            best = int((layer[states] + of_day[sets]).argmin())
            path.append(int(sets[best]))
            places = space.after(places, path[-1])
        if (state := int(states[best])) in reached_on:
            return path[reached_on[state] :]
        reached_on[state] = len(path)
    return None
