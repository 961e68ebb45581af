"""Reduced-cost fixing: rule out edges and intervals by the rhythm program's duals.

The total cost of a schedule of one period is the duals' bound plus terms that are never negative. Among them
are the reduced cost of each edge that is driven, and what each set's intervals earn beyond their least. All
are exact integers. The *room* is the most that the schedule may cost, less the bound. An edge or an interval
whose term alone exceeds the room is in no schedule that is cheap enough.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from rftt_approx.bounds.rhythm.graphs import cheapest_fillings, end_days

if TYPE_CHECKING:
    from rftt_approx.bounds.rhythm.duals import Duals


class Reduction:
    """What a schedule of the duals' period may use if its total is at most `most`, in the scaled unit."""

    def __init__(self, duals: Duals, most: int) -> None:
        assert duals.graphs.period is not None
        self.duals, self.period = duals, duals.graphs.period
        self.least_earned = duals.least_earned[0]
        """For each set, the least that its intervals earn in the whole period."""
        by_rules = duals.earned_by_rules * self.period
        self.room = math.floor(most * duals.per / duals.sites.unit - by_rules) - int(self.least_earned.sum())
        self.reduced_costs = duals.reduced_costs()
        self.edges = np.triu(np.asarray(self.reduced_costs <= self.room, bool), 1)
        """For each pair of nodes, with the lower first, whether the edge between them may be driven."""
        self.earnings, arcs = duals.earnings()[:, : self.period], duals.arcs[..., : self.period]
        lengths = np.arange(1, arcs.shape[2] + 1)
        ends = end_days(duals.graphs.axis.cycle, lengths)
        rests = cheapest_fillings(self.earnings, arcs, self.period)[:, ends, self.period - lengths]
        excess = rests + (self.earnings - self.least_earned[:, None])[:, None]
        self.intervals = (np.asarray(excess <= self.room, bool) & arcs).any(axis=1)
        """For each set, whether it may have an interval of 1, 2, ... days."""

    def narrow(self, other: Reduction) -> None:
        """Also rule out whatever `other` rules out. It comes from other duals of the same program."""
        self.edges &= other.edges
        _, rows, other_rows = np.intersect1d(self.duals.keys, other.duals.keys, return_indices=True)
        self.intervals[rows] &= other.intervals[other_rows]

    def most_worth(self, row: int, price: int) -> int:
        """The most that a set's intervals can be worth at a price, over the period."""
        penalties = -self.duals.prices.whole[None, price, : self.intervals.shape[1]]
        arcs = self.duals.arcs[None, row, :, : self.period] & self.intervals[row]
        return -int(cheapest_fillings(penalties, arcs, self.period)[0, :, -1].min())

    def members(self, row: int) -> list[int]:
        starts, nodes = self.duals.members.indptr, self.duals.members.indices
        return list(nodes[starts[row] : starts[row + 1]].tolist())
