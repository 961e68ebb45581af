"""The search for a fleet: several shifts a day, with loads and reloads. It has no guarantee.

`population` picks the runs, `runs` carries out one of them, and `crossing` combines two plans into the start
of a run. `sizing` looks for a plan within the limits, and for the fewest vehicles. `layout` holds the arrays
for `kernels`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from rftt_approx.fleet.layout import Layout
from rftt_core.model.instance import Instance
from rftt_core.runtime.job import Job, finish

_SPARE_FACTOR, _SPARE_VEHICLES = 1.3, 2
"""For Min-Avg the search gets at most this factor times the vehicles of a first plan, plus this many.

It has no use for many more, and each idle vehicle slows it.
"""


def fleet_rounds(instance: Instance, job: Job, workers: int = 2) -> Iterator[None]:
    """One worker's part of a search that `workers` workers share. It yields after each run.

    Every better schedule is reported to the job.
    """
    from rftt_approx.fleet.population import Population

    with job.clock.turn():
        if (key := (Population, instance, job.objective)) not in job.made:
            layout, known = job.once(Layout, instance), job.known().schedule
            start, vehicles = layout.shifts_of(known) if known else [], instance.fleet.vehicles or 1
            if start and job.objective == "avg":
                vehicles = min(vehicles, math.ceil(_SPARE_FACTOR * max(map(len, start))) + _SPARE_VEHICLES)
            job.made[key] = Population(layout, job, vehicles, workers)
            if start:
                job.made[key].start_from(start)
    for schedule in job.made[key].rounds(job):
        if schedule:
            job.report(schedule)
        yield


def on_all_workers(job: Job, rounds: Callable[[Job], Iterator[object]]) -> None:
    """Run the rounds to their end on each worker, with a seed of its own."""
    seeds = range(job.seed * job.workers, (job.seed + 1) * job.workers)
    job.clock.together([partial(finish, rounds(replace(job, seed=seed))) for seed in seeds])


def search_on_all_workers(instance: Instance, job: Job) -> None:
    on_all_workers(job, partial(fleet_rounds, instance, workers=job.workers))
