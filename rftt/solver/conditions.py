"""What a step of the plan can need. `~condition` is its opposite."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from rftt.solver.methods import METHODS
from rftt.solver.steps import tensor_that_fits
from rftt_approx.bounds.rhythm import rhythm_fits
from rftt_approx.bounds.weekdays import MOST_OPEN_DAYS
from rftt_core import Instance
from rftt_core.runtime.job import Job
from rftt_exact.bounds.shortest_tour import common_turnover
from rftt_exact.bounds.subsets import leads
from rftt_exact.horizon.periods import model_size
from rftt_exact.horizon.ruled import ruled_model_size

_PROVABLE_TERMS = 100_000
"""Coefficients beyond which a solver proves nothing in seconds, and its core is better spent on bounds."""
_LARGEST_PERIODS = 3
"""Of several periods, the longest few take nearly all of a solver's time."""


@dataclass(frozen=True)
class Condition:
    test: Callable[[Instance, Job], bool]

    def __call__(self, instance: Instance, job: Job) -> bool:
        return self.test(instance, job)

    def __invert__(self) -> Condition:
        return Condition(lambda instance, job: not self(instance, job))


mean_day = Condition(lambda _, job: job.objective == "avg")
worst_day = ~mean_day
given_periods = Condition(lambda _, job: bool(job.periods))
any_period = ~given_periods
cactus = Condition(lambda instance, _: instance.network.cactus is not None)
general = ~cactus
plain = Condition(lambda instance, _: not instance.rules.active)
closed_days = Condition(lambda instance, _: instance.calendar.cycle > 1)
no_schedule_yet = Condition(lambda _, job: not job.known().built)
tensor_fits = Condition(lambda instance, job: tensor_that_fits(instance, job) is not None)
time_for_rhythm = Condition(lambda instance, job: rhythm_fits(instance, job.clock))
subsets_lead = Condition(leads)
one_core = Condition(lambda _, job: job.workers == 1 and not job.beside)


@Condition
def short_week(instance: Instance, _: Job) -> bool:
    """Whether the vehicle has closed days, in a cycle of few open ones."""
    open_days = instance.calendar.vehicle
    return not open_days.always and len(open_days.days) <= MOST_OPEN_DAYS


@Condition
def idle_limit(instance: Instance, _: Job) -> bool:
    """Whether this is a cactus on which even a day that visits everyone keeps the day limit."""
    network, limit = instance.network.cactus, instance.day_limit
    return network is not None and (limit is None or network.route_cost(instance.stops) <= limit)


@Condition
def one_tour(instance: Instance, job: Job) -> bool:
    """Whether the optimum is the shortest tour of all clients, driven once a turnover."""
    turnover = common_turnover(instance)
    return turnover == 1 or (turnover is not None and job.objective == "avg")


@Condition
def small_model(instance: Instance, job: Job) -> bool:
    size_of = ruled_model_size if instance.rules.active else model_size
    sizes = [size_of(instance, period) for period in job.periods[-_LARGEST_PERIODS:]]
    return bool(sizes) and sum(sizes) <= _PROVABLE_TERMS


def at_most(clients: int) -> Condition:
    return Condition(lambda instance, _: len(instance.stops) <= clients)


def fits(method: str) -> Condition:
    return Condition(
        lambda instance, job: not METHODS[method].misfit(instance, job.objective, bool(job.periods))
    )


def time_for(seconds_a_vertex: float) -> Condition:
    """There is always time for a first schedule."""

    def affordable(instance: Instance, job: Job) -> bool:
        return no_schedule_yet(instance, job) or job.clock.affords(len(instance.names) * seconds_a_vertex)

    return Condition(affordable)
