"""Work on the program for one limit and one period: first with legs as its columns, and then with whole routes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from rftt_approx.bounds.shifts.kernels import SPANS
from rftt_approx.bounds.shifts.master import Master, Point
from rftt_approx.bounds.shifts.pricing import ONE, Duals, Prices, Pricing
from rftt_approx.bounds.shifts.rows import Row
from rftt_approx.bounds.shifts.separation import Separation
from rftt_core.base import limits
from rftt_core.base.numbers import Array
from rftt_core.model.instance import Instance
from rftt_core.model.solution import Certificate
from rftt_core.reductions.shifts.legs import ShiftLegs
from rftt_core.reductions.shifts.needs import Needs
from rftt_core.reductions.shifts.routes import resources, usage
from rftt_core.runtime.clock import Clock

_LONGEST_WINDOW = 30
"""The longest window, in days. In longer ones, rounding up to whole shifts gains little over the long-run rate."""
_FIRST_LEGS = 4
"""The program starts with this many legs into each client, from its nearest neighbours."""
_ROUTED_CLIENTS = 250
"""The most clients for which routes are used. With more, routes would not beat the legs' bound within minutes."""
_ROUTES_A_ROUND = 40
_CENTRE_WEIGHT, _CENTRE_STEP = 0.85, 0.15
"""The latest duals swing widely, so routes are priced at a mix of them and the best so far (Wentges
smoothing).

The best duals, called the *centre*, start with the first weight. It falls by a step while no column is found.
"""
_NEAR_ENOUGH = 2e-3
"""Once the bound is within this share of the program's value, rows are looked for again."""
_STALL_ROUNDS, _STALL_GAIN = 10, 3e-4
"""The program has stalled when this many rounds of new rows have raised its value by less than this share."""
_SECONDS_A_PAIR = 5e-8


def _windows(instance: Instance, period: int | None) -> list[int]:
    repeat = period or instance.cycle
    longest = repeat if period or instance.repeats else _LONGEST_WINDOW
    return sorted({*range(1, min(longest, _LONGEST_WINDOW) + 1), min(repeat, limits.CYCLE_DAYS)})


