"""The cut bound: each set of clients is entered and left as often as its most frequent member needs.

The linear program finds the cheapest mean traffic that does so. Its dual, a weight for each set
with no distance overpaid, is rounded to integers and becomes the certificate.
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from rftt_approx.bounds.linear import add_columns, new_program, solved
from rftt_core.clock import Clock
from rftt_core.instance import Instance
from rftt_core.numbers import Array, sum_of_ratios
from rftt_core.solution import Bound

_NEIGHBOURS = 7
PER = 720_720
"""Weights are multiples of 1 / PER, which holds the small fractions that duals tend to be."""


class CutProgram:
    """Starts from near neighbours, then adds violated cuts and underpriced edges, keeping its basis."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        by_need = np.argsort([0, *(instance.taus[vertex] for vertex in instance.stops)], kind="stable")
        vertices, matrix = np.array([0, *instance.stops]), instance.network.distances([0, *instance.stops])
        rank = np.argsort(by_need)
        # A client that stands on the spot of the depot or a more frequent one adds nothing.
        rows = [row for row in range(len(matrix)) if rank[matrix[row] == 0].min() == rank[row]]
        self.vertices: list[int] = vertices[rows].tolist()
        self.unit = int(matrix.max()) // (1 << 30) + 1
        matrix = instance.network.distances(self.vertices)
        self.distance: Array = (matrix if self.unit == 1 else matrix // self.unit).astype(float)
        self._longest = max(float(self.distance.max()), 1.0)
        self._taus = np.array([instance.taus[vertex] or 1 for vertex in self.vertices])
        self._need = 2 / self._taus
        self._lp = new_program()
        self._lp.setOptionValue("presolve", "off")
        self._ends: Array = np.zeros((2, 0), np.int64)
        self.cuts: list[Array] = []
        self._known: set[bytes] = set()
        self.weights: Array = np.zeros(0)
        """Integer weights for `best_cuts` that overpay no distance."""
        self.best_cuts: list[Array] = []
        self._value, self.finished = 0.0, len(rows) == 1
        if not self.finished:
            self._add_edges(self._near_pairs())
            self._add_cuts([node] for node in range(1, len(rows)))

    def _near_pairs(self) -> Array:
        """Each client's neighbours, and its nearest among those at least as frequent, and the depot."""
        pairs = []
        for node in range(1, len(self._taus)):
            row = self.distance[node]
            frequent = np.flatnonzero(self._taus <= self._taus[node])
            near = np.argpartition(row, min(_NEIGHBOURS, len(row) - 1))[:_NEIGHBOURS]
            peers = frequent[np.argpartition(row[frequent], min(3, len(frequent) - 1))[:3]]
            pairs += [(node, other) for other in [0, *near.tolist(), *peers.tolist()] if other != node]
        return np.array(pairs).T

    def _membership(self, cuts: list[Array]) -> Any:
        from scipy.sparse import csr_array

        starts = np.cumsum([0, *map(len, cuts)])
        members = np.concatenate([np.zeros(0, np.int32), *cuts])
        return csr_array((np.ones(starts[-1]), members, starts), shape=(len(cuts), len(self._taus)))

    def _crossings(self, cuts: list[Array], ends: Array) -> Any:
        """A sparse matrix of cuts by edges."""
        inside = self._membership(cuts).tocsc()
        crossings = abs(inside[:, ends[0]] - inside[:, ends[1]])
        crossings.eliminate_zeros()
        return crossings

    def _add_edges(self, ends: Array) -> int:
        size = len(self._taus)
        codes = np.setdiff1d(ends.min(axis=0) * size + ends.max(axis=0), self._ends[0] * size + self._ends[1])
        ends = np.array(divmod(codes, size))
        costs = self.distance[ends[0], ends[1]] / self._longest * 100
        add_columns(self._lp, costs, self._crossings(self.cuts, ends).tocsc())
        self._ends = np.hstack([self._ends, ends])
        return len(codes)

    def _add_cuts(self, found: Iterable[list[int]]) -> int:
        fresh = {cut.tobytes(): cut for cut in (np.array(members, np.int32) for members in found)}
        cuts = [cut for key, cut in fresh.items() if key not in self._known]
        if cuts:
            rows, needs = (
                self._crossings(cuts, self._ends).tocsr(),
                np.array([self._need[cut].max() for cut in cuts]),
            )
            self._lp.addRows(
                len(cuts),
                needs,
                np.full(len(cuts), np.inf),
                rows.nnz,
                rows.indptr[:-1],
                rows.indices,
                rows.data,
            )
            self._known.update(fresh)
            self.cuts += cuts
        return len(cuts)

    def _drop_idle_cuts(self, activity: Array) -> None:
        idle = [
            k for k, cut in enumerate(self.cuts) if len(cut) > 1 and activity[k] > self._need[cut].max() * 1.2
        ]
        if len(idle) > len(self.cuts) // 5:
            self._lp.deleteRows(len(idle), np.array(idle, np.int32))
            self._known.difference_update(self.cuts[k].tobytes() for k in idle)
            self.cuts = [self.cuts[k] for k in np.setdiff1d(np.arange(len(self.cuts)), idle)]

    def load(self, cuts: list[Array], weights: Array) -> Array:
        """For each pair of nodes, the weight of the cuts between them. Exact for integers below 2^53."""
        inside = self._membership(cuts)
        large = np.array([len(cut) > 20 + len(self._taus) // 30 for cut in cuts], bool)
        dense, sparse = inside[large].toarray(), inside[~large]
        shared = (dense.T * weights[large]) @ dense
        overlaps = (sparse.T.multiply(weights[~large]) @ sparse).tocoo()
        shared[overlaps.row, overlaps.col] += overlaps.data
        own = shared.diagonal().copy()
        shared *= -2
        shared += own
        shared += own[:, None]
        return np.asarray(shared)

    def _price(self, duals: Array) -> int:
        """Keep the duals if, scaled to fit, they are the best yet; add the edges that they overpay."""
        weights = np.rint(duals.clip(0) * (self._longest / 100 * PER))
        cuts, weights = [self.cuts[k] for k in np.flatnonzero(weights)], weights[weights > 0]
        ratio = self.load(cuts, weights)
        np.maximum(ratio, 1e-300, out=ratio)
        ratio /= self.distance * PER + 1e-300
        worst, overpaid = ratio.argmax(axis=1), ratio.max(axis=1)
        # A cut between two nodes holds one of them, so shrinking by its worst member repairs every pair.
        shrink = np.array([overpaid[cut].max() for cut in cuts])
        weights = np.where(shrink > 1, np.floor(weights / shrink.clip(1) * (1 - 1e-12)), weights)
        if (value := float(weights @ np.array([self._need[cut].max() for cut in cuts]))) >= self._value:
            self._value, self.best_cuts, self.weights = value, cuts, weights
        nodes = np.flatnonzero(overpaid > 1 + 1e-6)
        return self._add_edges(np.array([nodes, worst[nodes]])) if len(nodes) else 0

    def improve(self, clock: Clock) -> None:
        """Work until the program is solved or the clock runs out. It can be resumed."""
        from rftt_approx.bounds.separation import by_flows, by_merging

        pricing_seconds = 3e-8 * self.distance.size
        while not self.finished and clock.left > pricing_seconds:
            if (solution := solved(self._lp, clock.share(most=clock.left - pricing_seconds))) is None:
                return
            traffic = np.array(solution.col_value)
            used = self._ends[:, np.flatnonzero(traffic > 1e-9)], traffic[traffic > 1e-9]
            if self._price(np.array(solution.row_dual)) > len(self._taus) // 20:
                continue
            priced = self._ends.shape[1] == len(traffic)
            if priced:
                self._drop_idle_cuts(np.array(solution.row_value))
            added = self._add_cuts(by_merging(*used, self._need))
            if added <= len(self._taus) // 10:
                added += self._add_cuts(by_flows(*used, self._need, clock))
            self.finished = priced and not added and not clock.expired

    def reduced_costs(self) -> tuple[float, Array]:
        """With every turnover 1, a tour that uses an edge costs at least the first plus the second's entry.

        Both are rounded down, in the unit of `distance`.
        """
        left = self.distance * PER - self.load(self.best_cuts, self.weights)
        return 2 * float(self.weights.sum()) / PER * (1 - 1e-12), left / PER * (1 - 1e-12)

    def bound(self, weights: Array | None = None) -> Bound:
        """The best bound so far, or that of other weights for the same cuts."""
        by_turnover: dict[int, int] = {}
        cuts = []
        for cut, weight in zip(self.best_cuts, self.weights if weights is None else weights, strict=True):
            if weight:
                cuts.append([int(weight) * self.unit, (cut - 1).tolist()])
                tau = int(self._taus[cut].min())
                by_turnover[tau] = by_turnover.get(tau, 0) + 2 * int(weight) * self.unit
        clients = [self.instance.names[vertex] for vertex in self.vertices[1:]]
        value = self.instance.value(sum_of_ratios(by_turnover) * Fraction(1, PER))
        return Bound(
            value, {"kind": "cuts", "clients": clients, "per": PER * self.instance.scale, "cuts": cuts}
        )


def cut_bound(instance: Instance, clock: Clock | None = None) -> Bound:
    """A lower bound for both objectives on any graph; if the clock runs out, the best so far."""
    program = CutProgram(instance)
    program.improve(clock or Clock())
    return program.bound()
