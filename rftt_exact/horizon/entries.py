"""Cuts that span several days of a short period.

A day *enters* a set of clients if it visits any of them. Each cut takes a set and some of the days, and asks
for as many entries on those days as the set's clients need. Without these cuts, a relaxation can give each
client half of one round and half of another, and get by with fewer entries than any choice of whole rounds.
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
"""A set's row is added only if the set lacks more traffic than this, because such a row is long and slows
every later pivot.
"""
_MOST_NEW_ROWS = 30
"""The most rows that are added at a time. The sets that lack the most traffic come first."""


class Entries:
    """Finds broken rows for the sets of the rhythm program, and for any others that are given to `watch`."""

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
        """For each node and set of days, whether those days can serve the node's client."""
        self._needs: dict[bytes, Array] = {}
        """For each watched set of nodes, the traffic that must cross its border on each set of days. The key
        is the bytes of a flag for each node.
        """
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
