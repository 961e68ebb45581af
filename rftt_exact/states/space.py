"""The state space and its sweep.

A day's cost is charged to the state that it arrives in. Each age then goes to 0 or up by one,
independently, so the minimum over all 2^n successors is n minima, one along each axis.
Bit i of a set of clients stands for axis i. Where the time axis has several days, only the states at the
end of its cycle are kept.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from enum import IntEnum
from functools import cache, cached_property
from itertools import pairwise
from os import getpid
from typing import Any

import numpy as np

from rftt_core.base.numbers import Array
from rftt_core.runtime.clock import Clock

PLAIN_STATES = 120_000
"""Up to here NumPy finishes before the compiled kernels would have loaded."""
_PLAIN_STATES_ONCE_LOADED = 2_000
"""The same once they have loaded, when only the cost of calling them is left."""
_ROW = 1 << 14
"""The most states in a row of the compiled sweep, so that it fits in the cache, unless one axis is longer."""
_TABULATED_AXES = 9
"""Up to here a state's successors come from tables, which take 2 MB and are several times as quick."""
_THREADED_STATES = 3_000_000
"""Below this, waking a second thread can take longer than the sweep."""
_SECONDS_A_SWEEP, _SECONDS_A_STATE = 5e-5, 2e-9
WALK_SECONDS_A_DAY = 2e-5


class Update(IntEnum):
    """What a sweep does with `best`, the least of a state's successors."""

    AVERAGE = 0
    """best adds weights; value = (value + best) // 2."""
    LOWER = 1
    """best adds weights; value = min(value, best)."""
    COUNT_DOWN = 2
    """best takes the maximum with weights; value = max(best - 1, 0)."""
    REPLACE = 3
    """best adds weights; value = best."""


def _layout(shape: Sequence[int], first_bit: int = 0) -> Array:
    """For each combination of ages, the set of age 0 and the index of the combination one day younger."""
    ages = np.indices(shape, np.int32).reshape(len(shape), math.prod(shape))
    layout = np.zeros((2, ages.shape[1]), np.int64)
    for axis, turnover in enumerate(shape):
        layout[0] |= (ages[axis] == 0) << first_bit + axis
        layout[1] = layout[1] * turnover + (ages[axis] - 1) % turnover
    return layout


def _update(values: Array, best: Array, update: Update) -> tuple[int, int]:
    gains = best - values
    if update == Update.REPLACE:
        values[:] = best
    else:
        updated = (values + best) >> 1 if update == Update.AVERAGE else np.minimum(values, best)
        values[:] = updated - values[0]
    return int(gains.min()), int(gains.max())


@cache
def _choices(axes: int, due: int) -> tuple[Array, Array]:
    """The sets that hold all that is due, and for each a row of 1 on the axes that it skips. Do not alter them."""
    sets = np.arange(1 << axes)
    sets = sets[sets & due == due]
    return sets, ~sets[:, None] >> np.arange(axes) & 1


