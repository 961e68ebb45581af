"""Which client should join a subset? An estimate only: no bound rests on it."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from rftt_core.base.numbers import Array
from rftt_core.model.instance import Instance
from rftt_exact.states.axes import Axes

_RATED_DAYS = 120
"""Misfits are rated on so many days of a cycle, since the work grows with the square of it."""
_RATED_STOPS = 24
"""And on so many stops of each day, for the same reason."""


class Misfits:
    def __init__(self, instance: Instance, clients: Sequence[int]) -> None:
        self._taus = instance.taus
        self._row = {vertex: row for row, vertex in enumerate([0, *clients])}
        self._distance = instance.network.distances(list(self._row)).astype(float)

    def _insertion(self, stops: Sequence[int]) -> Array:
        """For every row, roughly what it adds to a route through the stops."""
        rows = [0, *(self._row[stop] for stop in stops[:_RATED_STOPS] if stop in self._row)]
        to_rows = self._distance[rows]
        between_each_pair = to_rows[:, None] + to_rows - to_rows[:, rows, None]
        return np.asarray(between_each_pair.min(axis=(0, 1)).clip(0))

    def ranked(
        self, outsiders: Sequence[int], axes: Axes, days: list[int], costs: Callable[[Array], Array], cap: int
    ) -> list[int]:
        """The worst first: by how far the best of a turnover's days would be over the cap, and how soon."""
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
