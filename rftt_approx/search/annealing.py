"""One run of the search at one period."""

from __future__ import annotations

import random
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rftt_approx.search import ITERATIONS_A_SECOND, kernels, tour_kernels
from rftt_approx.search.layout import Layout
from rftt_approx.search.steps import steps
from rftt_core.base.numbers import Array
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import Job


class _Climate(NamedTuple):
    """The annealing settings of a run from scratch. Temperature and softness fall geometrically from these values."""

    temperature: float
    """The first temperature, as a multiple of a visit's mean cost.

    A change that adds this much to the period's cost is accepted with chance 1/e.
    """
    softness: float
    """For Min-Max, how far under the worst day another day still counts, as a multiple of a day's mean cost."""
    pressing: float
    """The last share of a Min-Max run, which is spent in `kernels.press`: it aims at a cap, with a weight for
    each day.
    """
    pressed: tuple[float, float]
    """The first and the last temperature of that phase."""


_ON_TREES = _Climate(temperature=1.0, softness=0.24, pressing=0.7, pressed=(0.5, 0.15))
_ON_TOURS = _Climate(temperature=4.0, softness=0.12, pressing=0.6, pressed=(0.7, 0.15))
_LAST_TEMPERATURE = 0.05
"""As a multiple of a visit's mean cost. It is low, so that at its end a run accepts little but improvements."""
_LEAST_COOLING = 8
"""The factor by which the temperature falls at least, so that a run that starts cool also settles."""
_LAST_SOFTNESS = 0.01
"""As a multiple of a day's mean cost. It is low, so that at its end a run lowers nearly the true maximum."""
_LEAST_SOFTNESS = 1e-9
"""Added so that days that cost nothing do not give a softness of 0, which means Min-Avg to the kernels."""
_FIRST_FILL_SOFTNESS = 0.5
"""The softness for building a first schedule, as a multiple of a day's mean cost.

It is high, since the days are still far from their final costs.
"""
_LEAST_LUCK = 0.7
"""A first schedule takes far clients first. Each distance is scaled at random from this to 1, so that runs differ."""

_FIRST_PENALTY, _LEAST_PENALTY, _MOST_PENALTY = 1.0, 0.02, 1000.0
"""The penalty for each unit by which a day is over the limit, in units of cost: its first value and its range."""
_PENALTY_STEP = 1.2
"""The factor by which the penalty moves after each step. It is enough to cross the range within one run."""
_WITHIN_LIMIT_SHARE = 0.3
"""The penalty is steered so that this share of iterations keep the limit, since good schedules lie right at it."""

_LONG_TOUR = 25
"""A day with more stops is also polished by `tour_kernels`, because a ruin changes only a part of its tour."""
_POLISHED_STAGES = 3
"""Long tours are polished this often in a run, so that visits are priced against good tours."""
_POLISH_SHARE_OF_ONE_DAY = 0.95
"""The share of a run that goes to polishing if the period is 1, where there are no days to choose."""
_MOST_POLISH_SHARE = 0.15
"""The most that polishing gets of a run with a longer period. That leaves most of the run for choosing the days."""
_STOPS_FOR_WHOLE_SHARE = 1500
"""Up to that limit, polishing's share is a day's mean stops divided by this, since longer tours need more kicks."""

_SECONDS_A_PRICE, _SECONDS_A_KICK = 3e-7, 2e-4
"""Estimated times: to price one visit on one day, with its share of the other work, and to kick a long tour once."""


class Result(NamedTuple):
    value: Fraction
    """The cost in the layout's own unit, which may be coarser than the instance's."""
    tours: list[Array]
    excess: int = 0
    """The total by which its days are over the limit, in the same unit."""

    @property
    def rank(self) -> tuple[int, Fraction]:
        return self.excess, self.value


