"""One run of the fleet's search, at one period and with one number of vehicles."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rftt_approx.fleet import kernels
from rftt_approx.fleet.kernels import BEST, BEST_EXCESS, BY_COST, BY_LOAD, Scale
from rftt_approx.fleet.layout import CLIENTS, MOVABLE, NO_LIMIT, SIZE, Layout, Shifts, Week
from rftt_approx.search.steps import steps
from rftt_core.base.numbers import Array
from rftt_core.runtime.clock import Clock

_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 2.5, 0.02
"""As multiples of the mean leg. A cooler start leaves the districts on the days that they happened to get first."""
_LAST_DATED_TEMPERATURE = 0.1
"""A dated plan ends warmer. It gets far fewer iterations for each visit, and colder iterations would be wasted."""
_PRICE_RANGE = (1e-3, 1e3)
"""The range of each limit's price, as multiples of its usual price.

At the usual prices, one visit too many costs about as much as the way from the depot to a client.
"""
_EARLY_PRICE, _PATIENCE = 2.5, 16
"""Until a plan keeps the limits, the price of an overlong shift stays under a ceiling.

The ceiling starts at _EARLY_PRICE, and rises with the run's progress to the power _PATIENCE. Less driving is
what makes room in the shifts, and at a high price the search would ignore the driving.
"""
_MOST_PRICE_OVER_THE_CAP = 10.0
"""The highest price on cost over the cap, for Min-Max.

