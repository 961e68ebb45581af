"""The state space where a visit moves more after a longer wait, so that a day's cost depends on the ages."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from rftt_core.base.numbers import Array
from rftt_core.reductions.moves import count_moves, joint_moves, least_steps
from rftt_core.reductions.places import Places
from rftt_exact.states.space import PLAIN_STATES, StateSpace


class TimedSpace(StateSpace):
    """A state space in which a day's choice has a digit for each axis, in place of a bit.

    The digit says which interval the visit ends, or is 0 for no visit. Younger ages are still never worse.
    """

    def __init__(self, axes: Sequence[Places]) -> None:
        super().__init__(axes)
        self.compiled, self.work = False, count_moves(axes)
        self._in_kernel = self.work > PLAIN_STATES or f"{__package__}.kernels" in sys.modules
        self._joint_moves = cache(partial(joint_moves, axes))

    def _least_steps(self, values: Array, weights: Array, adding: bool, day: int) -> Array:
        if values.dtype.hasobject or not self._in_kernel:
            return least_steps(self._joint_moves(day), values, weights, np.add if adding else np.maximum)
        from rftt_exact.states import kernels

        best = np.full_like(values, np.iinfo(values.dtype).max)
        kernels.least_steps(*self._joint_moves(day), values, weights, adding, best)
        return best

    def successors(self, places: Array, day: int = 1) -> tuple[Array, Array]:
        state = int(places @ np.array(self.strides, np.int64))
        first, rest = self._joint_moves((day - 1) % self._days_apart + 1)
        within_row = state % (rest[0, -1] + 1)
        own = first[1:, first[0] == state - within_row, None] + rest[1:, None, rest[0] == within_row]
        return own[0].ravel(), own[1].ravel()
