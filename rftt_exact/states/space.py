"""The state space and its sweep.

A state gives each client a *place* on its axis, which is usually its age. A sweep finds the best successor of
every state.

A day's cost is charged to the state that the day arrives in. Each age goes to 0 or up by one, independently
of the others. So the minimum over all 2^n successors takes only n minima, one along each axis. A client whose
visits must repeat has an axis of rounds instead, on which its place never changes.

Bit i of a set of clients stands for axis i. Where the rules have a cycle of several days, only the states at
the end of that cycle are kept.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from enum import IntEnum
from functools import cache, cached_property, lru_cache, partial
from itertools import pairwise
from os import getpid
from typing import Any

import numpy as np

from rftt_core.base.numbers import Array
from rftt_core.reductions.places import Places
from rftt_core.runtime.clock import Clock

PLAIN_STATES = 120_000
"""With at most this many states, NumPy finishes before the compiled kernels would have loaded."""
_PLAIN_STATES_ONCE_LOADED = 2_000
"""This replaces PLAIN_STATES once the kernels have loaded, when only the cost of calling them is left."""
_ROW = 1 << 14
"""The most states in a row of the compiled sweep, so that a row fits in the cache. A row is longer only if a
single axis is.
"""
_TABULATED_AXES = 9
"""With at most this many axes, a state's successors come from tables. Those take 2 MB, and are several times
as quick.
"""
_THREADED_STATES = 3_000_000
"""With fewer states than this, waking a second thread can take longer than the sweep."""
_KEPT_DAYS = 28
"""Layouts are cached for this many days of a cycle. A layout says whom the day visited in each state."""
_SECONDS_A_SWEEP, _SECONDS_A_STATE = 5e-5, 2e-9
WALK_SECONDS_A_DAY = 2e-5


class Update(IntEnum):
    """How a sweep updates a state's value from `best`, the least value among the state's successors."""

    AVERAGE = 0
    """The weights are added to the successors' values, and value = (value + best) // 2."""
    LOWER = 1
    """The weights are added to the successors' values, and value = min(value, best)."""
    COUNT_DOWN = 2
    """Each successor counts as the greater of its value and its weight, and value = max(best - 1, 0)."""
    REPLACE = 3
    """The weights are added to the successors' values, and value = best."""


def _layout(axes: Sequence[Places], day: int, first_bit: int = 0) -> Array:
    """For each combination of places, the set that the day has visited and the combination one day younger."""
    visited, younger = np.zeros(1, np.int64), np.zeros(1, np.int64)
    for bit, axis in enumerate(axes, first_bit):
        places = np.arange(axis.size)
        visited = (visited[:, None] | axis.visited_on(day) << bit).ravel()
        younger = (younger[:, None] * axis.size + (places if axis.rounds else np.roll(places, 1))).ravel()
    return np.array([visited, younger])


def _due_ages(axis: Places) -> tuple[int, int]:
    """The first age after which a visit may come, and the step to the next. An axis of rounds has none."""
    return (axis.size, 1) if axis.rounds else (axis.lengths.start - 1, axis.lengths.step)


def _for_kernel(axes: Sequence[Places]) -> tuple[Array, Array]:
    sizes, due = [axis.size for axis in axes], [*map(_due_ages, axes)]
    return np.array(sizes, np.int64), np.array(due, np.int64).reshape(-1, 2)


def _update(values: Array, best: Array, update: Update) -> tuple[int, int]:
    gains = best - values
    if update == Update.REPLACE:
        values[:] = best
    else:
        updated = (values + best) >> 1 if update == Update.AVERAGE else np.minimum(values, best)
        values[:] = updated - values[0]
    return int(gains.min()), int(gains.max())


@cache
def _choices(axes: int, due: int, barred: int) -> tuple[Array, Array]:
    """The sets that hold every axis in `due` and none in `barred`, and for each a row of 1 where it skips.

    The arrays are cached, so do not alter them.
    """
    sets = np.arange(1 << axes)
    sets = sets[sets & (due | barred) == due]
    return sets, ~sets[:, None] >> np.arange(axes) & 1


