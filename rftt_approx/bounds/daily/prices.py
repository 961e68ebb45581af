"""Turn any duals of the program into whole prices that overpay no leg, and work out what they prove.

The sums are made in floating point, and then lowered by far more than their rounding error.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from rftt_approx.bounds.daily import kernels
from rftt_approx.bounds.daily.cells import CELL, HEAD, SHARE, TAIL, Cells
from rftt_core.base.numbers import Array
from rftt_core.model.solution import Bound
from rftt_core.reductions.day_legs import PARTS
from rftt_core.runtime.clock import Clock

_MARGIN = 1e-11
"""The safety margin, as a share of the largest number in a sum. A double's error is some ten thousand times less."""
_NEW_LEGS = 2
"""The most legs at each cell that are reported as overpaid."""
_SECONDS_A_DAY, _SECONDS_A_PAIR = 6e-4, 2e-8


class Duals(NamedTuple):
    """The duals, in scaled costs. They are named as in the certificate."""

    weights: Array
    stop: Array
    depot: Array
    """These three have an entry for each day.

    `depot` has two rows: the extra price that a leg from the depot pays, and the one that a leg to it pays.
    """
    visits: Array
    loads: Array
    driven: Array
    """These three have an entry for each cell."""
    sets: list[tuple[float, Array]]
    """The price and the cells of each set. All cells of a set are on the same day."""


class Prices:
    def __init__(self, cells: Cells, duals: Duals, objective: str, clock: Clock) -> None:
        self._cells, self._depot = cells, duals.depot * PARTS
        self._weights, self._stop, self._visits, self._loads, self._driven = (
            np.floor(own * PARTS)
            for own in (duals.weights, duals.stop, duals.visits, duals.loads, duals.driven)
        )
        self._sets: list[list[tuple[float, Array]]] = [[] for _ in range(cells.days)]
        for price, members in duals.sets:
            if price * PARTS >= 1:
                self._sets[cells.day[members[0]]].append((np.floor(price * PARTS), members))
        self._earned, self._a_shift, self._doubt = np.zeros(cells.count + 1), np.zeros(cells.days), 0.0
        overpaid = [self._settle(day) for day in np.unique(cells.day).tolist()]
        self.overpaid = np.concatenate(overpaid)
        """Pairs of cells whose leg the duals overpaid, before they were repaired."""
        clock.spend(_SECONDS_A_DAY * cells.days + _SECONDS_A_PAIR * int((np.diff(cells.starts) ** 2).sum()))
        self.bound = self._proved(objective)

    def _within_sets(self, day: int) -> tuple[Array, Array]:
        """For each pair of the day's cells, the total price of the sets that hold both.

        Also returns what each cell pays, which is the price of the sets in which it is not the first member.
        """
        sets, own = self._sets[day], self._cells.of_day(day)
        size, prices = own.stop - own.start, np.array([price for price, _ in sets])
        members = np.concatenate([np.zeros(0, np.int64), *(members for _, members in sets)]) - own.start
        starts = np.cumsum([0, *(len(members) for _, members in sets)])
        inside = csr_array((np.ones(len(members)), members, starts), shape=(len(sets), size))
        shared = inside.T @ (inside.toarray() * prices[:, None])
        return shared, shared.diagonal() - np.bincount(members[starts[:-1]], prices, size)

    def _settle(self, day: int) -> Array:
        cells, own, weight = self._cells, self._cells.of_day(day), self._weights[day]
        clients, loads, prices = cells.client[own], self._loads[own], self._visits[own]
        shared, paid = self._within_sets(day)
        room = 2 * (weight * cells.between[np.ix_(clients, clients)] + shared) - abs(loads - loads[:, None])
        ends = 2 * weight * cells.ends[:, clients] - loads
        left = room - prices - prices[:, None]
        np.fill_diagonal(left, 0)
        others = left.argpartition(min(_NEW_LEGS, len(left) - 1), axis=1)[:, :_NEW_LEGS]
        tails, which = np.nonzero(np.take_along_axis(left, others, 1) < 0)
        besides = np.pad(self._depot[:, day], (0, len(ends) - 2))
        kernels.fit_prices(room, (ends - 2 * besides[:, None]).min(axis=0), prices)
        largest = sum(float(abs(numbers).max()) for numbers in (room, ends, prices, shared, loads))
        prices[:] = np.floor(prices - _MARGIN * largest)
        driven, stop = self._driven[own], self._stop[day]
        self._earned[own] = prices + driven + stop + weight * cells.service[clients] - paid
        for_shifts = driven.sum() + stop * (cells.instance.fleet.most_stops or 0)
        self._a_shift[day] = (ends[:2] - prices).min(axis=1).sum() / 2 - for_shifts
        largest += for_shifts + weight * (cells.service.max() + self._limit)
        self._doubt += (len(clients) + cells.shifts) * (_MARGIN * largest + 1)
        return np.asarray(np.column_stack([tails, others[tails, which]]) + own.start)

    @property
    def _limit(self) -> float:
        fleet = self._cells.instance.fleet
        return float(fleet.limit) if fleet.limit is not None and self._weights.max() > PARTS else 0.0

    def _proved(self, objective: str) -> Fraction:
        cells, arcs, instance = self._cells, self._cells.arcs, self._cells.instance
        least = np.full(cells.nodes, np.inf)
        least[cells.sources] = 0
        on_arcs = (
            self._earned[arcs[:, CELL]] + np.append(self._loads, 0)[arcs[:, CELL]] * arcs[:, SHARE] / PARTS
        )
        kernels.least_earnings(arcs[:, TAIL], arcs[:, HEAD], on_arcs, least)
        surcharges = (self._weights - PARTS).clip(0) * self._limit if objective == "avg" else 0
        earned = (
            least[cells.sources + 1].sum() + cells.shifts * np.minimum(self._a_shift - surcharges, 0).sum()
        )
        earned, weights = Fraction(max(0.0, float(earned - self._doubt))), int(self._weights.sum())
        if objective == "avg":
            scaled = earned / PARTS / cells.days
        else:
            scaled = (
                earned / cells.shifts / weights
                if weights
                else Fraction(earned > 0) * (instance.fleet.ceiling(instance.stops) + 1)
            )
        return instance.attainable(instance.value(scaled), objective, cells.days)

    def _of_day(self, day: int) -> dict[str, Any]:
        cells, own = self._cells, self._cells.of_day(day)
        entry: dict[str, Any] = {"weight": int(self._weights[day]), "stop": int(self._stop[day])}
        for key, prices in (("visits", self._visits), ("loads", self._loads), ("driven", self._driven)):
            by_client = np.zeros(len(cells.clients))
            by_client[cells.client[own]] = prices[own]
            entry[key] = [*map(int, by_client.tolist())] if by_client.any() else []
        entry["sets"] = [[int(price), *cells.client[members].tolist()] for price, members in self._sets[day]]
        return {key: value for key, value in entry.items() if value}

    def as_bound(self) -> Bound:
        cells = self._cells
        names, days = [cells.instance.names[client] for client in cells.clients], range(cells.days)
        return Bound(self.bound, {"kind": "daily", "clients": names, "days": [*map(self._of_day, days)]})
