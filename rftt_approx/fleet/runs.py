"""One run of the fleet's search, at one period and with one number of vehicles."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rftt_approx.fleet import kernels
from rftt_approx.fleet.kernels import BEST, BEST_EXCESS, BY_LOAD, Tuning
from rftt_approx.fleet.layout import CLIENTS, MOVABLE, NO_LIMIT, SIZE, Layout, Shifts, Week
from rftt_approx.search.steps import steps
from rftt_core.base.numbers import Array
from rftt_core.runtime.clock import Clock

T = dict(  # noqa: C408
    removed=12.0,
    string=10.0,
    new_days=0.75,
    more=0.3, share=0.4, freed=1.0,
    bias=4.0,
    bias_chance=0.3,
    blink=0.01,
    kept=0.5,
    step=1.05,
    near=200,
    hot=1.0,
    cold=0.02,
    reload=1.0,
    maxprice=10.0,
)
_SECONDS_AN_ITERATION, _SECONDS_A_LEG = 4e-6, 4e-9


class Result(NamedTuple):
    excess: float
    """By how much its shifts are over the limits, each as a share of itself, all told."""
    value: Fraction
    """In the layout's own unit."""
    shifts: Shifts
    prices: tuple[float, ...] = ()
    """Those at the end of its run."""

    @property
    def rank(self) -> tuple[float, Fraction, int]:
        return self.excess, self.value, len(self.shifts)

    @property
    def vehicles(self) -> int:
        return max(map(len, self.shifts))


class Run:
    def __init__(
        self, layout: Layout, week: Week, vehicles: int, worst_shift: bool, rng: np.random.Generator
    ) -> None:
        self._layout, self._ground, self._week, self._rng = layout, layout.ground, week, rng
        self._plan = plan = layout.blank(week, vehicles)
        plan.counters[kernels.RANDOM], plan.counters[kernels.CAP] = rng.integers(1 << 62), layout.ground.limit
        plan.counters[BEST], plan.prices[BEST_EXCESS] = NO_LIMIT, math.inf
        self._worst_shift = worst_shift

    def begin(
        self, start: Shifts, wanted: Array, prices: tuple[float, ...] = (), strict: bool = False
    ) -> None:
        """Take up the start's shifts, as far as there are vehicles, and add what is missing.

        `wanted` has the days of each client, or none for one that is to choose them.
        """
        ground, plan, clients = self._ground, self._plan, self._layout.clients
        for day, shifts in enumerate(start):
            longest_first = sorted(shifts, key=len, reverse=True)
            for route, stops in enumerate(longest_first[: plan.vehicles], day * plan.vehicles):
                kept = [node for node in stops if node <= clients and wanted[node, day]][: plan.room]
                plan.stops[route, 1 : len(kept) + 1], plan.tally[route, SIZE] = kept, len(kept)
        far = ground.distance[0, 1 : clients + 1]
        trip, amount = 1 + float(far.mean()), 1 + float((ground.load + ground.use)[1 : clients + 1].mean())
        usual = np.array([trip / amount, 1, trip])
        self._ranges = usual[:, None] * [1e-3, 1e3]
        plan.prices[:3] = self._ranges[:, 1] if strict else prices or usual
        if len(plan.trip):
            self._ranges[BY_LOAD] = plan.prices[BY_LOAD] = usual[BY_LOAD] * T["reload"]
        if self._worst_shift and not strict:
            self._ranges[1, 1] = T["maxprice"]
        movable = self._week.cadence[1:, MOVABLE]
        order = 1 + np.lexsort((-far * self._rng.uniform(0.5, 1, clients), movable))
        kernels.begin(ground, self._week, plan, self._tuning(clients / plan.vehicles, 0, 0), wanted, order)
        self._spend(clients)

    def _tuning(self, stops_a_shift: float, stops_a_day: float, leg: float) -> Tuning:
        movable = float(self._week.cadence[1:, MOVABLE].any())
        return Tuning(
            T["removed"],
            min(T["string"], stops_a_shift),
            T["new_days"] * movable,
            T["more"], T["share"], T["freed"],
            T["bias"] * leg,
            T["bias_chance"],
            T["blink"],
            T["kept"],
            T["step"],
            stops_a_day > T["near"],
            self._worst_shift,
        )

    def anneal(
        self, warmth: float, clock: Clock, enough: Callable[[float], bool] = lambda _: False
    ) -> Result:
        """`warmth` is the first temperature, as a share of that for a run from scratch."""
        ground, plan = self._ground, self._plan
        tally = plan.tally[: len(plan.marks)]
        visits, shifts = int(tally[:, CLIENTS].sum()), int(np.count_nonzero(tally[:, CLIENTS]))
        service = int(ground.service[: len(plan.route_of)] @ (plan.route_of >= 0).sum(axis=1))
        leg = max(1, int(plan.counters[kernels.TOTAL]) - service) / (visits + shifts)
        days = int(np.count_nonzero((plan.route_of >= 0).any(axis=0)))
        tuning = self._tuning(visits / shifts, visits / days, leg)
        hot = warmth * T["hot"]
        cold = min(T["cold"], hot / 2)
        self.iterations = 0
        for iterations, done in steps(clock):
            if enough(float(plan.prices[BEST_EXCESS])):
                break
            kernels.anneal(
                ground, self._week, plan, tuning, self._ranges, iterations, leg * hot * (cold / hot) ** done
            )
            self.iterations += iterations
            clock.spend(self._spend(iterations))
        return self.result()

    def _spend(self, iterations: int) -> float:
        legs, self._plan.counters[kernels.SCANNED] = int(self._plan.counters[kernels.SCANNED]), 0
        return iterations * _SECONDS_AN_ITERATION + legs * _SECONDS_A_LEG

    def result(self) -> Result:
        plan, period = self._plan, len(self._plan.price)
        sizes = (plan.best == self._ground.end).argmax(axis=1).tolist()
        routes = [plan.best[route, 1:size].tolist() for route, size in enumerate(sizes)]
        shifts = [[*filter(None, routes[day * plan.vehicles :][: plan.vehicles])] for day in range(period)]
        value = Fraction(int(plan.counters[BEST]), 1 if self._worst_shift else period)
        return Result(float(plan.prices[BEST_EXCESS]), value, shifts, tuple(plan.prices[:3].tolist()))