class ShiftProgram:
    """Bounds the cost of the mean day or, with `counting`, its number of shifts.

    `limit` is the most that a shift may cost, as a scaled cost.
    """

    def __init__(self, instance: Instance, limit: int | None, period: int | None, counting: bool) -> None:
        self.limit, self._period, self.counting = limit, period, counting
        if period:
            instance = instance.with_taus([min(tau, period) for tau in instance.taus])
        self._instance, self._legs = instance, ShiftLegs(instance, [0, *instance.stops], limit)
        self._needs = Needs(self._legs, _windows(instance, period), period)
        self.pricing = Pricing(self._legs, self._needs, counting)
        self.separation = Separation(self._legs, self._needs, np.array(self.pricing.least_visits, float))
        self._nodes = nodes = len(self._legs.vertices)
        self.most_shifts = self._shifts_for(instance.fleet.vehicles or nodes)
        self.best = Prices(np.zeros(nodes, np.int64), np.zeros(nodes, np.int64), [], Fraction(), 0, {})
        self.priced_rows: list[Row] = []
        self.unit = 1.0 if counting else ONE * self.pricing.tick / self.pricing.per
        """What a cost of 1 in the linear program comes to in the unit of `bound`."""
        self.value = math.inf
        """The value of the program as it stands, in the unit of `bound`. Only new rows can raise the bound
        above it.
        """
        self._point: Point | None = None
        self._centre = Duals(np.zeros(nodes), np.zeros(nodes), np.zeros(0))
        self._at_centre = Fraction()
        """`_centre` is the best of the simplex method's duals so far, and `_at_centre` is the bound that they
        prove.
        """
        self._master = Master(self.pricing, math.inf)

    def _shifts_for(self, vehicles: int) -> Fraction:
        return min(vehicles, self._nodes - 1) * self._instance.axis.share

    def _bound_of(self, prices: Prices) -> Fraction:
        if self.counting:
            return prices.earned / (ONE - prices.least_shift)
        return (prices.earned + self.most_shifts * prices.least_shift) * self.pricing.tick / self.pricing.per

    @property
    def bound(self) -> Fraction:
        """A scaled cost, or a number of shifts."""
        return self._bound_of(self.best)

    def certificate(self, times: int = 1) -> Certificate:
        return self.pricing.certificate(self.best, times) | ({"period": self._period} if self._period else {})

    def refutation(self, vehicles: int, above: int) -> Certificate:
        """The certificate of a `counting` program that has shown this many vehicles to be too few.

        Its prices are scaled up until they prove that the longest shift would cost more than `above`, a
        scaled cost.
        """
        surplus = self.best.earned - self._shifts_for(vehicles) * (ONE - self.best.least_shift)
        return self.certificate(1 + 2 * (above + 1) * vehicles * self.pricing.per // surplus)

    def _start(self, columns: list[Array], rows: Sequence[Row], clock: Clock) -> None:
        """Start a new linear program. The first of the `columns` must serve each client alone."""
        self._master = Master(self.pricing, math.inf if self.counting else float(self.most_shifts))
        self._master.add_columns(columns, clock)
        self._master.add_rows(list(rows), clock)

    def _solve(self, clock: Clock) -> Point | None:
        if point := self._master.solve(clock):
            self._point, rows = point, self._master.rows
            self.priced_rows = [row for row, dual in zip(rows, point.duals.of_sets, strict=True) if dual > 0]
            self.value = point.value * self.unit
        return point

    def offer(self, prices: Prices) -> Fraction:
        """Keep these prices if they are the best so far. Returns the bound that they prove."""
        if (bound := self._bound_of(prices)) > self.bound:
            self.best = prices
        return bound

    def _take(self, prices: Prices, duals: Duals) -> None:
        if (bound := self.offer(prices)) > self._at_centre:
            self._at_centre, self._centre = bound, duals

    def _renew_rows(self, point: Point, clock: Clock) -> int:
        """Replace idle rows by broken ones, and return how many are new. The centre's duals are kept in step."""
        kept = self._master.drop_idle_rows(self._centre.of_sets > 0)
        broken = self.separation.broken(point.places, point.amounts, self.priced_rows, clock)
        added = self._master.add_rows(broken, clock)
        self._centre = self._centre._replace(of_sets=np.pad(self._centre.of_sets[kept], (0, added)))
        return added

    def by_legs(self, clock: Clock, sets: Sequence[Row] = ()) -> Iterator[None]:
        """Solve the program with legs as its columns, and yield after each round.

        `sets` are rows to start with, which come from a program for another limit or period.
        """
        nodes, clients = self._nodes, np.arange(1, self._nodes)
        clock.spend(_SECONDS_A_PAIR * nodes * nodes)
        count = min(_FIRST_LEGS + 1, nodes - 1)
        nearest = 1 + self._legs.distances[1:, 1:].argpartition(count - 1, axis=0)[:count]
        places = [*clients, *(clients * nodes), *(nearest * nodes + clients)[nearest != clients]]
        rows = [
            Row.of(row.kind, row.members, self._needs)
            for row in sets
            if row.kind != SPANS or self._legs.limit
        ]
        self._start(list(np.array(places)[:, None]), rows, clock)
        self._centre = self._centre._replace(of_sets=np.zeros(len(self._master.rows)))
        values: list[float] = []
        while point := self._solve(clock):
            prices, columns = self.pricing.by_legs(point.duals, self._master.rows, clock)
            self._take(prices, point.duals)
            yield
            self._master.drop_dear_columns(2 * nodes - 1)
            added = self._master.add_columns(columns, clock, point.duals)
            values.append(float(self._at_centre))
            if self._stalled(values) or not added + self._renew_rows(point, clock):
                return

    def _stalled(self, values: list[float]) -> bool:
        return len(values) > _STALL_ROUNDS and (
            self.value - values[-1 - _STALL_ROUNDS] < _STALL_GAIN * self.value
        )

    def _fullest_resource(self, point: Point) -> str | None:
        """The limit of which the solution over legs uses the greatest share."""

        def used(resource: str) -> float:
            taken, most = usage(self._legs, resource)
            return float(taken[np.unravel_index(point.places, taken.shape)] @ point.amounts) / max(1, most)

        return max(resources(self._legs), key=used, default=None)

    def by_routes(self, clock: Clock, shifts: Sequence[Sequence[int]] = ()) -> Iterator[None]:
        """Continue from `by_legs` with routes as the columns, and yield after each round.

        `shifts` are known shifts that keep the limit, each as its vertices. They become starting columns.
        """
        resource = self._point and self._fullest_resource(self._point)
        if not resource or not 2 < self._nodes <= _ROUTED_CLIENTS:
            return
        self.pricing.limit_routes(resource)
        alone = [[vertex] for vertex in self._legs.vertices[1:]]
        self._start([*map(self._column, [*alone, *shifts])], self._master.rows, clock)
        values: list[float] = []
        while point := self._solve(clock):
            self._master.drop_dear_columns(self._nodes)
            near = self.value - self._at_centre < _NEAR_ENOUGH * self.value
            if near and not self._stalled(values) and self._renew_rows(point, clock):
                values.append(self.value)
                continue
            if near:
                point = self._solve(clock)
            if point is None or not self._add_routes(point, clock):
                return
            yield

    def _add_routes(self, point: Point, clock: Clock) -> bool:
        for weight in [*np.arange(_CENTRE_WEIGHT, 0, -_CENTRE_STEP), 0]:
            pairs = zip(self._centre, point.duals, strict=True)
            duals = Duals(*(weight * best + (1 - weight) * latest for best, latest in pairs))
            priced = None if clock.expired else self.pricing.by_routes(duals, self._master.rows, clock)
            if priced is None:
                return False
            self._take(priced[0], duals)
            if self._master.add_columns(priced[1], clock, point.duals, _ROUTES_A_ROUND):
                return True
        return False

    def solution(self) -> tuple[list[Array], Array]:
        """The columns, and how often a day each is driven."""
        columns = [*{column.tobytes(): column for column in self._master.columns[1:]}.values()]
        return columns, np.array([self._master.driven.get(column.tobytes(), 0.0) for column in columns])

    def _column(self, stops: Sequence[int]) -> Array:
        node_of = {vertex: node for node, vertex in enumerate(self._legs.vertices) if vertex}
        places, tail, way = [], 0, 0
        for stop in stops:
            if stop in node_of:
                places.append((way * self._nodes + tail) * self._nodes + node_of[stop])
                tail, way = node_of[stop], 0
            elif stop in self._instance.fleet.reloads:
                way = int(self._legs.reloading and tail > 0)
        return np.array([*places, tail * self._nodes])
