"""The edges, sets and linking inequalities (links) now in the rhythm program, each with its latest value."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array, vstack

from rftt_approx.bounds.rhythm.graphs import SetGraphs
from rftt_approx.bounds.rhythm.prices import Prices
from rftt_approx.bounds.rhythm.sites import Sites
from rftt_core.base.numbers import Array

_EDGE = np.dtype([("ends", np.int32, 2), ("traffic", float), ("idle", np.int32)])
_LINK = np.dtype(
    [("inner", np.int32), ("outer", np.int32), ("price", np.int32), ("toll", float), ("idle", np.int32)]
)
_PATIENCE = 2
"""How many rounds an edge, set or link may be idle. Entries that are dropped sooner mostly come back."""


def as_rows(sets: Sequence[Sequence[int] | Array], size: int) -> Any:
    """The sets as a sparse matrix of sets by nodes."""
    starts = np.cumsum([0, *map(len, sets)])
    members = np.concatenate([np.zeros(0, np.int32), *sets], dtype=np.int32)
    rows = csr_array(
        (np.ones(len(members), np.int8), members, starts.astype(np.int32)), shape=(len(sets), size)
    )
    rows.sort_indices()
    return rows


def _fresh(keys: Array, known: Array) -> Array:
    """The place at which each key that is not in `known` first occurs, in ascending order."""
    distinct, first = np.unique(keys, return_index=True)
    return np.sort(first[~np.isin(distinct, known)])


class Pool:
    """The edges, sets and links of the program.

    The first sets are the single clients, in order. They are never dropped.

    A set's `shares` say how much of the time it spends in intervals of each length. Place l is for the length
    l. Place 0 stands for a turnover that is too long to be priced, and such a set has no other interval.

    A set's intervals must also form a cycle in its visit graph, and leave room for its clients' visit rules.
    A link of a set with itself expresses this, as a limit on the set's worth at one price.
    """

    def __init__(self, sites: Sites, prices: Prices) -> None:
        self.sites, self.prices = sites, prices
        places = prices.longest + 1
        fields = [("key", np.uint64), ("turnover", np.int64), ("weight", float), ("idle", np.int32)]
        self.sets: Array = np.zeros(0, [*fields, ("shares", np.float32, places)])
        self.members = as_rows([], len(sites))
        self.edges: Array = np.zeros(0, _EDGE)
        self.links: Array = np.zeros(0, _LINK)
        self.graphs = SetGraphs(sites, prices)
        self._node_keys = np.random.default_rng(0).integers(0, 1 << 64, len(sites), np.uint64)

    def copy(self) -> Pool:
        twin = copy.copy(self)
        twin.sets, twin.edges, twin.links = self.sets.copy(), self.edges.copy(), self.links.copy()
        return twin

    def keep_to(self, period: int) -> None:
        """Limit the program to schedules of this period. That replaces any period that was set before."""
        self.graphs = SetGraphs(self.sites, self.prices, period)
        self.sets["turnover"] = self._least_turnovers(self.members)
        longest, shares = self.longest_places(), self.sets["shares"]
        places = np.arange(shares.shape[1])
        shares[(places > longest[:, None]) | ((places == 0) & (longest[:, None] > 0))] = 0
        shares[np.arange(len(shares)), longest] += (1 - shares.sum(axis=1)).clip(0)
        self.links = self.links[longest[self.links["inner"]] > 0]

    def _least_turnovers(self, members: Any) -> Array:
        return np.minimum.reduceat(self.graphs.turnovers[members.indices], members.indptr[:-1])

    def longest_places(self) -> Array:
        """For each set, the place in `shares` of its longest interval."""
        return np.where(self.sets["turnover"] <= self.prices.longest, self.sets["turnover"], 0)

    def rates(self) -> Array:
        """For each set, the share of days that enter it."""
        shares = self.sets["shares"]
        lengths = np.arange(1, shares.shape[1])
        return np.asarray(shares[:, 1:] @ (1 / lengths) + shares[:, 0] / self.sets["turnover"])

    def crossings(self, ends: Array) -> Any:
        """A sparse matrix of sets by pairs of nodes: 1 where the set holds just one of the two."""
        holders = self.members.tocsc()
        return abs(holders[:, ends[:, 0]] - holders[:, ends[:, 1]])

    def add_edges(self, ends: Array) -> int:
        ends = np.sort(ends, axis=1)
        as_key = np.array([len(self.sites), 1])
        ends = ends[_fresh(ends @ as_key, self.edges["ends"] @ as_key)]
        added = np.zeros(len(ends), _EDGE)
        added["ends"] = ends
        self.edges = np.concatenate([self.edges, added])
        return len(added)

    def add_sets(self, members: Any, most: int | None = None) -> int:
        """Add up to `most` of the sets that are new, and return their number.

        Each starts with all its time in the longest interval that it may have.
        """
        keys = members.astype(np.uint64) @ self._node_keys
        fresh = _fresh(keys, self.sets["key"])[:most]
        if not len(fresh):
            return 0
        members, added = members[fresh], np.zeros(len(fresh), self.sets.dtype)
        added["key"] = keys[fresh]
        added["turnover"] = self._least_turnovers(members)
        self.sets = np.concatenate([self.sets, added])
        self.members = vstack([self.members, members], "csr")
        rows = np.arange(len(self.sets) - len(added), len(self.sets))
        self.sets["shares"][rows, self.longest_places()[rows]] = 1
        return len(added)

    def add_links(self, found: Array) -> int:
        """Add the new links and return their number. A row of `found` is an inner set, an outer set and a price."""
        added = np.zeros(len(found), _LINK)
        added["inner"], added["outer"], added["price"] = found.T
        shape = len(self.sets), len(self.sets), len(self.prices.whole)
        keys, known = (
            np.ravel_multi_index((t["inner"], t["outer"], t["price"]), shape) for t in (added, self.links)
        )
        added = added[_fresh(keys, known)]
        self.links = np.concatenate([self.links, added])
        return len(added)

    def drop_idle(self, useful_edges: Array) -> None:
        """Count one more round, and drop the edges, sets and links that have been idle for too many."""
        paying = self.links["toll"] > 0
        useful_sets = self.sets["weight"] > 0
        useful_sets[self.links["inner"][paying]] = useful_sets[self.links["outer"][paying]] = True
        useful_sets[: len(self.sites) - 1] = True
        for table, useful in ((self.edges, useful_edges), (self.sets, useful_sets), (self.links, paying)):
            table["idle"] = np.where(useful, 0, table["idle"] + 1)
        self.edges = self.edges[self.edges["idle"] <= _PATIENCE]
        kept = self.sets["idle"] <= _PATIENCE
        self.sets, self.members = self.sets[kept], self.members[np.flatnonzero(kept)]
        links = self.links
        self.links = links[(links["idle"] <= _PATIENCE) & kept[links["inner"]] & kept[links["outer"]]]
        new_place = np.cumsum(kept) - 1
        for side in ("inner", "outer"):
            self.links[side] = new_place[self.links[side]]
