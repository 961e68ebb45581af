"""The visit graphs of many sets of clients at once, and the least that a cycle in each graph earns.

An array of *arcs* says which intervals are allowed. It has an entry for each set, each starting day in the
time axis's cycle, and each length of interval from 1 on.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from rftt_approx.bounds.rhythm.cadences import CadenceLimits
from rftt_approx.bounds.rhythm.prices import Prices
from rftt_approx.bounds.rhythm.sites import Sites
from rftt_core.base.numbers import Array, integer_type
from rftt_core.model.visit_graph import VisitGraph

_HALVINGS = 28
"""The bisection steps that find each rate. This many make it right to eight digits."""


def end_days(cycle: int, lengths: Array) -> Array:
    """For each day of the cycle and each length, the day on which an interval from there ends."""
    return np.asarray((np.arange(cycle)[:, None] + lengths) % cycle)


def _as_table(graph: VisitGraph) -> Array:
    """Two rows: whether each day is closed, and the longest interval that may start on each day.

    A set's table is the minimum of its members' tables, entry by entry.
    """
    return np.array([np.logical_not(graph.days.flags), graph.longest])


def cheapest_fillings(earnings: Array, arcs: Array, period: int) -> Array:
    """For each set and first day, the exact least earnings of intervals that fill 0, 1, ... `period` days.

    Where no intervals fill those days, the entry is more than any real filling earns, even after the lowest
    earnings are added to it.
    """
    rows, cycle, longest = len(earnings), arcs.shape[1], min(period, arcs.shape[2])
    barred = 4 * period * int(abs(earnings).max(initial=1))
    dtype = integer_type(barred * period)
    costs = np.where(arcs, earnings.astype(dtype)[:, None], np.array(barred, dtype))
    lengths = np.arange(1, longest + 1)
    ends = end_days(cycle, lengths)
    cheapest = np.zeros((rows, cycle, period + 1), dtype)
    for days in range(1, period + 1):
        first = slice(min(days, longest))
        rests = cheapest[:, ends[:, first], days - lengths[first]]
        cheapest[:, :, days] = (costs[:, :, first] + rests).min(axis=2)
    return cheapest


def least_rates(earnings: Array, arcs: Array, open_days: list[int]) -> tuple[Array, Array]:
    """For each set, roughly the least that an endless sequence of intervals earns a day.

    Also returns a potential for each day of the cycle. With those added, no single interval earns less a day.
    """
    cycle, lengths = arcs.shape[1], np.arange(1, arcs.shape[2] + 1)
    days = np.array(open_days) - 1
    laps = -(-len(lengths) // cycle)
    # For each pair of open days, the lengths that lead from the one to the other, and what they earn.
    between = ((days - days[:, None] - 1) % cycle + 1)[..., None] + cycle * np.arange(laps)
    places = between.clip(max=len(lengths)) - 1
    usable = arcs[:, days[:, None, None], places] & (between <= len(lengths))
    earned = np.moveaxis(np.where(usable, earnings[:, places], np.inf), 0, -1).copy()

    def cheapest_runs(rates: Array) -> Array:
        runs = (earned - between[..., None] * rates).min(axis=2)
        for via in range(len(days)):
            np.minimum(runs, runs[:, via, None] + runs[via], out=runs)
        return np.asarray(runs)

    daily = earnings / lengths
    low, high = daily.min(axis=1), daily.max(axis=1)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        too_high = cheapest_runs(middle).diagonal().min(axis=1) < 0
        low, high = np.where(too_high, low, middle), np.where(too_high, middle, high)
    potentials = np.zeros((len(earnings), cycle))
    potentials[:, days] = cheapest_runs(low).min(axis=0, initial=0).T
    return low, potentials


class SetGraphs:
    """The sets' visit graphs, for schedules of one period or of any.

    A set's graph says how the days that enter the set may follow each other.
    """

    def __init__(self, sites: Sites, prices: Prices, period: int | None = None) -> None:
        self.cadences = CadenceLimits(sites, prices, period)
        self.period, self.axis, self._prices = period, sites.axis, prices
        self.turnovers: Array = sites.turnovers.clip(max=period) if period else sites.turnovers
        """Each node's turnover, capped at the period because no interval is longer than that."""
        self.uniform = period is None and self.axis.plain
        """Whether a set may repeat any one length of interval for ever."""
        self._of_nodes = np.array([*map(_as_table, sites.visit_graphs(self.turnovers))])
        self._most_worth: dict[bytes, Array] = {}
        self.most_worth_by_turnover: Array = np.zeros(prices.daily.shape)
        """Row t is an upper limit on `most_worth` for every set whose least turnover is t."""
        for turnover in np.unique(self.turnovers[1:][self.turnovers[1:] <= prices.longest]).tolist():
            table = _as_table(sites.loosest_graph(turnover))
            self.most_worth_by_turnover[turnover] = self._most_worth_of(table)

    def _tables(self, members: Any) -> Array:
        return np.minimum.reduceat(self._of_nodes[members.indices], members.indptr[:-1])

    def _arcs(self, tables: Array) -> Array:
        is_open, lengths = tables[:, 0] == 0, np.arange(1, self._prices.longest + 1)
        ends = end_days(self.axis.cycle, lengths)
        return np.asarray(is_open[..., None] & is_open[:, ends] & (lengths <= tables[:, 1, :, None]))

    def arcs(self, members: Any) -> Array:
        """The arcs of the sets in `members`, a sparse matrix of sets by nodes.

        Intervals that are too long to be priced are left out.
        """
        return self._arcs(self._tables(members))

    def most_worth(self, members: Any) -> Array:
        """The most that each set can be worth a day, at each price. The sets' turnovers must be priced."""
        by_graphs = self.most_worth_by_graphs(members)
        return np.minimum(by_graphs, self.cadences.most_worth(members)) if self.cadences else by_graphs

    def most_worth_by_graphs(self, members: Any) -> Array:
        return np.array([*map(self._most_worth_of, self._tables(members))]).reshape(
            -1, len(self._prices.whole)
        )

    def _most_worth_of(self, table: Array) -> Array:
        if (key := table.tobytes()) not in self._most_worth:
            prices, arcs = self._prices, self._arcs(table[None])
            self._most_worth[key] = most = np.zeros(len(prices.whole))
            usable = prices.usable[min(table[1].max(), prices.longest)]
            penalties = -prices.whole[usable]
            if self.period:
                least = cheapest_fillings(penalties, arcs, self.period)[:, :, -1].min(axis=1) / self.period
                most[usable] = -least / prices.depth[usable]
            elif not self.uniform:
                most[usable] = -least_rates(penalties, arcs, self.axis.days)[0] / prices.depth[usable]
        return self._most_worth[key]
