"""The exact cost of a day for every subset of about twenty clients."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from rftt_core.base.numbers import Array
from rftt_core.reductions.splits import SubsetSplits
from rftt_core.runtime.clock import Clock
from rftt_exact.horizon.rounds import table_kernels as kernels

_SUBSETS_AT_ONCE = 1 << 11
"""The number of subsets that are filled in between two looks at the clock."""
_SECONDS_A_PATH, _SECONDS_A_PART = 1e-8, 1e-9
"""The time for each subset and last stop, and the time for each way to divide a subset."""


class DayTable(SubsetSplits):
    """A compiled `SubsetSplits`, which can be used once `filling` has ended.

    Each stop must move one fixed amount, and the costs must fit the machine's integers.
    """

    def _solve(self) -> None:
        """Do nothing. The work is left to `filling`, which can pause."""

    def _in_ranges(self, work: Callable[[int, int], None], seconds: float, clock: Clock) -> Iterator[None]:
        subsets = 1 << self._size
        for first in range(0, subsets, _SUBSETS_AT_ONCE):
            work(first, end := min(subsets, first + _SUBSETS_AT_ONCE))
            clock.spend(seconds * (end - first) / subsets)
            yield

    def _filling_trips(self, clock: Clock) -> Iterator[None]:
        day, subsets, stops = self._day, 1 << self._size, slice(1, self._day.first_site)
        self._trips = np.full((len(day.hubs), len(day.hubs), subsets), day.never)
        paths, legs = np.empty((subsets, self._size), np.int64), day.legs[stops, stops].T.copy()
        for hub, trips in zip(day.hubs, self._trips, strict=True):
            known = day.legs[hub, stops].copy(), legs, self._to_hub[1:].copy(), self._fits, day.never
            work = partial(kernels.fill_trips, *known, paths, trips)
            yield from self._in_ranges(work, _SECONDS_A_PATH * paths.size, clock)

    def _room(self) -> Array:
        limit, never = self._day.fleet.limit, self._day.never
        room = min(never - 1, never if limit is None else limit) - self._stopping
        return np.where(self._few_enough, room, -1)

    def filling(self, clock: Clock) -> Iterator[None]:
        day, days, dividing = self._day, self._days, _SECONDS_A_PART * 3**self._size
        yield from self._filling_trips(clock)
        known = self._trips, day.legs[day.hubs, 0], self._fits, self._may_go_home, self._room(), day.never
        work = partial(kernels.fill_shifts, *known, self._reaching, days[0])
        yield from self._in_ranges(work, dividing * (len(day.hubs) - 1), clock)
        days[0] = np.minimum(days[0] + self._stopping, day.never)
        for more in range(1, len(days)):
            # If the last vehicle made no day cheaper, then further vehicles will not either.
            if more > 1 and (days[more - 1] == days[more - 2]).all():
                days[more:] = days[more - 1]
                break
            work = partial(
                kernels.add_shift, days[0], days[more - 1], self._join is np.add, day.never, days[more]
            )
            yield from self._in_ranges(work, dividing / 3, clock)
