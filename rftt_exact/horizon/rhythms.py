"""Add the rhythm program's binding sets and links to an integer model, day by day.

This is for the plain time axis, on which all days are alike.
"""

from __future__ import annotations

from collections import Counter

import numpy as np

from rftt_exact.horizon.model import ONE, Model, Terms
from rftt_exact.horizon.reduction import Reduction

_MOST_LINKS = 150
"""Only this many links are kept, namely those with the highest tolls. A vertex of the linear program has
fewer, and more would only slow the solver.
"""
_ROOM_PARTS, _EARNED_PARTS = 2000, 1 << 14
"""To keep coefficients short, the room is divided into at most the first number of parts, and what any one
set earns into at most the second.
"""


class Rhythms:
    """The variables of each set that has a weight or a link.

    A set has one for each day, which says whether the day enters it. A set with a link also has one for each
    interval that can start on each day.
    """

    def __init__(self, model: Model, reduction: Reduction, visits: list[list[int]]) -> None:
        """`visits` has each node's variable for each day. The depot's say whether the day drives at all."""
        self._model, self._reduction, self._visits = model, reduction, visits
        duals = reduction.duals
        dearest = np.argsort(-duals.tolls * duals.prices.depth[duals.links["price"]])[:_MOST_LINKS]
        self._links, self._tolls = duals.links[dearest], duals.tolls[dearest]
        fits = duals.fits[:_MOST_LINKS]
        linked = {*self._links["inner"].tolist(), *self._links["outer"].tolist(), *fits["inner"].tolist()}
        self._members = {
            row: set(reduction.members(row)) for row in linked.union(np.flatnonzero(duals.weights).tolist())
        }
        self.entered: dict[int, list[int]] = {}
        """For each set and day, a variable that says whether the day enters it. Smaller sets come first."""
        for row in sorted(self._members, key=lambda row: (len(self._members[row]), row)):
            self.entered[row] = self._add_days(row)
        self._intervals = {row: self._add_intervals(row) for row in sorted(linked)}
        for terms in self._link_terms():
            model.require(terms, low=0)
        for row, price in fits[["inner", "price"]].tolist():
            most = reduction.most_worth(row, price)
            model.require(self._worth(row, duals.prices.whole[price].tolist()), high=most)

    def _add_days(self, row: int) -> list[int]:
        model, period = self._model, self._reduction.period
        members, turnover = self._members[row], int(self._reduction.duals.turnovers[row])
        if len(members) == 1:
            return self._visits[min(members)]
        if turnover == 1:
            return [ONE] * period
        days = (
            self._visits[0] if len(members) == len(self._visits) - 1 else model.daily(f"enter{row}", period)
        )
        parts = self._parts(members)
        for day, entered in enumerate(days):
            for part in parts:
                model.implies(part[day], entered)
            model.implies(entered, *(part[day] for part in parts))
        model.require(Counter(days), low=-(-period // turnover))
        return days

    def _parts(self, members: set[int]) -> list[list[int]]:
        """The day variables of the greatest sets within `members`, and of each member in none of those sets."""
        greatest: list[int] = []
        for row in reversed(self.entered):
            subset = self._members[row]
            if subset <= members and not any(subset <= self._members[other] for other in greatest):
                greatest.append(row)
        left_out = members.difference(*(self._members[row] for row in greatest))
        return [self.entered[row] for row in greatest] + [self._visits[node] for node in sorted(left_out)]

    def _add_intervals(self, row: int) -> dict[int, list[int]]:
        """Add a variable for each length of interval and each day on which it can start.

        One interval starts and one ends on each day that enters the set. Together they cover the period
        exactly once.
        """
        model, period, entered = self._model, self._reduction.period, self.entered[row]
        if entered[0] == ONE:
            return {1: entered}
        lengths = (np.flatnonzero(self._reduction.intervals[row]) + 1).tolist()
        intervals = {length: model.daily(f"interval{row}_of{length}", period) for length in lengths}
        for day in range(period):
            model.require({starts[day]: 1 for starts in intervals.values()} | {entered[day]: -1}, 0, 0)
            model.require(
                {starts[day - length]: 1 for length, starts in intervals.items()} | {entered[day]: -1}, 0, 0
            )
        model.require(
            {starts[-back]: 1 for length, starts in intervals.items() for back in range(length)}, 1, 1
        )
        model.implied.update(start for starts in intervals.values() for start in starts)
        return intervals

    def _worth(self, row: int, by_length: list[int]) -> Terms:
        terms = Counter[int]()
        for length, starts in self._intervals[row].items():
            for start in starts:
                terms[start] += by_length[length - 1]
        return {start: worth for start, worth in terms.items() if worth}

    def _link_terms(self) -> list[Terms]:
        """For each link, what the inner set's intervals are worth at its price, less what the outer set's
        are.
        """
        rows = []
        for inner, outer, price in self._links[["inner", "outer", "price"]].tolist():
            by_length = self._reduction.duals.prices.whole[price].tolist()
            terms = Counter(self._worth(inner, by_length))
            terms.subtract(self._worth(outer, by_length))
            rows.append(dict(terms))
        return rows

    def limit_waste(self, waste: Terms) -> None:
        """Add a row that keeps all the waste within the reduction's room.

        *Waste* is what a schedule costs beyond the duals' bound. The row adds the waste of the sets and links
        to the terms in `waste`, all rounded down. The cap on the cost implies this row, but only a linear
        program can see that. Stating the row lets propagation see it too.
        """
        model, reduction, waste = self._model, self._reduction, dict(waste)
        earned = {row: self._beyond_least_rate(row) for row in self.entered}
        greatest = max((least for _, least in earned.values()), default=0)
        part = max(1, reduction.room // _ROOM_PARTS, greatest // _EARNED_PARTS)
        room = reduction.room // part
        for row, (by_length, least) in earned.items():
            allowance = -(-least // part)
            if row in self._intervals:
                coarse = [min(amount // part, allowance + room + 1) for amount in by_length]
                beyond = model.variable(f"waste{row}", room)
                model.require(self._worth(row, coarse) | {beyond: -1}, high=allowance)
                waste[beyond] = part
            else:
                self._add_spare_days(row, waste)
        for number, (terms, toll) in enumerate(zip(self._link_terms(), self._tolls.tolist(), strict=True)):
            if toll >= part:
                spare = model.variable(f"link{number}", reduction.room // toll)
                model.require(terms | {spare: -1}, 0, 0)
                waste[spare] = toll
        model.require(
            {key: min(amount // part, room + 1) for key, amount in waste.items() if amount >= part}, high=room
        )

    def _beyond_least_rate(self, row: int) -> tuple[list[int], int]:
        """What each length of interval earns, and the least that the intervals of a whole period earn.

        The same amount for every day is taken off both, which keeps the numbers small.
        """
        reduction = self._reduction
        if row not in self._intervals:
            return [], 0
        earned = reduction.earnings[row, : reduction.duals.turnovers[row]].tolist()
        rate = min(amount // length for length, amount in enumerate(earned, 1))
        by_length = [amount - rate * length for length, amount in enumerate(earned, 1)]
        return by_length, int(reduction.least_earned[row]) - rate * reduction.period

    def _add_spare_days(self, row: int, waste: Terms) -> None:
        """Count the waste of a set that has no link at all.

        Such a set wastes twice its weight on each day that enters it, beyond the fewest days that it needs.
        """
        duals, period = self._reduction.duals, self._reduction.period
        if not any(
            row in ends for ends in (duals.links["inner"], duals.links["outer"], duals.ruled["inner"])
        ):
            spare = self._model.variable(f"spare{row}", period)
            fewest = -(-period // int(duals.turnovers[row]))
            self._model.require(dict(Counter(self.entered[row])) | {spare: -1}, high=fewest)
            waste[spare] = 2 * int(duals.weights[row])
