"""The least mean cycle of a small state space, found again each time the states' costs change."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from rftt_core.base.numbers import Array, integer_type
from rftt_core.reductions.places import Places
from rftt_core.runtime.clock import Clock
from rftt_exact.states.mean import ROUND_UP_BY, Potential
from rftt_exact.states.space import StateSpace

_MOST_ITERATIONS = 40
"""Starting from the last policy, a search mostly takes under ten iterations. The limit is needed because
rounding errors can make it circle for ever.
"""
_SECONDS_A_SEARCH, _SECONDS_A_STATE = 3e-3, 3e-8
"""The time for a search, which includes the caller's work to cost the states, and the time for each state in
one iteration.
"""
_MARGIN = 1e-10
"""An improvement below this share of the dearest state's cost is taken for a rounding error."""


class Policy:
    """Howard's policy iteration. Each search starts from the policy that the last one ended with."""

    def __init__(self, shape: Sequence[int], clock: Clock) -> None:
        self._clock = clock
        self._space, self._shape = StateSpace(Places.of_ages(shape)), np.array(shape, np.int64)
        self.visited, self._younger = self._space.layout
        """For each state, `visited` has its axes at age 0, and `_younger` the state one day younger."""
        self._following = np.zeros(math.prod(shape), np.int32)
        self._gain, self._bias = np.zeros((2, len(self._following)))

    def best_cycle(self, costs: Array) -> Array:
        """The states of a cycle of least mean cost, as far as floats and the time allow."""
        from rftt_exact.states.policy_kernels import evaluate, improve

        state = costs, self._following, self._gain, self._bias
        walker, path = np.empty((2, len(costs)), np.int32)
        least, margin = np.empty(len(costs)), _MARGIN * float(np.abs(costs).max())
        root = evaluate(*state, walker, path)
        for _ in range(_MOST_ITERATIONS):
            if self._clock.expired or not improve(self._shape, self._younger, *state, margin, least, path):
                break
            root = evaluate(*state, walker, path)
            self._clock.spend(len(costs) * _SECONDS_A_STATE)
        self._clock.spend(_SECONDS_A_SEARCH + len(costs) * _SECONDS_A_STATE)
        cycle = [root]
        while (following := self._following[cycle[-1]]) != root:
            cycle.append(following)
        return np.array(cycle)

    def potential(self, costs: Array) -> Potential:
        """An exact proof of a lower bound on the mean, for costs that are whole numbers.

        The bound equals the least mean, unless floats were too rough to find that.
        """
        cycle = self.best_cycle(costs.astype(float))
        factor = Fraction(sum(costs[cycle].tolist()), len(cycle)).denominator
        biases = (self._bias - self._bias[0]) * factor
        dtype = integer_type(int(np.abs(biases).max()) + int(np.abs(costs).max()) * factor)
        rounded = np.floor(biases + ROUND_UP_BY)
        values = np.array([*map(int, rounded)], object) if dtype.hasobject else rounded.astype(dtype)
        gains = self._space.least_successors(values + costs.astype(dtype) * factor) - values
        return Potential(Fraction(factor), int(gains.min()), values)
