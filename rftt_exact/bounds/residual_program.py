"""The rhythm program, with a group's intervals and routes replaced by cycles of its state space.

The program takes a mixture of the cycles, which are added by column generation. The simplex method's duals
swing wildly, so each new cycle is priced at a point between them and the best duals so far. This is Wentges's
smoothing.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array, hstack

from rftt_approx.bounds.descent import Point, Program
from rftt_approx.bounds.linear import add_columns, add_rows, load_program, solved
from rftt_approx.bounds.rhythm.duals import PER, Duals, common_denominator
from rftt_approx.bounds.rhythm.pool import Pool
from rftt_approx.bounds.rhythm.separation import broken_links
from rftt_approx.bounds.rhythm.tableau import Tableau, worthwhile_intervals
from rftt_core.base.numbers import Array
from rftt_core.model.solution import Bound
from rftt_core.runtime.clock import Clock
from rftt_exact.bounds.residual_group import Group

_CAUTION, _CAUTION_STEP = 0.8, 0.3
"""The weight of the best duals in the duals that are priced, and how much that weight falls each time the new
cycle has not lowered the cost.
"""
_SOLVED = 1e-8
"""The program counts as solved when its cost and its proved bound differ by at most this share."""
_LINK_TOLERANCE = 1e-3
_CYCLES_TO_A_SEPARATION = 40
"""Broken links are sought after every so many cycles. Any sooner, the solution is too far from the optimum
for its broken links to matter.
"""
_SECOND_CHANCES = 2
"""A group that promises too little may still gain from new links. It is given up after this many rounds of
them.
"""
_FINAL_CYCLES = 30
"""The most cycles that are added at the end, to reach a vertex that no cycle improves. The duals of such a
vertex are simple fractions.
"""


def _prepared(pool: Pool, nodes: list[int]) -> Pool:
    """A copy of the pool for the group of these nodes.

    It gains every edge, and each set's intersection with the group. It loses the links that are of no use.
    """
    pool = pool.copy()
    pool.add_edges(np.column_stack(np.triu_indices(len(pool.sites), 1)))
    inside = np.isin(np.arange(len(pool.sites)), nodes)
    parts = pool.members.toarray() * inside
    pool.add_sets(csr_array(parts[parts.any(axis=1)]))
    within = pool.members @ (~inside).astype(int) == 0
    pool.links = pool.links[(pool.links["toll"] > 0) & ~within[pool.links["outer"]]]
    return pool


class GroupProgram:
    """The linear program for one group.

    In HiGHS, the first rows make the shares of each set outside the group add up to 1. The next row does the
    same for the mixture of cycles, and the tableau's rows come last.
    """

    def __init__(self, pool: Pool, nodes: list[int], clock: Clock) -> None:
        self._clock = clock
        self.pool = pool = _prepared(pool, nodes)
        self.nodes = nodes
        self._group = group = Group(pool, nodes, clock)
        self._offered = worthwhile_intervals(pool) | (pool.prices.probed(pool.longest_places()))
        own_turnovers = pool.sets["turnover"][group.own, None]
        self._offered[group.own, 1:] = np.arange(1, pool.prices.longest + 1) <= own_turnovers
        self._tableau = tableau = Tableau(pool, self._offered)
        self._of_group = np.concatenate([np.zeros(len(pool.edges), bool), group.own[tableau.owners]])
        """Marks the tableau's columns that the cycles replace."""
        self._cycles = np.zeros((0, len(self._of_group)))
        """Each row is a cycle, written as a point of the tableau."""
        self._load()
        self._best_duals = tableau.point().duals
        self.value = -np.inf
        """Roughly the bound that the best duals prove, in the unit of the sites' distances."""
        self._add_cycle(self._best_duals)

    def _load(self) -> None:
        costs, matrix, blocks, _ = self._tableau.program
        sizes = np.diff(blocks)[~self._group.own]
        kept = np.flatnonzero(~self._of_group)
        # The last block is the mixture of cycles, which is empty so far.
        starts = blocks[0] + np.cumsum([0, *sizes, 0])
        self._highs = load_program(Program(costs[kept], matrix[:, kept], starts))
        self._first_row = len(starts) - 1

    def _add_cycle(self, duals: Array) -> float:
        """Add the cycle that is best at these duals as a column. Returns the bound that the duals prove."""
        pool, tableau, own = self.pool, self._tableau, self._group.own
        costs, matrix, blocks, _ = tableau.program
        duals = duals.copy()
        # The group's own sets need no weight, because a cycle's routes pay for entering them anyway.
        duals[: len(own)][own] = 0
        reduced, edges = costs - duals @ matrix, len(pool.edges)
        tails, heads = pool.edges["ends"].T
        reduced_costs = np.zeros((len(pool.sites),) * 2)
        reduced_costs[tails, heads] = reduced_costs[heads, tails] = reduced[:edges].clip(0)
        earnings = np.zeros(self._offered.shape)
        earnings[tableau.owners, tableau.places] = reduced[edges:] * tableau.places
        traffic, shares = self._group.best_cycle(reduced_costs, earnings[own, 1:])
        cycle = np.zeros(len(costs))
        cycle[:edges] = traffic[tails, heads]
        cycle[self._of_group] = shares[self._offered[own]]
        value = reduced @ cycle + np.minimum.reduceat(reduced, blocks[:-1])[~own].sum()
        # If the clock has run out, the cycle may not be the best one, and then `value` is no bound.
        if value > self.value and not self._clock.expired:
            self.value, self._best_duals = value, duals
        self._cycles = np.vstack([self._cycles, cycle])
        column = np.concatenate([np.zeros(self._first_row - 1), [1], matrix @ cycle])
        add_columns(self._highs, np.array([costs @ cycle]), csr_array(column[None]))
        return float(value)

    def _solve(self) -> Point | None:
        """The optimum over the cycles so far, as a point of the tableau."""
        solution = solved(self._highs, self._clock)
        if solution is None:
            return None
        plain, mixture = np.split(np.array(solution.col_value).clip(0), [np.count_nonzero(~self._of_group)])
        values = mixture @ self._cycles
        values[~self._of_group] += plain
        return Point(values, np.array(solution.row_dual[self._first_row :]).clip(0))

    def _add_links(self, point: Point) -> int:
        self._tableau.store(point)
        broken = broken_links(self.pool, _LINK_TOLERANCE)
        if not len(broken):
            return 0
        self._drop_slack_links(point)
        before = len(self._best_duals)
        added = self.pool.add_links(broken)
        self._tableau = Tableau(self.pool, self._offered)
        rows = self._tableau.program.matrix[before:]
        plain = rows[:, np.flatnonzero(~self._of_group)]
        add_rows(self._highs, hstack([plain, csr_array(rows @ self._cycles.T)], "csr"), 0, np.inf)
        self._best_duals = np.pad(self._best_duals, (0, added))
        return added

    def _drop_slack_links(self, point: Point) -> None:
        sets = len(self.pool.sets)
        slack = (self._tableau.program.matrix @ point.values > _LINK_TOLERANCE) & (self._best_duals == 0)
        slack[:sets] = False
        self._highs.deleteRows(np.count_nonzero(slack), self._first_row + np.flatnonzero(slack))
        self.pool.links, self._best_duals = self.pool.links[~slack[sets:]], self._best_duals[~slack]

    def beats(self, known: float, wanted: float) -> bool:
        """Solve the program, and say whether its bound is above `known`.

        It gives up once the optimum turns out to be below `wanted`. The solution is left in the pool.
        """
        caution, chances, last_cost = _CAUTION, _SECOND_CHANCES, np.inf
        while (point := self._solve()) is not None:
            cost = float(self._tableau.program.costs @ point.values)
            hopeless, done = cost < wanted, cost <= self.value * (1 + _SOLVED)
            caution = _CAUTION if cost < last_cost else max(0.0, caution - _CAUTION_STEP)
            last_cost, chances = cost, chances - hopeless
            if not hopeless and not done:
                self._add_cycle(caution * self._best_duals + (1 - caution) * point.duals)
                if len(self._cycles) % _CYCLES_TO_A_SEPARATION:
                    continue
            if chances < 0 or (not self._add_links(point) and (hopeless or done)):
                break
        return self.value > known * (1 + _SOLVED)

    def _exact_bound(self, duals: Array, at_vertex: bool) -> Bound:
        pool = self.pool.copy()
        pool.sets["weight"], pool.links["toll"] = np.split(duals, [len(pool.sets)])
        pool.sets["weight"][self._group.own] = 0
        return self._group.bound(Duals(pool, common_denominator(pool) if at_vertex else PER))

    def bound(self) -> Bound:
        """The exact bound from the best duals, or from those of a vertex if they are as good.

        A vertex is worth trying because only its duals can meet a schedule's cost exactly.
        """
        bound = self._exact_bound(self._best_duals, at_vertex=False)
        for _ in range(_FINAL_CYCLES):
            point = self._solve()
            if point is None or self._tableau.program.costs @ point.values > self.value * (1 + _SOLVED):
                break
            if self._add_cycle(point.duals) >= self.value * (1 - _SOLVED):
                return max(
                    bound, self._exact_bound(point.duals, at_vertex=True), key=lambda bound: bound.value
                )
        return bound