class Run:
    """Anneals the days of one period."""

    def __init__(self, layout: Layout, job: Job, period: int, seed: str) -> None:
        self._layout, self._job = layout, job
        self._ground = layout.ground
        self._worst_day = job.objective == "max"
        self._period = period
        self._rng = random.Random(seed)
        self._days = layout.blank(period, self._rng.getrandbits(62))
        self._penalty = _FIRST_PENALTY
        self._climate = _ON_TREES if layout.on_tree else _ON_TOURS

    def anneal(self, start: list[Array], warmth: float, clock: Clock) -> Result:
        """Anneal from the start's tours, repeated to fill the period, or from scratch if there are none.

        `warmth` is the first temperature, as a share of that for a run from scratch.
        """
        days = self._days
        self._fill(start)
        self._spend(0)
        visit_cost = float(days.cost.sum()) / max(1, int(days.stops.sum()))
        polishing = self._polish_share()
        stages = _POLISHED_STAGES if polishing and self._period > 1 else 1
        pressing = self._climate.pressing if self._worst_day and self._period > 1 else 0
        soft = clock.share(1 - pressing)
        for stage in range(stages):
            own = soft.share(1 / (stages - stage))
            for iterations, progress in steps(own.share(1 - polishing)):
                done = (stage + progress) / stages
                temperature, softness = self._cooled(warmth, visit_cost, done)
                within = kernels.anneal(self._ground, days, iterations, temperature, softness, self._penalty)
                self._steer_penalty(within / iterations)
                self._spend(iterations)
            if polishing:
                tours = self._tours(days.best if stage == stages - 1 else days.after)
                self._polish_days(tours, own)
        if pressing:
            self._press(visit_cost, clock)
        value = Fraction(int(days.counters[kernels.BEST]), 1 if self._worst_day else self._period)
        return Result(value, self._tours(days.best), int(days.counters[kernels.BEST_EXCESS]))

    def _spend(self, iterations: int, seconds: float = 0) -> None:
        """Charge the clock for one step, including the visits that have been priced since the last step."""
        counters = self._days.counters
        seconds += int(counters[kernels.PRICED]) * _SECONDS_A_PRICE + iterations * _SECONDS_A_PRICE
        counters[kernels.PRICED] = 0
        self._job.clock.spend(iterations / ITERATIONS_A_SECOND if self._job.iterations else seconds)

    def _press(self, visit_cost: float, clock: Clock) -> None:
        hot, cold = self._climate.pressed
        for iterations, done in steps(clock):
            kernels.press(self._ground, self._days, iterations, visit_cost * hot * (cold / hot) ** done)
            self._spend(iterations)

    def _steer_penalty(self, within_limit: float) -> None:
        step = _PENALTY_STEP if within_limit < _WITHIN_LIMIT_SHARE else 1 / _PENALTY_STEP
        self._penalty = min(max(self._penalty * step, _LEAST_PENALTY), _MOST_PENALTY)

    def _fill(self, start: list[Array]) -> None:
        """Load the start and add the visits that it lacks. Frequent clients go first, and among those the far ones."""
        ground, days = self._ground, self._days
        if start:
            self._load([start[day % len(start)] for day in range(self._period)])
        luck = np.random.default_rng(self._rng.getrandbits(62)).uniform(_LEAST_LUCK, 1, len(ground.far))
        far = ground.far * luck
        clients = (np.lexsort((-far[1:], ground.turnover[1:])) + 1).astype(np.int32)
        softness = 0.0
        if self._worst_day and not start:  # A first pass without balancing shows how much a day costs.
            trial = self._layout.blank(self._period, seed=0)
            kernels.complete(ground, trial, clients, 0.0, self._penalty)
            softness = float(trial.cost.mean()) * _FIRST_FILL_SOFTNESS + 1
        kernels.complete(ground, days, clients, softness, self._penalty)
        kernels.remember(ground, days, self._worst_day)

    def _cooled(self, warmth: float, visit_cost: float, done: float) -> tuple[float, float]:
        """The temperature and the softness once the share `done` of the run has passed."""
        climate = self._climate
        hot = warmth * climate.temperature
        cold = min(_LAST_TEMPERATURE, hot / _LEAST_COOLING)
        temperature = visit_cost * hot * (cold / hot) ** done
        if not self._worst_day:
            return temperature, 0.0
        day_cost = float(self._days.cost.mean())
        soft = climate.softness * warmth**0.5
        return temperature, day_cost * soft * (_LAST_SOFTNESS / soft) ** done + _LEAST_SOFTNESS

    def _polish_share(self) -> float:
        stops = self._days.stops
        reversible = not self._layout.instance.network.one_way  # Polishing reverses stretches of a tour.
        if self._layout.on_tree or not reversible or stops.max() <= _LONG_TOUR:
            return 0
        if self._period == 1:
            return _POLISH_SHARE_OF_ONE_DAY
        return min(_MOST_POLISH_SHARE, float(stops.mean()) / _STOPS_FOR_WHOLE_SHARE)

    def _polish_days(self, tours: list[Array], clock: Clock) -> None:
        """Load the tours, improving the long ones. Days with the same stops are polished once."""
        self._load(tours)
        stop_sets = [np.sort(tour).tobytes() for tour in tours]
        dearest_first = np.argsort(self._days.cost, kind="stable")[::-1].tolist()
        long = {stop_sets[day]: tours[day] for day in dearest_first if len(tours[day]) > _LONG_TOUR}
        for number, stops in enumerate(long):
            if not clock.expired:
                long[stops] = self._polish(long[stops], clock.share(1 / (len(long) - number)))
        for day, stops in enumerate(stop_sets):
            if stops in long:
                kernels.set_tour(self._ground, self._days, day, long[stops])
        kernels.remember(self._ground, self._days, self._worst_day)

    def _polish(self, tour: Array, clock: Clock) -> Array:
        stops = np.concatenate([np.zeros(1, np.int32), tour])
        distance = self._ground.distance[stops][:, stops].copy()
        near = tour_kernels.candidates(distance)
        order = np.arange(len(stops))
        tour_kernels.improve(distance, near, order, kicks=0, thorough=True, seed=0)
        for kicks, _ in steps(clock):
            tour_kernels.improve(distance, near, order, kicks, thorough=False, seed=self._rng.getrandbits(31))
            self._spend(kicks, kicks * _SECONDS_A_KICK)
        return np.asarray(stops[order[1:]])

    def _load(self, tours: list[Array]) -> None:
        for day, tour in enumerate(tours):
            kernels.set_tour(self._ground, self._days, day, tour)

    def _tours(self, after: Array) -> list[Array]:
        return [kernels.read_tour(after, day, self._layout.on_tree) for day in range(self._period)]