@cache
def _pool(workers: int, process: int) -> ThreadPoolExecutor:
    """The thread pool. Each process has its own, since a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(workers, f"sweep-{process}")


class StateSpace:
    """All combinations of the places on these axes.

    The compiled sweep is fastest if the axes of rounds come first, and the others follow by rising size.
    """

    def __init__(self, axes: Sequence[Places], workers: int = 1) -> None:
        self.axes = axes
        self.shape = shape = tuple(axis.size for axis in axes)
        self.loose = all(axis.loose for axis in axes)
        """Whether every client may be visited at any age. If so, the state in which every age is 0 is the
        best, and every state can reach it.
        """
        self._ages = np.array([not axis.rounds for axis in axes], bool)
        """For each axis, whether its places are ages."""
        self._days_apart = math.lcm(*(axis.every for axis in axes))
        """Two days that are this far apart visit the same rounds."""
        self._layout = lru_cache(_KEPT_DAYS)(partial(_layout, axes))
        self._layouts = lru_cache(_KEPT_DAYS)(self._kernel_layouts)
        self.size = math.prod(shape)
        self.work = self.size
        """The work of one sweep, counted in states."""
        self._radices = np.array([axis.radix for axis in axes], np.int64)
        self._digits = np.cumprod(self._radices) // self._radices
        self.strides = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
        loaded = f"{__package__}.kernels" in sys.modules
        self.compiled = self.size > (_PLAIN_STATES_ONCE_LOADED if loaded else PLAIN_STATES)
        self._workers = workers if self.size > _THREADED_STATES else 1
        self._swept = list(axes) if self._ages[-1:].all() else [*axes, *Places.of_ages([1])]
        """The axes for the compiled sweep. The last must be an axis of ages, so one of size 1 is added if
        needed.
        """
        self._split = next((k for k in range(len(shape)) if math.prod(shape[k:]) <= _ROW), len(shape) - 1)
        """The first axis that lies within a row."""
        self._scratch: Array = np.empty(0)

    def sweep(self, values: Array, weights: Array, update: Update, day: int = 1) -> tuple[int, int]:
        """Update the flat array `values` in place.

        The first value is kept near 0, except by COUNT_DOWN and REPLACE. Returns the least and the greatest
        of best - value. COUNT_DOWN instead returns 0 and whether anything changed.
        """
        day = (day - 1) % self._days_apart + 1
        if not self.compiled or values.dtype == object:
            return self._plain_sweep(values, weights, update, day)
        from rftt_exact.states import kernels

        if self._scratch.dtype != values.dtype:
            self._scratch = np.empty_like(values)
        outer, inner = _for_kernel(self._swept[: self._split]), _for_kernel(self._swept[self._split :])
        row_layout, run_layout = self._layouts(day)
        matrix = values.reshape(row_layout.shape[1], -1)
        scratch = self._scratch.reshape(matrix.shape)
        rows, columns = matrix.shape
        adding = update != Update.COUNT_DOWN
        last_bit = int(self._ages[-1]) << len(self.shape) - 1
        shift = values[0]

        def within_rows(first: int, end: int) -> None:
            kernels.within_rows(
                matrix, scratch, weights, adding, *inner, row_layout, run_layout, last_bit, first, end
            )

        def across_rows(first: int, end: int) -> tuple[int, int]:
            return kernels.across_rows(matrix, scratch, *outer, int(update), shift, first, end)

        self._in_shares(rows, within_rows)
        ranges = self._in_shares(columns, across_rows)
        return min(low for low, _ in ranges), max(high for _, high in ranges)

    def sweep_cycle(self, values: Array, weights: list[Array], update: Update, clock: Clock) -> int:
        """Sweep back through a cycle of the rules, with weights for each of its days. Returns the least gain."""
        clock.spend(len(weights) * (_SECONDS_A_SWEEP + self.work * _SECONDS_A_STATE))
        days = range(len(weights), 0, -1)
        if len(weights) == 1 or update == Update.COUNT_DOWN:
            return min(self.sweep(values, weights[day - 1], update, day)[0] for day in days)
        best = values.copy()
        for day in days:
            self.sweep(best, weights[day - 1], Update.REPLACE, day)
        return _update(values, best, update)[0]

    def layers(self, values: Array, weights: list[Array], update: Update) -> list[Array]:
        """Given the values at the end of a cycle, those at the end of each of its days."""
        layers = [values]
        for day in range(len(weights), 1, -1):
            layers.append(layers[-1].copy())
            self.sweep(layers[-1], weights[day - 1], update, day)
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

    def _kernel_layouts(self, day: int) -> tuple[Array, Array]:
        axes, split = self._swept, self._split
        return _layout(axes[:split], day), _layout(axes[split:-1], day, split)

    @cached_property
    def layout(self) -> Array:
        """For each state, the set that day 1 has visited and the state one day younger."""
        return self._layout(1)

    def least_successors(self, values: Array) -> Array:
        """For each state, the least value among those that can follow it."""
        best = np.empty_like(values)
        best[self.layout[1]] = values
        for axis, stride in zip(self.axes, self.strides, strict=True):
            first, step = _due_ages(axis)
            view = best.reshape(-1, axis.size, stride)
            np.minimum(view[:, first::step], view[:, -1:].copy(), out=view[:, first::step])
        return best

    def _least_steps(self, values: Array, weights: Array, adding: bool, day: int) -> Array:
        arrive = np.add if adding else np.maximum
        return self.least_successors(arrive(values, weights[self._layout(day)[0]]))

    def _plain_sweep(self, values: Array, weights: Array, update: Update, day: int = 1) -> tuple[int, int]:
        best = self._least_steps(values, weights, update != Update.COUNT_DOWN, day)
        if update == Update.COUNT_DOWN:
            ranks = np.maximum(best, 1) - 1
            changed = int((ranks != values).any())
            values[:] = ranks
            return 0, changed
        return _update(values, best, update)

    def _due_and_barred(self, places: Array, day: int) -> tuple[int, int]:
        """The sets of axes that the day must visit, and that it must not."""
        due = barred = 0
        for bit, (axis, place) in enumerate(zip(self.axes, places.tolist(), strict=True)):
            if axis.rounds:
                must = may = axis.rounds[place] >> (day - 1) % axis.every & 1
            else:
                must, may = place + 1 == self.shape[bit], place + 1 in axis.lengths
            due, barred = due | must << bit, barred | (not may) << bit
        return due, barred

    def successors(self, places: Array, day: int = 1) -> tuple[Array, Array]:
        """The flat index of every state that can follow on that day, and the set that is visited to get there."""
        due, barred = self._due_and_barred(places, day)
        strides = np.array(self.strides, np.int64)
        of_rounds, if_skipped = (places * ~self._ages) @ strides, (places + 1) * self._ages * strides
        if len(self.shape) <= _TABULATED_AXES:
            sets, skipped = _choices(len(self.shape), due, barred)
            return of_rounds + skipped @ if_skipped, sets
        states, sets = np.array([of_rounds]), np.array([due])
        for axis, offset in enumerate(if_skipped.tolist()):
            if barred >> axis & 1:
                states += offset
            elif not due >> axis & 1:
                states = np.concatenate([states + offset, states])
                sets = np.concatenate([sets, sets | 1 << axis])
        return states, sets

    def visits(self, choices: Array | int) -> Array:
        """For a day's choice, or for each of several, whether it visits each axis."""
        return np.asarray(np.asarray(choices)[..., None] // self._digits % self._radices > 0)

    def after(self, places: Array, choice: int) -> Array:
        """The places after a day with this choice."""
        ages = np.where(self.visits(choice), 0, places + 1)
        return np.where(self._ages, ages, places)

    def places(self, state: int) -> Array:
        return np.array(np.unravel_index(state, self.shape), np.int64)

    def best_start(self, values: Array) -> int:
        """The state from which to look for the cycle that the lowest values promise."""
        return 0 if self.loose else int(values.argmin())

    def as_young(self, places: Array, earlier: Array) -> Array:
        """For each row of `earlier`, whether every run of days that can follow that state can follow
        `places`.
        """
        loose = np.array([axis.loose for axis in self.axes], bool)
        return np.asarray(np.where(loose, places <= earlier, places == earlier).all(axis=1))
