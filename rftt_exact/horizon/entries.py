"""Rows that join the days of a short period: among any of them, a set is entered as often as its clients need.

A relaxation that gives each client half of one round and half of another gets by with fewer entries than any
choice of whole rounds does.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from rftt_core.base.numbers import Array
from rftt_core.reductions.entries import sets_holding_a_round
from rftt_exact.horizon.model import Route, Row

if TYPE_CHECKING:
    from rftt_approx.bounds.rhythm.duals import Duals

_TOLERANCE = 0.05
"""The traffic that a set must lack for its row to be added. Such a row is long, and slows every later pivot."""
_MOST_NEW_ROWS = 30
"""At a time: those of the sets that lack most."""


class Entries:
    """It watches the sets of the rhythm program, and any others that it is shown."""

    def __init__(self, duals: Duals) -> None:
        sites, period = duals.sites, duals.graphs.period
        assert period is not None
        day_sets = np.arange(1 << period)
        self._days = day_sets[:, None] >> np.arange(period) & 1
        """For each set of days, a flag for each day."""
        self._shared_days = np.bitwise_count(day_sets[:, None] & day_sets)
        holding = (sets_holding_a_round(sites.instance.cadence(v), period) for v in sites.vertices[1:])
        self._enough = np.array(
            [[sets >> days & 1 for days in day_sets.tolist()] for sets in [0, *holding]], bool
        )
        """For each node and set of days, whether those days can serve it."""
        self._needs: dict[bytes, Array] = {}
        """For each set of nodes, as flags: the traffic across it that each set of days must have."""
        for nodes in np.split(duals.members.indices, duals.members.indptr[1:-1]):
            self.watch(nodes)

    def watch(self, nodes: Array) -> None:
        inside = np.zeros(len(self._enough), bool)
        inside[nodes] = True
        if len(nodes) > 1 and inside.tobytes() not in self._needs:
            entering = self._enough[inside].all(axis=0)
            self._needs[inside.tobytes()] = 2 * self._shared_days[entering].min(axis=0)

    def broken_rows(self, routes: Sequence[Route], traffic: Sequence[Array]) -> list[Row]:
        if not self._needs:
            return []
        inside = np.array([np.frombuffer(flags, bool) for flags in self._needs])
        needs = np.array(list(self._needs.values()), int)
        crossing = np.array([((inside @ of_day) * ~inside).sum(axis=1) for of_day in traffic])
        lacks = needs - (self._days @ crossing).T
        rows = []
        for row in np.argsort(-lacks.max(axis=1), kind="stable")[:_MOST_NEW_ROWS].tolist():
            if lacks[row, days := int(lacks[row].argmax())] > _TOLERANCE:
                nodes = set(np.flatnonzero(inside[row]).tolist())
                chosen = (route.crossing(nodes) for day, route in enumerate(routes) if days >> day & 1)
                rows.append(
                    Row(
                        {edge: times for terms in chosen for edge, times in terms.items()},
                        int(needs[row, days]),
                        None,
                    )
                )
        return rows