Some shift is always over the cap, so at a higher price the search would no longer move.
"""
_FINED_PRICE = 3
"""If there are fines, a shift that is over a limit by one way from the depot at first costs this many typical
fines.
"""
_LARGE_DAY = 200
"""With more stops than this on a day, it pays to look at the nearest shifts first."""
_LEAST_LUCK = 0.5
"""A first plan takes the far clients first, with each distance scaled by a random factor from this to 1."""
_SECONDS_A_RUN, _SECONDS_AN_ITERATION, _SECONDS_A_LEG = 3e-3, 5e-6, 5e-9
"""Estimated times: to set up a run, to do one ruin with its bookkeeping, and to price a stop on one leg."""


class Result(NamedTuple):
    excess: float
    """The total by which its shifts are over the limits, with each excess taken as a share of its limit."""
    value: Fraction
    """The plan's cost, in the layout's own unit."""
    shifts: Shifts
    prices: tuple[float, ...]
    """The limits' prices at the end of the run."""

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
        self._clients, self._ground, self._week, self._rng = layout.clients, layout.ground, week, rng
        self._worst_shift = worst_shift
        self._plan = plan = layout.blank(week, vehicles)
        plan.counters[kernels.RANDOM], plan.counters[kernels.CAP] = rng.integers(1 << 62), layout.ground.limit
        plan.counters[BEST], plan.prices[BEST_EXCESS] = NO_LIMIT, math.inf
        clients = slice(1, layout.clients + 1)
        self._far = layout.ground.distance[0, clients]
        way, amount = 1 + self._far.mean(), 1 + (layout.ground.load + layout.ground.use)[clients].mean()
        self._usual_prices = np.array([way / amount, 1, way])
        self._ranges = self._usual_prices[:, None] * _PRICE_RANGE
        self._strict_prices = self._ranges[:, 1]
        if len(plan.fines):  # A limit must be able to outweigh any fine.
            fine = max(
                week.late_price, np.median(np.abs(week.tolls[week.tolls != 0])) if week.tolls.any() else 0
            )
            self._ranges[:, 1] *= 1 + max(
                week.late_price * len(plan.price) ** 2, np.abs(week.tolls).max(initial=0)
            )
            self._strict_prices = self._ranges[:, 1].copy()
            self._usual_prices[BY_COST:] *= 1 + _FINED_PRICE * fine / way
        if len(plan.trip):  # Reloads mend every overload, so this price only stands for what they will cost.
            self._ranges[BY_LOAD] = self._usual_prices[BY_LOAD]
        if worst_shift:
            self._ranges[BY_COST, 1] = _MOST_PRICE_OVER_THE_CAP

    def begin(
        self, start: Shifts, wanted: Array, prices: tuple[float, ...] = (), strict: bool = False
    ) -> None:
        """Take up the start's shifts, as far as there are vehicles, and add what is missing.

        `wanted` has the days of each client, or none for one that is to choose them. With `strict`, a visit
        breaks a limit only if it fits nowhere.
        """
        plan, clients = self._plan, self._clients
        for day, shifts in enumerate(start):
            kept = ([node for node in stops if node <= clients and wanted[node, day]] for stops in shifts)
            longest = sorted(kept, key=len, reverse=True)[: plan.vehicles]
            for route, stops in enumerate(longest, day * plan.vehicles):
                size = plan.tally[route, SIZE] = min(len(stops), plan.room)
                plan.stops[route, 1 : size + 1] = stops[:size]
        movable = self._week.cadence[1:, MOVABLE]
        order = 1 + np.lexsort((-self._far * self._rng.uniform(_LEAST_LUCK, 1, clients), movable))
        plan.prices[:BEST_EXCESS] = self._strict_prices if strict else prices or self._usual_prices
        scale = Scale(0.0, 0.0, False, clients > _LARGE_DAY * len(plan.price), self._worst_shift)
        kernels.begin(self._ground, self._week, plan, scale, wanted, order)
        plan.prices[:BEST_EXCESS] = prices or self._usual_prices

    def focus_on(self, clients: Array) -> None:
        """Let ruins strike only around these clients, so that the rest of the plan stays as good as it is."""
        self._plan = self._plan._replace(centres=clients)

    def aim_at_the_farthest(self) -> None:
        """Before `begin`: count a shift as over the limit if it costs more than the dearest client does alone."""
        ground, clients = self._ground, slice(1, self._clients + 1)
        alone = self._far + ground.service[clients] + ground.distance[clients, ground.end]
        self._plan.counters[kernels.CAP] = min(ground.limit, alone.max())

    def _scale(self) -> Scale:
        plan = self._plan
        visited, clients = plan.route_of >= 0, plan.tally[: len(plan.marks), CLIENTS]
        visits, shifts = max(1, int(clients.sum())), max(1, int(np.count_nonzero(clients)))
        besides = int(self._ground.service[: len(visited)] @ visited.sum(axis=1) + plan.fines.sum())
        leg = max(1, int(plan.counters[kernels.TOTAL]) - besides) / (visits + shifts)
        large = visits > _LARGE_DAY * int(visited.any(axis=0).sum())
        return Scale(
            leg, visits / shifts, bool(self._week.cadence[:, MOVABLE].any()), large, self._worst_shift
        )

    def anneal(self, warmth: float, clock: Clock, enough: Callable[[float], bool]) -> Result:
        """Anneal the plan. `warmth` is the first temperature, as a share of that for a run from scratch.

        `enough` is called before each step with the best excess so far, and ends the run by returning True.
        """
        plan, scale = self._plan, self._scale()
        hot = warmth * _FIRST_TEMPERATURE
        cold = min(_LAST_DATED_TEMPERATURE, hot / 2) if len(self._week.tracks) else _LAST_TEMPERATURE
        clock.spend(_SECONDS_A_RUN + self._work(self._clients))
        for iterations, done in steps(clock):
            if enough(float(plan.prices[BEST_EXCESS])):
                break
            temperature = scale.leg * hot * (cold / hot) ** done
            kernels.anneal(
                self._ground, self._week, plan, scale, self._ranges_at(done), iterations, temperature
            )
            clock.spend(self._work(iterations))
        return self.result()

    def _ranges_at(self, done: float) -> Array:
        ranges = np.array(self._ranges)
        if self._plan.prices[BEST_EXCESS] > 0 and not len(self._plan.fines):
            ranges[BY_COST, 1] = (
                _EARLY_PRICE * (ranges[BY_COST, 1] / _EARLY_PRICE) ** min(done, 1) ** _PATIENCE
            )
        return ranges

    def _work(self, iterations: int) -> float:
        """The estimated seconds for these iterations, and for the legs that have been priced since the last call."""
        legs, self._plan.counters[kernels.SCANNED] = int(self._plan.counters[kernels.SCANNED]), 0
        return iterations * _SECONDS_AN_ITERATION + legs * _SECONDS_A_LEG

    def result(self) -> Result:
        plan, period = self._plan, len(self._plan.price)
        sizes = (plan.best == self._ground.end).argmax(axis=1).tolist()
        routes = [plan.best[route, 1:size].tolist() for route, size in enumerate(sizes)]
        days = (routes[day * plan.vehicles : (day + 1) * plan.vehicles] for day in range(period))
        value = Fraction(int(plan.counters[BEST]), 1 if self._worst_shift else period)
        prices = tuple(plan.prices[:BEST_EXCESS].tolist())
        return Result(float(plan.prices[BEST_EXCESS]), value, [[*filter(None, day)] for day in days], prices)
