"""The limits that the clients' visit rules put on the worth of a set's intervals.

The days that enter a set include the visits of each cadence that `least_entries` returns for its members. By
superadditivity, the set's intervals are worth no more than that cadence's can be.
"""

from __future__ import annotations

from collections.abc import Hashable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from rftt_approx.bounds.rhythm.prices import Prices
from rftt_approx.bounds.rhythm.sites import Sites
from rftt_core.base.numbers import Array
from rftt_core.model.cadence import Cadence
from rftt_core.reductions.entries import SHORT_ROUND, least_entries


class _Limits(NamedTuple):
    """The most that a cadence's intervals can be worth a day, at each price.

    `exact` is for the prices in whole numbers. `scaled` is in floating point, for the prices divided by their
    depth.
    """

    exact: list[Fraction]
    scaled: Array


class CadenceLimits:
    """The limits for schedules of one period, or of any period if that is None.

    Prices are never positive, so a limit of 0 rules out nothing.
    """

    def __init__(self, sites: Sites, prices: Prices, period: int | None) -> None:
        instance, self._prices, self._period = sites.instance, prices, period
        self._of_nodes: list[Cadence] = []
        """Each client's cadence. The list is empty if the visit graphs already express every rule."""
        short = period is not None and period <= SHORT_ROUND and not instance.axis.plain
        if not instance.loose or (short and len({cadence.days for cadence in instance.kinds}) > 1):
            self._of_nodes = [instance.cadence(vertex) for vertex in sites.vertices[1:]]
        self._kinds = list(dict.fromkeys(self._of_nodes))
        number = {cadence: kind for kind, cadence in enumerate(self._kinds)}
        self._kind_of = np.array([0, *(number[cadence] for cadence in self._of_nodes)])
        self._by_length = [[0, *price] for price in prices.whole.tolist()]
        self._of_cadence: dict[Hashable, _Limits] = {}
        self._of_kinds: dict[bytes, list[_Limits]] = {}

    def __bool__(self) -> bool:
        return bool(self._of_nodes)

    def most_worth(self, members: Any) -> Array:
        """The most that each set can be worth a day, at each price divided by its depth.

        `members` is a sparse matrix of sets by nodes.
        """
        most = np.zeros((members.shape[0], len(self._by_length)))
        for row, limits in enumerate(self._limits(members)):
            for limit in limits:
                np.minimum(most[row], limit.scaled, out=most[row])
        return most

    def exactly(self, members: Any, prices: list[int]) -> list[Fraction]:
        """As `most_worth`, but exact, and at one price in whole numbers for each set. Each set must have a limit."""
        return [
            min(limit.exact[price] for limit in limits)
            for limits, price in zip(self._limits(members), prices, strict=True)
        ]

    def _limits(self, members: Any) -> list[list[_Limits]]:
        holds = np.zeros((members.shape[0], len(self._kinds)), bool)
        holds[np.repeat(np.arange(len(holds)), np.diff(members.indptr)), self._kind_of[members.indices]] = (
            True
        )
        for row in holds:
            if row.tobytes() not in self._of_kinds:
                entries = least_entries((self._kinds[kind] for kind in np.flatnonzero(row)), self._period)
                priced = (cadence for cadence in entries if cadence.longest <= self._prices.longest)
                self._of_kinds[row.tobytes()] = [*map(self._limits_of, priced)]
        return [self._of_kinds[row.tobytes()] for row in holds]

    def _limits_of(self, cadence: Cadence) -> _Limits:
        if (key := cadence.rhythms or cadence) not in self._of_cadence:
            exact = [*map(cadence.most_worth, self._by_length)]
            self._of_cadence[key] = _Limits(exact, np.array(exact, float) / self._prices.depth)
        return self._of_cadence[key]
