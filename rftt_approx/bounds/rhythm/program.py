"""The rhythm program, solved in rounds.

Each round takes some steps of the first-order method (the *descent*), and turns the duals into a bound. It
then adds the edges, sets and links that the present solution shows to be missing. A small program is finished
by the simplex method, whose solutions are called *vertices* here.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator

import numpy as np

from rftt_approx.bounds.descent import Point, descend
from rftt_approx.bounds.linear import solve_at_a_vertex
from rftt_approx.bounds.rhythm.duals import PER, Duals, common_denominator
from rftt_approx.bounds.rhythm.pool import Pool, as_rows
from rftt_approx.bounds.rhythm.prices import Prices
from rftt_approx.bounds.rhythm.separation import broken_links, cut_off_sets, starved_sets
from rftt_approx.bounds.rhythm.sites import Sites
from rftt_approx.bounds.rhythm.tableau import Tableau
from rftt_core.base.numbers import Array
from rftt_core.model.instance import Instance
from rftt_core.model.solution import Bound
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import finish

_NEIGHBOURS, _PEERS = 6, 3
"""A client's first edges go to its nearest nodes, and to the nearest that are at least as frequent."""
_FIRST_STEPS, _MORE_STEPS = 100, 4
"""The descent's steps in the first round, and how many more each later round takes.

Later rounds find fewer new rows, so precision counts for more.
"""
_FIRST_TOLERANCE, _TIGHTENING = 0.01, 0.97
"""The share of a rate by which a row must be broken to be added, and the factor for each later round."""
_VERTEX_TOLERANCE = 1e-5
"""The tolerance for a solution of the simplex method, in which only the 32-bit worths are imprecise."""
_SMALL_REDUCED_COST = 0.07
"""An edge without traffic is kept while its reduced cost is under this share of the distance between neighbours."""
_LAG_TO_EXTEND = 0.01
"""Rows are added only while the bound is within this share of the present solution's cost.

Otherwise most of the rows that seem broken would be noise.
"""
_STALL_ROUNDS, _STALL_GAIN, _LAG_TO_END = 10, 2e-5, 5e-4
"""The descent ends when _STALL_ROUNDS rounds have raised the bound by less than the share _STALL_GAIN, and
the bound is within the share _LAG_TO_END of the present solution's cost.
"""
_MOST_ROUNDS = 250
"""The descent ends here at the latest. With many long turnovers it would creep on for long, to no purpose."""
_SIMPLEX_ENTRIES = 30_000
"""The most matrix entries for which the simplex method is used. With more, it takes seconds for each solve."""
_ENTRIES_FOR_A_PERIOD = 150_000
"""The same limit for a program with a fixed period.

There the simplex method is quicker, and worth waiting for because an integer model is built from its
solution.
"""
_SIMPLEX_FIRST = 10
"""Up to this many sites, the simplex method is used at once, without a descent first."""
_STALL_VERTICES = 4
"""The simplex method ends after this many solves without a gain, as it is only moving between equal optima."""
_NOTHING = 1e-9
_FEWEST_NEW_SETS = 50
"""A round adds at most one set for each node, or this many if that is more."""
_SECONDS_AN_ENTRY = 4e-9
"""The estimated time of one step for each matrix entry, by which a round is fitted into the time left."""
_SECONDS_A_ROUND, _SECONDS_A_SET, _SECONDS_A_PAIR = 0.025, 5e-5, 1e-8
"""Estimates of what a round takes besides its steps: to find broken sets and links, and to test all distances."""


