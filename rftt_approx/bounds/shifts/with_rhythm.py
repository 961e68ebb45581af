"""The rhythm program with whole routes as its columns, which prices both the intervals and a fleet's limits.

It continues from a rhythm program and a shift program, by the first-order method. The rhythm program's rows
come first, then the shift program's, and then one that counts the vehicles. The last column is fixed at 1,
and holds the constant terms of the rows that have any.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import block_array, csr_array

from rftt_approx.bounds.descent import Point, Program, descend
from rftt_approx.bounds.rhythm.duals import Duals as RhythmDuals
from rftt_approx.bounds.rhythm.program import RhythmProgram
from rftt_approx.bounds.rhythm.tableau import Tableau
from rftt_approx.bounds.shifts.kernels import SPANS
from rftt_approx.bounds.shifts.master import usage_of
from rftt_approx.bounds.shifts.pricing import ONE, Duals, Prices
from rftt_approx.bounds.shifts.program import ShiftProgram
from rftt_approx.bounds.shifts.rows import Row, coefficients
from rftt_core.base.numbers import Array
from rftt_core.model.solution import Certificate
from rftt_core.runtime.clock import Clock

_STEPS = 200
"""The first-order steps in a round. This many take about as long as finding the round's routes."""
_ROUTE_MOVE, _DUAL_MOVE, _LEAST_DUAL_MOVE = 0.01, 0.5, 0.025
"""Expected moves, which set the step lengths of the descent.

A route's value moves by the first in addition to its own size. The two for duals are as in
`rhythm/tableau.py`.
"""
_FIXED_MOVE = 1e-6
"""The expected move of the last column, which is tiny because that column is fixed."""
_FINEST_WEIGHT = 1 << 20
"""The most parts into which the sites' unit of distance is divided, to make the weights whole numbers."""
_TOLERANCE, _LAG_TO_EXTEND = 0.005, 0.02
"""Rows that lack the share _TOLERANCE of their traffic are added, but only while the bound is within the
share _LAG_TO_EXTEND of the present solution's cost.
"""
_ROUTES_A_NODE = 6
"""This many routes are kept for each node, in addition to a round's new ones."""
_NO_TRAFFIC = 1e-4
_STALL_ROUNDS, _STALL_GAIN = 20, 2e-4
"""The work ends when this many rounds have raised the bound by less than this share."""
_SECONDS_A_ROUND, _SECONDS_AN_ENTRY = 0.03, 4e-9


