"""The best split of every subset of a few stops, by three programs: for trips, for shifts and for days."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from rftt_core.base import limits
from rftt_core.base.numbers import Array, integer_type
from rftt_core.reductions.splits.workload import Workload

_WORK_A_SUBSET, _SUMS_A_MICROSECOND = 60, 150
"""The programs take a fixed time for each subset, and a sum for each two disjoint subsets and two stops."""
_PYTHON_SLOWDOWN = 20
"""The factor on those sums where costs are too long for the machine's integers."""


def exact_work(day: Workload) -> float:
    """Roughly the microseconds that `SubsetSplits` takes."""
    if (size := len(day.stops)) > limits.EXACT_SPLIT_STOPS:
        return math.inf
    sums = 3**size * size**2 * (_PYTHON_SLOWDOWN if day.legs.dtype.hasobject else 1)
    return float(_WORK_A_SUBSET * 2**size + sums / _SUMS_A_MICROSECOND)


@cache
def _parts(size: int) -> list[Array]:
    """For each subset, all its subsets in rising order."""
    parts = [np.zeros(1, np.int32)]
    for bit in range(size):
        parts += [np.concatenate([own, own | 1 << bit]) for own in parts]
    return parts


def _totals(values: Sequence[int]) -> Array:
    """The sum over each subset."""
    totals = np.zeros(1, integer_type(sum(values)))
    for value in values:
        totals = np.concatenate([totals, totals + value])
    return totals


class SubsetSplits:
    """Bit i of a subset is the day's stop in row i + 1. An entry of `day.never` means that there is no way.

    `shift_costs` has the best single shift for each subset. `costs` has the best day: by the sum of its
    shifts, or with the objective "max" by the longest. It takes time in 3^n n², for n stops.
    """

    def __init__(self, day: Workload, objective: str = "avg") -> None:
        self._day, self._size = day, len(day.stops)
        self._parts, self._join = _parts(self._size), np.add if objective == "avg" else np.maximum
        self._legs, stops = day.legs[1 : day.first_site, 1 : day.first_site], day.stops
        moved = _totals(day.amounts[1:])
        self._fits = moved <= day.capacity
        reloading = [
            [day.by_reload(tail, head)[0] if day.sites else day.never for head in (0, *stops)]
            for tail in stops
        ]
        self._reloading = np.array(reloading, day.legs.dtype)
        must_empty = (moved > 0) & day.fleet.must_empty
        self._home = np.where(must_empty[:, None], self._reloading[:, 0], day.legs[1 : day.first_site, 0])
        """For each last trip, the cost of getting home from each stop."""
        self._paths = self._best_trips()
        self._entering, driving = self._best_shifts()
        self.shift_costs = self._within_limits(driving + _totals(day.stop_costs[1:]))
        self._days = self._best_days()
        self.costs = self._days[-1]

    def _table(self, *shape: int) -> Array:
        return np.full((1 << self._size, *shape), self._day.never, self._day.legs.dtype)

    def _best_trips(self) -> Array:
        """The shortest way through each subset, from each first stop to each last."""
        paths, places = self._table(self._size, self._size), np.arange(self._size)
        paths[1 << places, places, places] = 0
        light = np.flatnonzero(self._fits)
        sizes = np.bitwise_count(light)
        for size in range(2, self._size + 1):
            layer = light[sizes == size]
            for last in range(self._size):
                own = layer[layer >> last & 1 == 1]
                longer = (paths[own ^ 1 << last] + self._legs[:, last]).min(axis=2)
                paths[own, :, last] = np.minimum(longer, self._day.never)
        return paths

    def _trips_in(self, subset: int) -> Array:
        trips = self._parts[subset][1:]
        return np.asarray(trips[self._fits[trips]])

    def _best_shifts(self) -> tuple[Array, Array]:
        """The least cost, once each subset is done, of arriving empty at each next stop, and of being home."""
        day, everyone = self._day, (1 << self._size) - 1
        entering, ending, home = self._table(self._size), self._table(self._size), self._table()
        entering[0], home[0] = day.legs[0, 1 : day.first_site], 0
        for done in range(everyone if day.sites else 1):
            if done:
                onward = (ending[done, :, None] + self._reloading[:, 1:]).min(axis=0)
                entering[done] = np.minimum(onward, day.never)
            trips = self._trips_in(everyone ^ done)
            arrivals = (entering[done, :, None] + self._paths[trips]).min(axis=1)
            ending[done | trips] = np.minimum(ending[done | trips], arrivals)
            home[done | trips] = np.minimum(home[done | trips], (arrivals + self._home[trips]).min(axis=1))
        return entering, home

    def _within_limits(self, costs: Array) -> Array:
        fleet, never = self._day.fleet, self._day.never
        too_dear = costs > (never if fleet.limit is None else min(fleet.limit, never))
        costs[too_dear | (_totals(self._day.counts[1:]) > (fleet.most_stops or self._size))] = never
        return costs

    def _best_days(self) -> list[Array]:
        """Entry k is the best day with at most k + 1 shifts."""
        lengths = [*map(len, self._parts)]
        parts, starts = np.concatenate(self._parts), np.cumsum([0, *lengths[:-1]])
        rest = np.repeat(np.arange(len(lengths)), lengths) ^ parts
        days = [self.shift_costs]
        for _ in range(1, min(self._day.fleet.vehicles or self._size, self._size)):
            days.append(np.minimum.reduceat(self._join(self.shift_costs[parts], days[-1][rest]), starts))
        return days

    def shifts(self, subset: int) -> list[list[int]] | None:
        """The rows of each shift of the subset's best day, in order. `Workload.driven` adds the reloads."""
        if self.costs[subset] >= self._day.never:
            return None
        chosen = []
        for fewer in reversed(self._days[:-1]):
            parts = self._parts[subset]
            chosen.append(int(parts[self._join(self.shift_costs[parts], fewer[subset ^ parts]).argmin()]))
            subset ^= chosen[-1]
        return [self._order(shift) for shift in [*chosen, subset] if shift]

    def _order(self, subset: int) -> list[int]:
        """It is traced from the end, one trip at a time."""
        backwards: list[int] = []
        while subset:
            trips = self._trips_in(subset)
            onward = self._reloading[None, :, backwards[-1]] if backwards else self._home[trips]
            costs = self._entering[subset ^ trips][:, :, None] + self._paths[trips] + onward[:, None, :]
            best, first, last = map(int, np.unravel_index(costs.argmin(), costs.shape))
            trip = int(trips[best])
            subset ^= trip
            while trip:
                backwards.append(last + 1)
                trip ^= 1 << last
                last = int((self._paths[trip, first] + self._legs[:, last]).argmin())
        return backwards[::-1]
