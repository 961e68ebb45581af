"""The pool as a linear program.

Its columns are the mean traffic on each edge, and then each set's shares. Its first rows say that the traffic
across each set's border is at least twice the set's rate. The other rows are the links.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import block_array, csr_array

from rftt_approx.bounds.descent import Point, Program
from rftt_approx.bounds.rhythm.pool import Pool
from rftt_core.base.numbers import Array

_LEAST_TRAFFIC_MOVE = 0.1
"""How far an edge's traffic is expected to move in a descent, in addition to its present value.

It is a share of the rate of the edge's less frequent end. Expected moves set the descent's step lengths.
"""
_LEAST_SHARE_MOVE = 0.3
"""The same for a set's share in its longest interval. Shorter intervals weigh more in every row, and move less."""
_DUAL_MOVE, _LEAST_DUAL_MOVE = 0.5, 0.025
"""A dual is expected to move by the first share of its value, plus the second of the distance between neighbours."""


def worthwhile_intervals(pool: Pool) -> Array:
    """The interval lengths that get a column, for each set.

    They are those that the set uses now, its longest, and those at which the price of one of its links has a
    kink.
    """
    links, longest = pool.links, pool.longest_places()
    ends = np.concatenate([links["inner"], links["outer"]]), np.tile(links["price"], 2)
    linked_by = csr_array(
        (np.ones(2 * len(links), np.float32), ends), shape=(len(longest), len(pool.prices.kinks))
    )
    offered = linked_by @ pool.prices.kinks.astype(np.float32) > 0
    offered[:, 1] = np.diff(linked_by.indptr) > 0
    offered &= np.arange(offered.shape[1]) < longest[:, None]
    offered[np.arange(len(longest)), longest] = True
    return np.asarray(offered | (pool.sets["shares"] > 0))


class Tableau:
    def __init__(self, pool: Pool, offered: Array | None = None) -> None:
        """`offered` says which interval lengths each set may use. The default is `worthwhile_intervals`."""
        self._pool = pool
        self.owners, self.places = np.nonzero(worthwhile_intervals(pool) if offered is None else offered)
        """The set and the place in its shares, for each column after the edges."""
        self._lengths = np.where(self.places, self.places, pool.sets["turnover"][self.owners])
        starts = np.searchsorted(self.owners, np.arange(len(pool.sets) + 1))
        intervals = len(self.owners)
        entries = csr_array((-2 / self._lengths, np.arange(intervals), starts))
        owned = csr_array((np.ones(intervals), np.arange(intervals), starts))
        links = self._link_rows(owned)
        ends = pool.edges["ends"]
        no_traffic = csr_array((len(pool.links), len(ends)))
        matrix = block_array([[pool.crossings(ends).tocsr(), entries], [no_traffic, links]], format="csr")
        costs = np.concatenate([pool.sites.distance[ends[:, 0], ends[:, 1]], np.zeros(intervals)])
        self.program = Program(costs, matrix, len(ends) + starts)

    def _link_rows(self, owned: Any) -> Any:
        """A row for each link: the worth of the inner set's intervals, less that of the outer set's.

        `owned` has a row for each set, which is 1 in that set's columns.
        """
        pool, links = self._pool, self._pool.links
        inner, outer = owned[links["inner"]], owned[links["outer"]]
        for rows in (inner, outer):
            rows.data = pool.prices.daily[
                self.places[rows.indices], np.repeat(links["price"], np.diff(rows.indptr))
            ]
        widths, with_itself = np.diff(inner.indptr), links["inner"] == links["outer"]
        most_worth = pool.graphs.most_worth(pool.members[links["inner"][with_itself]])
        most = most_worth[np.arange(len(most_worth)), links["price"][with_itself]]
        inner.data[np.repeat(with_itself, widths)] = np.repeat(most, widths[with_itself])
        return inner - outer

    def point(self) -> Point:
        pool = self._pool
        values = np.concatenate([pool.edges["traffic"], pool.sets["shares"][self.owners, self.places]])
        return Point(values, np.concatenate([pool.sets["weight"], pool.links["toll"]]))

    def likely_moves(self, spacing: float) -> Point:
        """`spacing` is a typical distance between neighbours."""
        pool, point = self._pool, self.point()
        node_rates = np.concatenate([[1], pool.rates()[: len(pool.sites) - 1]])
        traffic = _LEAST_TRAFFIC_MOVE * node_rates[pool.edges["ends"]].min(axis=1)
        shares = _LEAST_SHARE_MOVE * self._lengths / pool.sets["turnover"][self.owners]
        values = point.values + np.concatenate([traffic, shares])
        return Point(values, _DUAL_MOVE * point.duals + _LEAST_DUAL_MOVE * spacing)

    def store(self, point: Point) -> None:
        pool = self._pool
        pool.edges["traffic"], shares = np.split(point.values, [len(pool.edges)])
        pool.sets["shares"][self.owners, self.places] = shares
        pool.sets["weight"], pool.links["toll"] = np.split(point.duals, [len(pool.sets)])
