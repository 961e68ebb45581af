"""One run of the search at one period."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rftt_approx.search import kernels, tour_kernels
from rftt_approx.search.layout import Days, Layout
from rftt_core.clock import Clock
from rftt_core.numbers import Array

_STEP_SECONDS, _LONG_TOUR = 0.02, 25
_COLD, _HOT_ON_TREES, _HOT_ON_TOURS = 0.05, 1.0, 4.0
"""Temperatures, as multiples of what a visit costs on average."""
_SOFTEST, _HARDEST = 0.12, 0.01


class Result(NamedTuple):
    value: Fraction
    """In the layout's own, possibly coarsened, unit."""
    tours: list[Array]


class Pace:
    """Hands out a run's iterations in steps: by count if there is a limit on them, else by the clock."""

    def __init__(self, clock: Clock, iterations: int | None) -> None:
        self.clock, self.iterations = clock, iterations

    def share(self, fraction: float) -> Pace:
        if self.iterations is None:
            return Pace(self.clock.share(fraction), None)
        return Pace(self.clock, math.ceil(self.iterations * fraction))

    def steps(self) -> Iterator[tuple[int, float]]:
        """The size of each step, and how far through the run it starts."""
        if self.iterations is not None:
            size = max(1, min(self.iterations // 40, 2000))
            for done in range(0, self.iterations, size):
                if not self.clock.expired:
                    yield min(size, self.iterations - done), done / self.iterations
            return
        size, began, total = 10, self.clock.elapsed, self.clock.left
        while not self.clock.expired:
            before = self.clock.elapsed
            yield size, (before - began) / total
            took = max(self.clock.elapsed - before, 1e-6)
            size = max(1, int(size * min(4, min(_STEP_SECONDS, total / 40) / took)))


def _polish(layout: Layout, tour: Array, pace: Pace, rng: random.Random) -> Array:
    stops = np.concatenate([np.zeros(1, np.int32), tour])
    distance = layout.ground.distance[stops][:, stops].copy()
    near, order = tour_kernels.candidates(distance), np.arange(len(stops))
    tour_kernels.improve(distance, near, order, 0, True, 0)
    for kicks, _ in pace.steps():
        tour_kernels.improve(distance, near, order, kicks, False, rng.getrandbits(31))
    return np.asarray(stops[order[1:]])


def _polish_days(layout: Layout, days: Days, tours: list[Array], pace: Pace, rng: random.Random) -> None:
    """Load the tours, improving the long ones. Days with the same stops are polished once."""
    keys = [np.sort(tour).tobytes() for tour in tours]
    for day, tour in enumerate(tours):
        kernels.set_tour(layout.ground, days, day, tour)
    dearest_last = np.argsort(days.cost, kind="stable").tolist()
    long = {
        keys[day]: tours[day]
        for day in reversed(dearest_last)
        if len(tours[day]) > _LONG_TOUR and not layout.on_tree
    }
    for done, key in enumerate(long):
        if not pace.clock.expired:
            share = 1 / len(long) if pace.iterations else 1 / (len(long) - done)
            long[key] = _polish(layout, long[key], pace.share(share), rng)
    for day, key in enumerate(keys):
        if key in long:
            kernels.set_tour(layout.ground, days, day, long[key])


def run(
    layout: Layout, objective: str, period: int, start: list[Array], heat: float, pace: Pace, seed: str
) -> Result:
    """Anneal from the start's tours, repeated to fill the period, or from scratch if there are none.

    `heat` is the first temperature, as a share of that for a run from scratch.
    """
    rng, ground, worst_day = random.Random(seed), layout.ground, objective == "max"
    days = layout.blank(period, rng.getrandbits(62))

    def tours(after: Array) -> list[Array]:
        return [kernels.read_tour(after, day, layout.on_tree) for day in range(period)]

    for day in range(period if start else 0):
        kernels.set_tour(ground, days, day, start[day % len(start)])
    luck = np.random.default_rng(rng.getrandbits(62)).uniform(0.7, 1, len(ground.far))
    clients = (np.lexsort((-(ground.far * luck)[1:], ground.turnover[1:])) + 1).astype(np.int32)
    if worst_day and not start:  # A first pass without balancing shows how much a day costs.
        trial = layout.blank(period, 0)
        kernels.complete(ground, trial, clients, 0.0)
        kernels.complete(ground, days, clients, float(trial.cost.mean()) / 2 + 1)
    else:
        kernels.complete(ground, days, clients, 0.0)
    kernels.remember(days, worst_day)
    long_tours = not layout.on_tree and days.stops.max() > _LONG_TOUR
    polishing = 0 if not long_tours else 0.95 if period == 1 else min(0.15, days.stops.mean() / 1500)
    visit_cost, stages = (
        float(days.cost.sum()) / max(1, int(days.stops.sum())),
        3 if long_tours and period > 1 else 1,
    )
    hot = heat * (_HOT_ON_TREES if layout.on_tree else _HOT_ON_TOURS)
    softest = _SOFTEST * heat**0.5 * (2 if layout.on_tree else 1)
    for stage in range(stages):
        own = pace.share(1 / stages if pace.iterations else 1 / (stages - stage))
        for iterations, progress in own.share(1 - polishing).steps():
            done = (stage + progress) / stages
            temperature = visit_cost * hot * (min(_COLD, hot / 8) / hot) ** done
            softness = worst_day * (float(days.cost.mean()) * softest * (_HARDEST / softest) ** done + 1e-9)
            kernels.anneal(ground, days, iterations, temperature, softness)
        if long_tours:
            kicks = own.share(polishing if own.iterations else 1)
            _polish_days(layout, days, tours(days.best if stage == stages - 1 else days.after), kicks, rng)
            kernels.remember(days, worst_day)
    return Result(Fraction(int(days.counters[kernels.BEST]), 1 if worst_day else period), tours(days.best))
