"""What visit rules say of a set's intervals: they are worth no more than those of any client in the set can be."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np

from rftt_approx.bounds.rhythm.prices import Prices
from rftt_approx.bounds.rhythm.sites import Sites
from rftt_core.base.numbers import Array
from rftt_core.model.cadence import Cadence


class CadenceLimits:
    """Prices are never positive, so a limit of 0 says nothing."""

    def __init__(self, sites: Sites, prices: Prices) -> None:
        kinds: dict[Cadence, int] = {}
        self._kind_of = np.zeros(len(sites), int)
        """For each node, its row of the tables. Row 0 is for those that set no limit."""
        for node in range(1, len(sites)) if not sites.instance.loose else ():
            cadence = sites.instance.cadence(sites.vertices[node])
            if not cadence.loose and cadence.longest <= prices.longest:
                self._kind_of[node] = kinds.setdefault(cadence, len(kinds) + 1)
        by_length = [[0, *price] for price in prices.whole.tolist()]
        self._exact = [[Fraction()] * len(by_length), *([*map(kind.most_worth, by_length)] for kind in kinds)]
        self._scaled = np.array(self._exact, float) / prices.depth

    def __bool__(self) -> bool:
        return len(self._exact) > 1

    def most_worth(self, members: Any) -> Array:
        """For a sparse matrix of sets by nodes: what a day of each set can be worth, at each price of depth 1."""
        holds = np.zeros((members.shape[0], len(self._exact)), bool)
        holds[np.repeat(np.arange(len(holds)), np.diff(members.indptr)), self._kind_of[members.indices]] = (
            True
        )
        most = np.zeros((len(holds), self._scaled.shape[1]))
        for kind, limits in enumerate(self._scaled):
            most[holds[:, kind]] = np.minimum(most[holds[:, kind]], limits)
        return most

    def exactly(self, nodes: Array, price: int) -> Fraction:
        """The same for one set and one whole price."""
        kinds = self._kind_of[nodes]
        return self._exact[int(kinds[self._scaled[kinds, price].argmin()])][price]
