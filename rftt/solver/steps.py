"""Steps of the plan that only put a method into the plan's form, or join two of them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from rftt.solver.methods import METHODS
from rftt_approx.bounds.quick import quick_bound
from rftt_approx.bounds.relaxed import under_the_limit
from rftt_approx.bounds.rhythm import load_rhythm, new_rhythm_program
from rftt_approx.bounds.rhythm.suited import suited_periods
from rftt_approx.plans import Plan, all_together, divisor_plan
from rftt_approx.search import search, search_near
from rftt_core import InputError, Instance, MethodError
from rftt_core.model.solution import Bound, Found
from rftt_core.runtime.job import Job
from rftt_exact.arms import find_arms, solve_arms
from rftt_exact.bounds.subsets import SubsetClimb
from rftt_exact.horizon.apart import MILP
from rftt_exact.horizon.cpsat import CPSAT
from rftt_exact.horizon.periods import solve_periods
from rftt_exact.reductions import synchronised
from rftt_exact.states.axes import Axes
from rftt_exact.states.capped import schedule_under
from rftt_exact.states.method import solve_tensor, whole_axes

_TENSOR_SHARE = 0.85
"""A tensor is tried if it should take at most this share of its time, as the estimate is rough."""
_INSTANT_SECONDS = 0.005
"""A tensor this quick is solved even when the time is up."""
_FALLBACK_PERIOD = 12
"""It has many divisors for its length."""
_SUITED_PERIODS, _SUITED_SHARE = 3, 0.2
"""So many periods are suggested, and each gets this share of the time left."""


def method(name: str) -> Callable[[Instance, Job], list[Found]]:
    return lambda instance, job: [METHODS[name].run(instance, job)]


def _from_the_best(job: Job) -> Job:
    return replace(job, start=job.known().schedule, given=None)


def method_from_best(name: str) -> Callable[[Instance, Job], list[Found]]:
    return lambda instance, job: [METHODS[name].run(instance, _from_the_best(job))]


def nested_turnovers(instance: Instance, _: Job) -> Iterator[Found]:
    if found := synchronised(instance):
        yield found


def arm_program(instance: Instance, job: Job) -> Iterator[Found]:
    if find_arms(instance) is not None:
        name = "cycle-dp" if instance.shape == "cycle" else "path-dp"
        yield solve_arms(instance, job.clock)._replace(method=name)


def despite_limit(
    run: Callable[[Instance, Job], Iterator[Found]],
) -> Callable[[Instance, Job], Iterator[Found]]:
    """Solve Min-Avg without the day limit. The bound holds under it."""

    def limited(instance: Instance, job: Job) -> Iterator[Found]:
        for found in run(instance.without_limit(), job):
            yield found._replace(bound=found.bound and under_the_limit(instance, found.bound, "avg"))

    return limited


def loading(_: Instance, __: Job) -> tuple[()]:
    load_rhythm()
    return ()


def formulas(instance: Instance, job: Job) -> Iterator[Bound]:
    yield quick_bound(instance, job.objective)


def tensor_that_fits(instance: Instance, job: Job) -> Axes | None:
    axes = whole_axes(instance)
    try:
        axes.require_room(job)
    except MethodError:
        return None
    allowed = max(_INSTANT_SECONDS, _TENSOR_SHARE * job.clock.left)
    return axes if axes.solve_seconds(job.objective) <= allowed else None


def tensor(instance: Instance, job: Job) -> Iterator[Found]:
    yield solve_tensor(whole_axes(instance), job)


def divisors(instance: Instance, job: Job) -> Iterator[Found]:
    if instance.calendar.cycle > 1:
        yield Found(all_together(instance, job.periods))
        return
    period = job.periods[-1] if job.periods else _FALLBACK_PERIOD
    yield Found(divisor_plan(instance, period).schedule(instance))


def model(instance: Instance, job: Job) -> Iterator[Found]:
    yield solve_periods(instance, _from_the_best(job), CPSAT, MILP)


def model_on_both_cores(instance: Instance, job: Job) -> Iterator[Found]:
    return model(instance, replace(job, workers=2 * job.workers))


def improve(instance: Instance, job: Job) -> tuple[()]:
    """The search reports each schedule as it finds it, so nothing is left to return."""
    start = Plan.of(instance, job.start) if job.start else None
    search(instance, job, start, lambda plan: job.report(plan.schedule(instance)))
    return ()


def improve_by_rhythm(instance: Instance, job: Job) -> tuple[()]:
    """Search the periods that suit the gaps of the rhythm program, and then on from the best schedule."""
    rhythm = job.made.get((new_rhythm_program, instance))
    if rhythm and not job.periods and instance.calendar.cycle == 1:
        for period in suited_periods(rhythm.pool, _SUITED_PERIODS):
            improve(instance, replace(job.share(_SUITED_SHARE), periods=(period,), start=None, given=None))
    return improve_on_the_best(instance, job)


def improve_on_the_best(instance: Instance, job: Job) -> tuple[()]:
    return improve(instance, replace(_from_the_best(job), seed=job.seed + 1))


def refine(instance: Instance, job: Job) -> tuple[()]:
    best = job.known().schedule
    if start := best and Plan.of(instance, best):
        search_near(instance, job, start, lambda plan: job.report(plan.schedule(instance)))
    return ()


def meet_the_bound(instance: Instance, job: Job) -> Iterator[Found]:
    cap = int(job.known().bound.value * instance.scale)
    if not job.clock.expired and (schedule := schedule_under(instance, cap, job)):
        yield Found(schedule, method="depth-first")


def subsets(instance: Instance, job: Job) -> Iterator[Found | Bound]:
    """Each such step goes on where the last has stopped."""
    with suppress(InputError):  # Too many stops for a distance matrix.
        yield from job.once(SubsetClimb, instance).results(job)
