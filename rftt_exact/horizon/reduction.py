"""What the rhythm program's duals leave possible for a schedule of one period that is to beat a cost.

A period's cost is the duals' bound, plus what each edge that is driven is unpaid, plus what each
set's gaps earn beyond their least, plus other terms that are never negative. All are exact integers.
So an edge or a gap whose term alone exceeds the room under that cost is in no such schedule.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from rftt_approx.bounds.rhythm.duals import Duals


class Reduction:
    """For schedules of the duals' period that cost at most `most` in all, in the instance's scaled unit."""

    def __init__(self, duals: Duals, most: int) -> None:
        assert duals.period is not None
        self.duals, self.period = duals, duals.period
        self.room = most * duals.per // duals.sites.unit - duals.period_total(self.period)
        self.unpaid = duals.unpaid()
        self.edges = np.triu(np.asarray(self.unpaid <= self.room, bool), 1)
        """For each pair of nodes, the lower first, whether it may be driven."""
        self.earnings, cheapest = duals.fillings(self.period)
        self.least_earned = cheapest[:, self.period]
        lengths = np.arange(1, self.earnings.shape[1] + 1)
        beyond = self.earnings + cheapest[:, self.period - lengths] - self.least_earned[:, None]
        self.gaps = np.asarray(beyond <= self.room, bool) & (lengths <= duals.turnovers[:, None])
        """For each set, whether it may have a gap of 1, 2, ... days."""

    def narrow(self, other: Reduction) -> None:
        """Rule out what other duals of the same program do."""
        self.edges &= other.edges
        _, rows, other_rows = np.intersect1d(self.duals.keys, other.duals.keys, return_indices=True)
        self.gaps[rows] &= other.gaps[other_rows]

    def members(self, row: int) -> list[int]:
        starts, nodes = self.duals.members.indptr, self.duals.members.indices
        return list(nodes[starts[row] : starts[row + 1]].tolist())
