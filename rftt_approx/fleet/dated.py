"""Search for a dated plan with an aim besides its cost: to be short on few days, or to stay near wished days."""

from __future__ import annotations

from dataclasses import replace
from types import MappingProxyType

from rftt_approx.fleet import on_all_workers
from rftt_approx.fleet.layout import Aims, Layout, Tolls
from rftt_approx.fleet.population import Population
from rftt_core.model.instance import Instance
from rftt_core.model.schedule import Schedule
from rftt_core.runtime.job import Job

_GRACE = 60
"""The most days by which a visit may be late. A fleet that needs more is simply too small."""
_LATE_SHIFTS = 5
"""Each day that a client is short costs as much as this many shifts to the farthest client.

Driving then counts for little beside lateness.
"""


def _population(layout: Layout, job: Job) -> Population:
    return Population(layout, replace(job, objective="avg"), layout.instance.fleet.vehicles or 1, job.workers)


def _best(population: Population, layout: Layout, job: Job) -> Schedule:
    on_all_workers(job, population.rounds)
    assert population.best is not None
    return layout.schedule(population.best.shifts)


def least_late(
    instance: Instance, job: Job, nearest: Schedule | None, tolls: Tolls = MappingProxyType({})
) -> Schedule:
    """A plan that keeps the fleet's limits, if one is found, with few unexcused days on which a client is
    short.

    `nearest` is a plan that leaves no client short, but breaks the limits. One run starts from that plan.
    Another starts from scratch, and postpones the visits that do not fit.
    """
    graphs = {client: replace(graph, grace=_GRACE) for client, graph in instance.dated_graphs.items()}
    farthest = max(instance.fleet.alone(client) for client, graph in graphs.items() if graph.open)
    layout = Layout(instance, Aims(graphs, tolls, _LATE_SHIFTS * max(1, farthest)))
    population = _population(layout, job)
    if nearest and (tolls or job.workers > 1):
        population.start_from(layout.shifts_of(nearest))
    return _best(population, layout, job)


def near_the_wishes(instance: Instance, job: Job, tolls: Tolls, start: Schedule, warmth: float) -> Schedule:
    """Search from `start` for the plan with the least cost plus tolls.

    A toll is a price on visiting one client on one day, and is negative if that visit is wished for. The plan
    breaks a limit only if none was found that keeps them all.
    """
    layout = Layout(instance, Aims(instance.dated_graphs, tolls))
    population = _population(layout, job)
    population.stay_near(layout.shifts_of(start), warmth)
    return _best(population, layout, job)