@cache
def _pool(workers: int, process: int) -> ThreadPoolExecutor:
    """One for each process, since a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(workers, f"sweep-{process}")


class StateSpace:
    """States for the turnovers `shape`, which the compiled sweep likes best in rising order."""

    def __init__(self, shape: Sequence[int], workers: int = 1) -> None:
        self.shape = tuple(shape)
        self.size = math.prod(shape)
        self.strides = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
        loaded = f"{__package__}.kernels" in sys.modules
        self.compiled = self.size > (_PLAIN_STATES_ONCE_LOADED if loaded else PLAIN_STATES)
        self._workers = workers if self.size > _THREADED_STATES else 1
        self._split = next((k for k in range(len(shape)) if math.prod(shape[k:]) <= _ROW), len(shape) - 1)
        """The first axis that lies within a row."""
        self._scratch: Array = np.empty(0)

    def sweep(self, values: Array, weights: Array, update: Update) -> tuple[int, int]:
        """Update the flat `values` in place, keeping the first near 0 unless counting down or replacing.

        Returns the least and greatest of best - value or, when counting down, 0 and whether anything changed.
        """
        if not self.compiled or values.dtype == object:
            return self._plain_sweep(values, weights, update)
        from rftt_exact.states import kernels

        if self._scratch.dtype != values.dtype:
            self._scratch = np.empty_like(values)
        outer = np.array(self.shape[: self._split], np.int64)
        inner = np.array(self.shape[self._split :], np.int64)
        row_layout, run_layout = self._layouts
        matrix = values.reshape(row_layout.shape[1], -1)
        scratch = self._scratch.reshape(matrix.shape)
        rows, columns = matrix.shape
        adding = update != Update.COUNT_DOWN
        last_bit = 1 << len(self.shape) - 1
        shift = values[0]

        def within_rows(first: int, end: int) -> None:
            kernels.within_rows(
                matrix, scratch, weights, adding, inner, row_layout, run_layout, last_bit, first, end
            )

        def across_rows(first: int, end: int) -> tuple[int, int]:
            return kernels.across_rows(matrix, scratch, outer, int(update), shift, first, end)

        self._in_shares(rows, within_rows)
        ranges = self._in_shares(columns, across_rows)
        return min(low for low, _ in ranges), max(high for _, high in ranges)

    def sweep_cycle(self, values: Array, weights: list[Array], update: Update, clock: Clock) -> int:
        """Sweep back through a cycle of the time axis, with weights for each of its days. Returns the least gain."""
        clock.spend(len(weights) * (_SECONDS_A_SWEEP + self.size * _SECONDS_A_STATE))
        if len(weights) == 1 or update == Update.COUNT_DOWN:
            return min(self.sweep(values, of_day, update)[0] for of_day in reversed(weights))
        best = values.copy()
        for of_day in reversed(weights):
            self.sweep(best, of_day, Update.REPLACE)
        return _update(values, best, update)[0]

    def layers(self, values: Array, weights: list[Array], update: Update) -> list[Array]:
        """Given the values at the end of a cycle, those at the end of each of its days."""
        layers = [values]
        for of_day in reversed(weights[1:]):
            layers.append(layers[-1].copy())
            self.sweep(layers[-1], of_day, update)
        return layers[::-1]

    def _in_shares(self, count: int, work: Callable[[int, int], Any]) -> list[Any]:
        """Split range(count) among the workers, of which this thread is one."""
        shares = min(self._workers, count)
        if shares == 1:
            return [work(0, count)]
        cuts = [count * share // shares for share in range(shares + 1)]
        own, *others = pairwise(cuts)
        running = [_pool(self._workers, getpid()).submit(work, *share) for share in others]
        return [work(*own), *(future.result() for future in running)]

    @cached_property
    def _layouts(self) -> tuple[Array, Array]:
        return _layout(self.shape[: self._split]), _layout(self.shape[self._split : -1], self._split)

    @cached_property
    def layout(self) -> Array:
        """For each state, the set of axes at age 0 and the state one day younger."""
        return _layout(self.shape)

    def least_successors(self, values: Array) -> Array:
        """For each state, the least value among those that can follow it."""
        best = np.empty_like(values)
        best[self.layout[1]] = values
        for turnover, stride in zip(self.shape, self.strides, strict=True):
            view = best.reshape(-1, turnover, stride)
            np.minimum(view, view[:, -1:].copy(), out=view)
        return best

    def _plain_sweep(self, values: Array, weights: Array, update: Update) -> tuple[int, int]:
        arrive = np.maximum if update == Update.COUNT_DOWN else np.add
        best = self.least_successors(arrive(values, weights[self.layout[0]]))
        if update == Update.COUNT_DOWN:
            ranks = np.maximum(best, 1) - 1
            changed = int((ranks != values).any())
            values[:] = ranks
            return 0, changed
        return _update(values, best, update)

    def successors(self, ages: Array) -> tuple[Array, Array]:
        """The flat index of every state that can follow, and the set that is visited to get there."""
        if len(self.shape) <= _TABULATED_AXES:
            due = sum(1 << axis for axis, age in enumerate(ages.tolist()) if age + 1 == self.shape[axis])
            sets, skipped = _choices(len(self.shape), due)
            return skipped @ ((ages + 1) * np.array(self.strides, np.int64)), sets
        states, sets = np.zeros(1, np.int64), np.zeros(1, np.int64)
        for axis, (age, turnover) in enumerate(zip(ages.tolist(), self.shape, strict=True)):
            if age + 1 < turnover:
                states = np.concatenate([states + (age + 1) * self.strides[axis], states])
                sets = np.concatenate([sets, sets | 1 << axis])
            else:
                sets |= 1 << axis
        return states, sets

    def after(self, ages: Array, visited: int) -> Array:
        """The ages after a day that visits this set."""
        return np.where(visited >> np.arange(len(ages)) & 1, 0, ages + 1)
