"""The linear program in HiGHS. A column is a leg or a whole route, and its value is how often it is driven a
day.

The first rows balance each node's traffic, the next count each node's visits, and the rest belong to sets.
The depot's visits are the shifts. Column 0 hires extra shifts, beyond those that the vehicles can drive.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from rftt_approx.bounds.linear import add_columns, add_rows, new_program, solved
from rftt_approx.bounds.shifts.pricing import ONE, Duals, Pricing
from rftt_approx.bounds.shifts.rows import Row, coefficients
from rftt_core.base.numbers import Array
from rftt_core.runtime.clock import Clock

_HIRING_COST = 100.0
"""The cost of an extra shift, as a multiple of the dearest leg.

If the lack of a vehicle makes plans dearer than that, the bound is weaker but still valid.
"""
_IDLE_ROUNDS = 8
"""A row is dropped after this many rounds without a price."""
_COLUMNS_A_ROW = 3
"""When there are twice this many columns for each row, the dearest are dropped until this many are left."""
_PRIMAL, _DUAL = 4, 1
"""HiGHS's codes for the primal simplex method, used after new columns, and the dual one, used after new rows."""
_NO_TRAFFIC = 1e-7
_SECONDS_A_CHANGE, _SECONDS_AN_ENTRY = 1e-3, 1e-8


class Point(NamedTuple):
    value: float
    duals: Duals
    places: Array
    amounts: Array
    """The legs that have traffic, as flat indices into the array of costs, and the traffic on each."""


def usage_of(columns: list[Array]) -> tuple[Array, csr_array]:
    """The legs that these columns use, and a matrix of how often each column uses each of them."""
    places, which = np.unique(np.concatenate(columns), return_inverse=True)
    owners = np.repeat(np.arange(len(columns)), [*map(len, columns)])
    return places, csr_array((np.ones(len(which)), (owners, which)), shape=(len(columns), len(places)))


class Master:
    def __init__(self, pricing: Pricing, most_shifts: float) -> None:
        self._pricing, self._nodes = pricing, len(pricing.legs.vertices)
        self._highs = new_program()
        self.rows: list[Row] = []
        self._idle = np.zeros(0, int)
        self.columns: list[Array] = [np.zeros(0, np.int64)]
        self._reduced_costs = np.zeros(1)
        self.driven: dict[bytes, float] = {}
        """The latest solution: how often each column is driven, keyed by the column's bytes."""
        least, most = (np.array(rates, float) for rates in (pricing.least_visits, pricing.most_visits))
        most[0] = most_shifts
        add_rows(self._highs, csr_array((self._nodes, 0)), 0, 0)
        add_rows(self._highs, csr_array((self._nodes, 0)), least, np.maximum(least, most))
        add_columns(self._highs, np.array([_HIRING_COST]), csr_array(([-1.0], [self._nodes], [0, 1])))

    def add_columns(
        self, columns: list[Array], clock: Clock, duals: Duals | None = None, most: int | None = None
    ) -> int:
        """Add the columns, and return how many were added.

        With `duals`, only columns of negative reduced cost are added, and no more than `most` of those.
        """
        if not columns:
            return 0
        places, usage = usage_of(columns)
        _, tails, heads = np.unravel_index(places, self._pricing.costs.shape)
        shape, each = (self._nodes, len(places)), np.arange(len(places))
        leaving, entering = (
            csr_array((np.ones(len(places)), (ends, each)), shape=shape) for ends in (tails, heads)
        )
        of_sets = coefficients(self._pricing.legs, self.rows, places)
        matrix = usage @ vstack([entering - leaving, entering, csr_array(of_sets)]).T
        costs = usage @ (self._pricing.costs.ravel()[places] / ONE)
        chosen = np.arange(len(columns))
        if duals is not None:
            chosen = np.flatnonzero(costs - matrix @ np.concatenate(duals) < -_NO_TRAFFIC * 10)[:most]
        add_columns(self._highs, costs[chosen], csr_array(matrix)[chosen])
        self.columns += [columns[place] for place in chosen.tolist()]
        self._reduced_costs = np.pad(self._reduced_costs, (0, len(chosen)))
        self._highs.setOptionValue("simplex_strategy", _PRIMAL)
        clock.spend(_SECONDS_A_CHANGE + _SECONDS_AN_ENTRY * of_sets.size)
        return len(chosen)

    def add_rows(self, rows: list[Row], clock: Clock) -> int:
        known = {row.key for row in self.rows}
        if rows := [row for row in rows if row.key not in known]:
            places, usage = usage_of(self.columns)
            on_legs = coefficients(self._pricing.legs, rows, places)
            needs = np.array([row.need for row in rows], float)
            add_rows(self._highs, csr_array((usage @ on_legs.T).T), needs, np.inf)
            self.rows += rows
            self._idle = np.pad(self._idle, (0, len(rows)))
            self._highs.setOptionValue("simplex_strategy", _DUAL)
            clock.spend(_SECONDS_A_CHANGE + _SECONDS_AN_ENTRY * on_legs.size)
        return len(rows)

    def solve(self, clock: Clock) -> Point | None:
        """The optimal solution, or None if the time is up or there is no solution."""
        if (solution := solved(self._highs, clock)) is None:
            return None
        duals = Duals(*np.split(np.array(solution.row_dual), [self._nodes, 2 * self._nodes]))
        values, self._reduced_costs = np.array(solution.col_value), np.array(solution.col_dual)
        self._idle = np.where(duals.of_sets > 0, 0, self._idle + 1)
        used = np.flatnonzero(values > _NO_TRAFFIC)
        self.driven = {self.columns[column].tobytes(): values[column] for column in used.tolist()}
        places, usage = usage_of([self.columns[column] for column in used.tolist()])
        return Point(self._highs.getObjectiveValue(), duals, places, values[used] @ usage)

    def drop_idle_rows(self, spared: Array) -> Array:
        """Drop the rows that have long had no price, unless they are `spared`. Call this right after `solve`.

        Returns a flag for each row that was there, which says whether the row stays.
        """
        basic = [status.name == "kBasic" for status in self._highs.getBasis().row_status[2 * self._nodes :]]
        kept = (self._idle < _IDLE_ROUNDS) | spared | ~np.array(basic, bool)
        gone = 2 * self._nodes + np.flatnonzero(~kept)
        self._highs.deleteRows(len(gone), gone)
        self.rows, self._idle = (
            [row for row, stays in zip(self.rows, kept, strict=True) if stays],
            self._idle[kept],
        )
        return np.asarray(kept)

    def drop_dear_columns(self, spared: int) -> None:
        """Drop the columns with the highest reduced costs, if there are too many.

        The first `spared` columns stay. They serve each client alone, so that there is always a solution.
        """
        most = spared + _COLUMNS_A_ROW * (self._nodes + len(self.rows))
        if len(self.columns) > 2 * most - spared:
            dear = self._reduced_costs > max(_NO_TRAFFIC, np.partition(self._reduced_costs, most)[most])
            dear[:spared] = False
            self._highs.deleteCols(int(dear.sum()), np.flatnonzero(dear))
            self.columns = [column for column, goes in zip(self.columns, dear, strict=True) if not goes]
            self._reduced_costs = self._reduced_costs[~dear]
