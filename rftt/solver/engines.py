"""The engines that narrow the bracket side by side. `workers.py` decides which of them runs when."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple, TypeAlias

from rftt_approx.bounds.daily import daily_bounds, daily_fits
from rftt_approx.bounds.day import dear_day_bounds
from rftt_approx.bounds.intervals import interval_bounds
from rftt_approx.bounds.quick import quick_bound
from rftt_approx.bounds.radial import radial_bounds
from rftt_approx.bounds.relaxed import lifted, rate_bounds, relax
from rftt_approx.bounds.rhythm import load_rhythm, rhythm_bounds, rhythm_fits
from rftt_approx.bounds.rhythm.sites import sees_the_axis
from rftt_approx.bounds.shifts import shift_bounds, shifts_fit
from rftt_approx.fleet import fleet_rounds
from rftt_approx.search import search_rounds
from rftt_approx.search.entrants import shortest_period
from rftt_core import Instance
from rftt_core.model.solution import Bound, Found
from rftt_core.runtime.job import Job, Known
from rftt_exact.bounds.capped_mean import capped_mean_bounds
from rftt_exact.bounds.residual import residual_bounds
from rftt_exact.bounds.shortest_tour import one_tour, shortest_tour
from rftt_exact.bounds.subsets import subset_bounds
from rftt_exact.horizon.apart import MILP
from rftt_exact.horizon.cpsat import CPSAT
from rftt_exact.horizon.dated import dated_model_bounds
from rftt_exact.horizon.periods import PeriodSolver, model_size, model_steps, provable, uncovered
from rftt_exact.horizon.rounds import can_branch
from rftt_exact.states.dated import one_client_bound, subset_sweeps

Steps: TypeAlias = Iterator[Found | Bound | None]
"""An engine at work. It yields what it finds, and None wherever else it can be paused."""

_SEARCH_SECONDS_A_VERTEX, _MATRIX_SECONDS_A_VERTEX = 2e-5, 2e-4
"""What cannot be interrupted: making the search's arrays, and finding distances."""
_RESIDUAL_CLIENTS, _CAPPED_MEAN_CLIENTS = 64, 200
"""Among more, one group is too small a part of the instance to matter."""
_CAPPED_ROUTE_CLIENTS = 120
"""Among more, the routes of one vehicle are so long that a trial cap takes minutes."""
_FLEET_TERMS = 15_000
"""Coefficients beyond which CP-SAT proves nothing of a fleet in a minute."""
_ALL_PERIODS_SHARE = 0.15
"""Under given periods, the share of the time for the bound on all periods, which their programs start from."""


class Engine(NamedTuple):
    name: str
    """Shown by --verbose, and as the `method` of a schedule that it finds."""
    supports: Callable[[Instance, Job], bool]
    run: Callable[[Instance, Job], Steps]
    """It may raise MethodError to decline."""
    for_bounds: bool = True
    """Which of the two workers it belongs to."""
    after: str = ""
    """The engine that must have ended first, because this one goes on with its results."""
    patience: float = 1
    """It has stalled once it has worked in vain for so many times as long as it took to make its last gain."""
    all_or_nothing: bool = False
    """Whether it gains only as it ends. It then counts as always just about to stall."""


def first_bound(instance: Instance, objective: str) -> Bound:
    """One that costs next to nothing."""
    return (one_client_bound if instance.dated else quick_bound)(instance, objective)


def on_relaxation(run: Callable[[Instance, Job], Steps], instance: Instance, job: Job) -> Steps:
    """Run what knows only the plain problem on a plain relaxation, if need be, and keep only its bounds."""
    if instance.plain:
        yield from run(instance, job)
        return
    relaxation = relax(instance, job.objective)

    def known() -> Known:
        """No schedule, and as the bound to beat the one that would lift to the best known."""
        return Known(bound=Bound(max(Fraction(), relaxation.lower(job.known().bound.value)), {}))

    for result in run(relaxation.instance, replace(job, known=known, report=lambda _: None)):
        bound = result.bound if isinstance(result, Found) else result
        yield bound and lifted(relaxation, bound, job.objective)


def _plain_programs(instance: Instance, job: Job) -> Steps:
    """The linear programs for special shapes, and for the worst day."""
    if instance.network.cactus:
        yield from interval_bounds(instance, job)
    elif one_tour(instance, job.objective):
        yield from shortest_tour(instance, job)
        return
    if job.objective == "max" and rhythm_fits(instance, job.clock):
        if not instance.network.cactus:
            yield from dear_day_bounds(instance, job)
        yield from radial_bounds(instance, job)


def _linear_programs(instance: Instance, job: Job) -> Steps:
    for_all_periods = job
    if job.periods and rhythm_fits(instance, job.clock):
        load_rhythm()
        for_all_periods = job.share(_ALL_PERIODS_SHARE)
    if instance.plain or instance.network.cactus or job.objective == "max":
        yield from on_relaxation(_plain_programs, instance, for_all_periods)
    if not rhythm_fits(instance, job.clock):
        return
    if not sees_the_axis(instance):
        yield from rate_bounds(instance, for_all_periods)
    left_to_radial = instance.plain and job.objective == "max"
    if not left_to_radial:
        yield from rhythm_bounds(instance, for_all_periods)
    if job.periods:
        yield from PeriodSolver(instance, job).by_linear_programs()


