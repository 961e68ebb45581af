"""Look for any plan that keeps a fleet's limits, and for the fewest vehicles with which one does."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from rftt_approx.fleet import on_all_workers
from rftt_approx.fleet.layout import NO_LIMIT, Layout, Shifts
from rftt_approx.fleet.population import Population
from rftt_approx.fleet.runs import Result
from rftt_core.base import limits
from rftt_core.model.instance import Instance
from rftt_core.model.schedule import Schedule
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import Job

_FIRST_VEHICLES = 4
"""The first plan is tried with this many vehicles. Their number is doubled until the plan keeps the limits."""
_SHARE_OF_A_TRY = 0.6
"""The share of the time left that goes to a try with several vehicles fewer. A try with one fewer may take it all."""
_SHORT_SECONDS, _EXTRA_SECONDS = 2, 0.5
"""A time limit under _SHORT_SECONDS may be used up by loading the kernels.

It is then worth overrunning the limit by _EXTRA_SECONDS to find a plan.
"""
_START_WARMTH = 0.2
"""The warmth for a plan that has lost a shift on its full days. It is enough for the other shifts to make room."""


def _within_limits(layout: Layout, job: Job, vehicles: int, start: Shifts | None) -> Result:
    population = Population(layout, job, vehicles, job.workers, until_kept=True)
    if start:
        population.start_from(start, _START_WARMTH)
    on_all_workers(job, population.rounds)
    assert population.best is not None
    return population.best


def nearest_plan(instance: Instance, job: Job, start: Schedule | None) -> Schedule:
    """The first plan that keeps the limits or, when the time is up, the one that is least over them."""
    layout = job.once(Layout, instance)
    shifts, vehicles = layout.shifts_of(start) if start else None, instance.fleet.vehicles or 1
    nearest = _within_limits(layout, job, vehicles, shifts)
    if nearest.excess and not job.clock.counted and job.clock.elapsed < _SHORT_SECONDS:
        again = _within_limits(layout, replace(job, clock=Clock(_EXTRA_SECONDS)), vehicles, nearest.shifts)
        nearest = min(nearest, again, key=lambda result: result.rank)
    return layout.schedule(nearest.shifts)


def with_fewest_vehicles(instance: Instance, job: Job, start: Schedule | None, needed: int = 1) -> Schedule:
    """The plan with the fewest vehicles that the search finds. Fewer than `needed` are not tried.

    The plan keeps the limits, unless the search fails to keep them even with the most vehicles that are
    allowed.
    """
    layout, most = Layout(instance), min(limits.VEHICLES, len(instance.stops))
    vehicles, rng = min(_FIRST_VEHICLES, most), np.random.default_rng(job.seed)
    while (best := Population(layout, job, vehicles, job.workers).greedy(rng)).excess and vehicles < most:
        vehicles = min(2 * vehicles, most)
    if start and (given := max(map(len, shifts := layout.shifts_of(start)))) and given <= best.vehicles:
        tried = _within_limits(layout, job.share(_SHARE_OF_A_TRY / 2), given, shifts)
        best = best if tried.excess else tried
    too_few = max(needed, _vehicles_for_the_loads(layout)) - 1
    while not best.excess and not job.clock.expired:
        least = too_few + 1
        if best.vehicles <= least:
            break
        vehicles = min(
            best.vehicles - 1, max(least, (best.vehicles + _vehicles_for_the_costs(layout, best)) // 2)
        )
        share = 1 if vehicles == best.vehicles - 1 else _SHARE_OF_A_TRY
        tried = _within_limits(layout, job.share(share), vehicles, best.shifts)
        job.log(
            f"{job.clock.elapsed:7.2f} s  {'no' if tried.excess else 'a'} plan found for {vehicles} vehicles"
        )
        best, too_few = (best, vehicles) if tried.excess else (tried, too_few)
    return layout.schedule(best.shifts)


def _vehicles_for_the_loads(layout: Layout) -> int:
    """A lower bound on the vehicles, from the visits that are needed and, without reloads, the loads that
    they move.
    """
    instance, ground = layout.instance, layout.ground
    if instance.dated:
        return 1
    rates = np.array([0, *(instance.visit_graph(vertex).least_rate for vertex in instance.stops)], object)
    shifts = rates.sum() / ground.most_stops
    if ground.first_reload == ground.end:
        shifts = max(shifts, (rates @ ground.load.astype(object) + int(ground.use.sum())) / ground.capacity)
    return max(1, math.ceil(shifts / instance.axis.share))


def _vehicles_for_the_costs(layout: Layout, plan: Result) -> int:
    """A guess at the fewest vehicles: how many could drive as much as the plan does, if every shift were full."""
    limit = layout.ground.limit
    return 1 if limit in (0, NO_LIMIT) else math.ceil(plan.value / layout.instance.axis.share / limit)