class RoutedRhythm:
    """The joined program. It hands what it proves to the shift program, as better prices."""

    def __init__(self, rhythm: RhythmProgram, shifts: ShiftProgram) -> None:
        self._rhythm, self._shifts, self._pricing = rhythm, shifts, shifts.pricing
        self._pool, sites, pricing = rhythm.pool, rhythm.sites, shifts.pricing
        site_of = {vertex: node for node, spot in enumerate(sites.on_spot) for vertex in spot}
        self._site_of = np.array([site_of[vertex] for vertex in pricing.legs.vertices])
        self._rows = [row for row in shifts.priced_rows if row.kind != SPANS]
        self._duals = np.zeros(len(self._rows) + 1)
        self._columns, self._values = shifts.solution()
        ticks = ONE >> (4 * sites.longest).bit_length() if shifts.counting else int(sites.unit * pricing.per)
        self._per = math.gcd(_FINEST_WEIGHT, ticks)
        self._ticks = ticks // self._per
        """The ticks in one whole unit of a rhythm weight, which is 1 / `_per` of the sites' unit of distance."""
        self._unit = self._per * self._ticks / ONE
        """The sites' unit of distance, measured in the unit of the shift program."""
        self.value = math.inf
        """The rough cost of the latest solution, in the unit of the shift program's bound."""

    def _program(self) -> tuple[Tableau, Program, Any]:
        """The rhythm program's tableau, the joined program, and how often each route uses each of the pool's edges."""
        pool, pricing, routes = self._pool, self._pricing, len(self._columns)
        places, usage = usage_of(self._columns)
        _, tails, heads = np.unravel_index(places, pricing.costs.shape)
        ends = np.sort(self._site_of[np.column_stack([tails, heads])], axis=1)
        edges, edge_of = np.unique(ends, axis=0, return_inverse=True)
        pool.edges = pool.edges[:0]
        pool.add_edges(edges)
        on_edges = usage @ csr_array(
            (1.0 * (ends[:, 0] < ends[:, 1]), (np.arange(len(places)), edge_of.ravel()))
        )
        tableau = Tableau(pool)
        matrix = tableau.program.matrix.tocsc()
        own = np.vstack([coefficients(pricing.legs, self._rows, places), -1.0 * (heads == 0)])
        vehicles = len(self._site_of) if self._shifts.counting else self._shifts.most_shifts
        needs = np.array([[*(-row.need for row in self._rows), vehicles]], float).T
        of_rhythm = [matrix[:, : len(edges)] @ on_edges.T, matrix[:, len(edges) :], None]
        whole = block_array([of_rhythm, [csr_array((usage @ own.T).T), None, csr_array(needs)]], format="csr")
        costs = np.zeros(whole.shape[1])
        costs[:routes] = usage @ (pricing.costs.ravel()[places] / ONE / self._unit)
        blocks = tableau.program.blocks - len(edges) + routes
        return tableau, Program(costs, whole, np.append(blocks, blocks[-1] + 1)), on_edges

    def _descend(self, clock: Clock) -> Array:
        """Take one round's steps of the first-order method, and return the routes' reduced costs."""
        tableau, program, on_edges = self._program()
        edges, routes, spacing = len(self._pool.edges), len(self._columns), self._rhythm.spacing
        before, moves = tableau.point(), tableau.likely_moves(spacing)
        start = Point(np.r_[self._values, before.values[edges:], 1], np.r_[before.duals, self._duals])
        own_moves = _DUAL_MOVE * self._duals + _LEAST_DUAL_MOVE * spacing
        sizes = Point(
            np.r_[self._values + _ROUTE_MOVE, moves.values[edges:], _FIXED_MOVE],
            np.r_[moves.duals, own_moves],
        )
        point = descend(program, start, sizes, _STEPS)
        clock.spend(_SECONDS_A_ROUND + _STEPS * _SECONDS_AN_ENTRY * program.matrix.nnz)
        self._values, (of_rhythm, self._duals) = (
            point.values[:routes],
            np.split(point.duals, [len(before.duals)]),
        )
        tableau.store(Point(np.r_[self._values @ on_edges, point.values[routes:-1]], of_rhythm))
        self.value = float(program.costs @ point.values) * self._unit * self._shifts.unit
        return np.asarray(program.costs - point.duals @ program.matrix)[:routes]

    def _certificate(self, duals: RhythmDuals, times: int) -> Certificate:
        """The rhythm program's part of the certificate, with its sets renumbered to the shift program's clients."""
        certificate = duals.certificate(self._ticks * times)
        of_clients = self._site_of[1:] - 1
        cuts = [
            [weight, np.flatnonzero(np.isin(of_clients, own)).tolist()] for weight, own in certificate["cuts"]
        ]
        return {key: own for key, own in certificate.items() if key not in ("clients", "per", "heights")} | {
            "cuts": cuts
        }

    def _priced(self, clock: Clock) -> tuple[Prices, list[Array]] | None:
        duals = RhythmDuals(self._pool, self._per, within_distances=False)
        paid = (duals.sites.distance.astype(np.int64) * duals.per - duals.reduced_costs()) * self._ticks
        nothing = np.zeros(len(self._site_of))
        own = Duals(nothing, nothing, self._duals[:-1] * self._unit)
        priced = self._pricing.by_routes(own, self._rows, clock, paid[np.ix_(self._site_of, self._site_of)])
        if priced is None:
            return None
        earned = priced[0].earned + duals.earned_daily / duals.as_cost(1) * self._ticks
        return priced[0]._replace(
            earned=earned, rhythm=lambda times: self._certificate(duals, times)
        ), priced[1]

    def _renew_routes(self, reduced_costs: Array, new: list[Array]) -> None:
        driven = self._values > 0
        most = max(_ROUTES_A_NODE * len(self._site_of), int(driven.sum()))
        kept = np.argsort(np.where(driven, -np.inf, reduced_costs), kind="stable")[:most]
        columns = [self._columns[place] for place in kept.tolist()]
        self._columns = [*{column.tobytes(): column for column in columns + new}.values()]
        self._values = np.pad(self._values[kept], (0, len(self._columns) - len(kept)))

    def _renew_rows(self, clock: Clock) -> int:
        """Drop the shift program's rows that have no price, add broken rows, and return how many are new."""
        added = self._rhythm.extend(_TOLERANCE)
        priced = np.flatnonzero(self._duals[:-1] > 0)
        rows: list[Row] = [self._rows[place] for place in priced.tolist()]
        places, usage = usage_of(self._columns)
        traffic = self._values @ usage
        broken = self._shifts.separation.broken(
            places[traffic > _NO_TRAFFIC], traffic[traffic > _NO_TRAFFIC], rows, clock
        )
        self._rows = [*{row.key: row for row in rows + broken if row.kind != SPANS}.values()]
        self._duals = np.r_[self._duals[priced], np.zeros(len(self._rows) - len(rows)), self._duals[-1]]
        return added + len(self._rows) - len(rows)

    def rounds(self, clock: Clock) -> Iterator[None]:
        best = [-math.inf] * (_STALL_ROUNDS + 1)
        while not clock.expired and best[-1] >= best[-1 - _STALL_ROUNDS] * (1 + _STALL_GAIN):
            reduced_costs = self._descend(clock)
            if (priced := self._priced(clock)) is None:
                return
            bound = float(self._shifts.offer(priced[0]))
            best.append(max(best[-1], bound, _NO_TRAFFIC))
            yield
            self._renew_routes(reduced_costs, priced[1])
            self._pool.drop_idle(np.ones(len(self._pool.edges), bool))
            near = self.value <= bound * (1 + _LAG_TO_EXTEND)
            if near and not self._renew_rows(clock) and math.isclose(self.value, bound, rel_tol=_STALL_GAIN):
                return