def _limits_to_price(instance: Instance, job: Job) -> bool:
    """For Min-Max a trial cap is a limit too."""
    capped = (
        job.objective == "max"
        and len(instance.stops) <= _CAPPED_ROUTE_CLIENTS
        and not instance.network.cactus
    )
    return (instance.fleet.restricts or capped) and shifts_fit(instance, job.clock)


def _shift_programs(instance: Instance, job: Job) -> Steps:
    """Where all visits repeat anyway, whole cycles need no program of their own."""
    own_programs = any(
        not instance.repeats or period % instance.cycle for period in uncovered([*job.periods] or [1])
    )
    by_period = bool(job.periods) and own_programs
    yield from shift_bounds(instance, job.share(_ALL_PERIODS_SHARE) if by_period else job)
    if by_period:
        yield from PeriodSolver(instance, job).by_shifts()
    elif job.periods:
        job.report_horizon(PeriodSolver(instance, job).horizon())


def _few_in_a_fleet(instance: Instance, job: Job) -> bool:
    periods = uncovered([*job.periods]) if job.periods and not instance.fleet.one_route else ()
    return any(can_branch(instance, job, period) for period in periods)


def _branch_on_rounds(instance: Instance, job: Job) -> Steps:
    return PeriodSolver(instance, job).by_branching()


def searchable(instance: Instance, job: Job) -> bool:
    in_time = job.clock.affords(len(instance.names) * _SEARCH_SECONDS_A_VERTEX)
    return in_time and (instance.dated or shortest_period(instance, job) > 0)


def _search(seed_offset: int, instance: Instance, job: Job) -> Steps:
    rounds = search_rounds if instance.fleet.one_route else fleet_rounds
    return rounds(instance, replace(job, seed=2 * job.seed + seed_offset))


def _few_decide(instance: Instance, job: Job) -> bool:
    """Whether a few clients may decide the worst day, and there is time to find their distances."""
    in_time = job.clock.affords(len(instance.names) * _MATRIX_SECONDS_A_VERTEX)
    return job.objective == "max" and in_time and not (instance.plain and one_tour(instance, "max"))


def _small_cactus(instance: Instance, job: Job) -> bool:
    few = len(instance.stops) <= _CAPPED_MEAN_CLIENTS
    return job.objective == "max" and few and instance.network.cactus is not None


def _has_groups(instance: Instance, job: Job) -> bool:
    few = len(instance.stops) <= _RESIDUAL_CLIENTS
    return (
        job.objective == "avg"
        and not job.periods
        and few
        and instance.axis.plain
        and instance.loose
        and instance.fleet.one_route
    )


def _has_a_model(instance: Instance, job: Job) -> bool:
    """A fleet's model is weak, so it is only for the smallest instances that branching cannot take."""
    if not job.periods or instance.fleet.one_route:
        return bool(job.periods)
    return model_size(instance, job.periods[-1]) <= _FLEET_TERMS and not _few_in_a_fleet(instance, job)


def _worth_a_second_solver(instance: Instance, job: Job) -> bool:
    """HiGHS keeps no count of its work that could be relied on."""
    return instance.fleet.one_route and provable(instance, job.periods) and not job.clock.counted


def _has_a_dated_model(instance: Instance, _: Job) -> bool:
    return model_size(instance, instance.dated_axis.days) <= _FLEET_TERMS


# An engine that is listed twice can keep both workers busy.
ENGINES = (
    Engine("search", searchable, partial(_search, 0), for_bounds=False),
    Engine("subsets", _few_decide, partial(on_relaxation, subset_bounds), patience=4),
    Engine("shifts", _limits_to_price, _shift_programs, patience=4),
    Engine("rounds", _few_in_a_fleet, _branch_on_rounds, all_or_nothing=True),
    Engine("linear", lambda *_: True, _linear_programs),
    Engine("capped mean", _small_cactus, partial(on_relaxation, capped_mean_bounds), after="linear"),
    Engine("residual", _has_groups, residual_bounds, after="linear", patience=4),
    Engine("residual", _has_groups, residual_bounds, after="linear", patience=4),
    Engine("cpsat", _has_a_model, partial(model_steps, back_end=CPSAT), after="linear", patience=4),
    Engine("milp", _worth_a_second_solver, partial(model_steps, back_end=MILP), after="linear", patience=4),
    Engine("search", searchable, partial(_search, 1), for_bounds=False),
)
DATED_ENGINES = (
    ENGINES[0],
    Engine("daily", daily_fits, daily_bounds, patience=4),
    Engine("subsets", lambda _, job: job.objective == "max", subset_sweeps),
    Engine(
        "cpsat", _has_a_dated_model, partial(dated_model_bounds, back_end=CPSAT), after="daily", patience=4
    ),
    ENGINES[-1],
)
