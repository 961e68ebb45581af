"""Choose the client that should join a subset: the one that fits worst into the subset's schedule.

This is only an estimate, and no bound rests on it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from rftt_core.base.numbers import Array
from rftt_core.model.instance import Instance
from rftt_exact.states.axes import Axes

_RATED_DAYS = 120
"""The most days of a cycle on which clients are rated. The work grows with the square of this number."""
_RATED_STOPS = 24
"""The most stops of each day that a rating considers. The work grows with the square of this number too."""


class Misfits:
    def __init__(self, instance: Instance, clients: Sequence[int]) -> None:
        self._taus = instance.taus
        self._row = {vertex: row for row, vertex in enumerate([0, *clients])}
        self._distance = instance.network.distances(list(self._row)).astype(float)

    def _insertion(self, stops: Sequence[int]) -> Array:
        """For each row of the distance matrix, roughly what its client adds to a route through the stops."""
        rows = [0, *(self._row[stop] for stop in stops[:_RATED_STOPS] if stop in self._row)]
        to_rows = self._distance[rows]
        between_each_pair = to_rows[:, None] + to_rows - to_rows[:, rows, None]
        return np.asarray(between_each_pair.min(axis=(0, 1)).clip(0))

    def ranked(
        self, outsiders: Sequence[int], axes: Axes, days: list[int], costs: Callable[[Array], Array], cap: int
    ) -> list[int]:
        """The outsiders, with the one that fits worst into these days first.

        An outsider needs a visit in every window of its turnover, and would take the window's cheapest day.
        It is rated by how far that day is over the cap in the worst window, and by how short its turnover is.
        """
        sets, places = np.unique(days[:_RATED_DAYS], return_inverse=True)
        added = np.array([self._insertion(axes.members(visited)) for visited in sets.tolist()])
        with_each = (costs(sets).astype(float)[:, None] + added)[places]
        cheapest_in_window, worst_window = with_each, {}
        for turnover in range(1, len(with_each) + 1):
            worst_window[turnover] = cheapest_in_window.max(axis=0)
            cheapest_in_window = np.minimum(cheapest_in_window, np.roll(with_each, turnover, axis=0))

        def misfit(vertex: int) -> float:
            turnover = self._taus[vertex]
            excess = worst_window[min(turnover, len(with_each))][self._row[vertex]] - float(cap)
            rarity = np.log(turnover + 1)
            return float(excess / rarity if excess > 0 else excess * rarity)

        return sorted(outsiders, key=misfit, reverse=True)