class RhythmProgram:
    """The program and its state. `solve` can be stopped and resumed at any time, and `best` always proves a bound."""

    def __init__(self, instance: Instance, links: bool = True) -> None:
        self.sites = sites = Sites(instance)
        self.pool = Pool(sites, Prices(sites.turnovers[1:].tolist() if links else []))
        self.finished = len(sites) == 1
        """Whether `solve` has come to its end."""
        self.small = False
        """Whether the program was small enough for the simplex method."""
        self._rng = np.random.default_rng(0)
        self._history: list[float] = []
        """The best value after each round."""
        self._lag = math.inf
        self.pool.add_sets(as_rows(sites.clusters, len(sites)))
        self.pool.add_edges(self._near_pairs())
        near = sites.distance[tuple(self.pool.edges["ends"].T)]
        self.spacing = float(near.mean()) if near.any() else 1.0
        self.best = self.interior = Duals(self.pool)
        """`interior` is the descent's best duals, which are spread over all sets and links that are of use."""
        self.vertex: Duals | None = None
        """The simplex method's latest duals, of which few are above 0."""

    def _near_pairs(self) -> Array:
        distance, turnovers = self.sites.distance, self.sites.turnovers
        pairs = []
        for node in range(1, len(distance)):
            frequent = np.flatnonzero(turnovers <= turnovers[node])
            near = _least(distance[node], _NEIGHBOURS)
            peers = frequent[_least(distance[node, frequent], _PEERS)]
            pairs += [(node, other) for other in [*near.tolist(), *peers.tolist()] if other != node]
        return np.array(pairs, int).reshape(-1, 2)

    def for_period(self, period: int) -> RhythmProgram:
        """A program for schedules of the given period alone, which starts with this program's sets and links."""
        fork = copy.copy(self)
        fork.pool = self.pool.copy()
        fork.pool.keep_to(period)
        fork.finished, fork.small = len(self.sites) == 1, False
        fork._history, fork._lag = [], math.inf
        fork.best = fork.interior = Duals(fork.pool)
        fork.vertex = None
        return fork

    def improve(self, clock: Clock) -> None:
        finish(self.solve(clock))

    def solve(self, clock: Clock) -> Iterator[Duals]:
        """Yields the best duals after each round, until they are settled or the clock runs out."""
        for _ in self._rounds(clock):
            yield self.best
        self.finished = self.finished or not clock.expired

    @property
    def rounds(self) -> int:
        """How many rounds of the descent have been run."""
        return len(self._history)

    @property
    def _settled(self) -> bool:
        """Whether more descent would gain next to nothing."""
        values = self._history
        stalled = len(values) > _STALL_ROUNDS and values[-1] <= values[-1 - _STALL_ROUNDS] * (1 + _STALL_GAIN)
        return self.finished or (stalled and self._lag < _LAG_TO_END) or len(values) >= _MOST_ROUNDS

    def _rounds(self, clock: Clock) -> Iterator[None]:
        if len(self.sites) <= _SIMPLEX_FIRST:
            yield from self._polish(clock)
        if not self.small:
            yield from self._descend(clock)
            yield from self._polish(clock)

    def _descend(self, clock: Clock) -> Iterator[None]:
        while not self._settled and not clock.expired:
            rounds, tableau = self.rounds, Tableau(self.pool)
            affordable = clock.left / (_SECONDS_AN_ENTRY * tableau.program.matrix.nnz)
            steps = math.ceil(min(_FIRST_STEPS + _MORE_STEPS * rounds, affordable))
            point = descend(tableau.program, tableau.point(), tableau.likely_moves(self.spacing), steps)
            clock.spend(steps * _SECONDS_AN_ENTRY * tableau.program.matrix.nnz)
            tableau.store(point)
            duals = self._take_duals(PER, clock)
            self.interior = self.best
            self._history.append(self.best.value)
            self._lag = float(tableau.program.costs @ point.values) / max(duals.value, _NOTHING) - 1
            yield
            if clock.expired:
                return
            self.pool.drop_idle(self._useful_edges(tableau, point))
            self.pool.add_edges(duals.overpaid)
            if self._lag < _LAG_TO_EXTEND:
                self.extend(_FIRST_TOLERANCE * _TIGHTENING**rounds)

    def _polish(self, clock: Clock) -> Iterator[None]:
        """Continue with the simplex method, whose solutions are precise enough to meet a schedule's cost exactly."""
        pool, clients = self.pool, np.arange(1, len(self.sites))
        most_entries = _ENTRIES_FOR_A_PERIOD if pool.graphs.period else _SIMPLEX_ENTRIES
        stalled = 0
        while not self.finished and stalled < _STALL_VERTICES and not clock.expired:
            # With an edge from the depot to each client, every set can be entered.
            pool.add_edges(np.column_stack([0 * clients, clients]))
            tableau, before = Tableau(pool), self.best.value
            self.small = tableau.program.matrix.nnz <= most_entries
            point = solve_at_a_vertex(tableau.program, clock) if self.small else None
            if point is None:
                return
            tableau.store(point)
            self.vertex = duals = self._take_duals(common_denominator(pool), clock)
            yield
            pool.drop_idle(np.ones(len(pool.edges), bool))
            new_edges = pool.add_edges(duals.overpaid)
            added = new_edges + self.extend(_VERTEX_TOLERANCE)
            if not added and not pool.add_sets(cut_off_sets(pool, _VERTEX_TOLERANCE, clock)):
                return
            if self.best.value > before * (1 + _STALL_GAIN):
                stalled = 0
            elif not new_edges:
                stalled += 1

    def _take_duals(self, per: int, clock: Clock) -> Duals:
        sets = len(self.pool.sets) * len(self.sites.axis.days)
        clock.spend(_SECONDS_A_ROUND + sets * _SECONDS_A_SET + len(self.sites) ** 2 * _SECONDS_A_PAIR)
        duals = Duals(self.pool, per)
        if duals.value >= self.best.value:
            self.best = duals
        return duals

    def _useful_edges(self, tableau: Tableau, point: Point) -> Array:
        reduced_costs = tableau.program.costs - point.duals @ tableau.program.matrix
        useful = (point.values > 0) | (reduced_costs < _SMALL_REDUCED_COST * self.spacing)
        return np.asarray(useful[: len(self.pool.edges)])

    def extend(self, tolerance: float) -> int:
        """Add the sets and links that the present solution breaks, and the new sets' links. Returns their number."""
        pool = self.pool
        links, old_sets = broken_links(pool, tolerance), len(pool.sets)
        added = pool.add_sets(
            starved_sets(pool, tolerance, self._rng), max(len(self.sites), _FEWEST_NEW_SETS)
        )
        return added + pool.add_links(links) + pool.add_links(broken_links(pool, tolerance, old_sets))


class CutProgram(RhythmProgram):
    """The program without links."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance, links=False)

    def bound(self) -> Bound:
        value, certificate = self.best.bound()
        del certificate["prices"], certificate["ties"]
        return Bound(value, certificate | {"kind": "cuts"})


def _least(row: Array, count: int) -> Array:
    return np.argpartition(row, min(count, len(row) - 1))[:count]
