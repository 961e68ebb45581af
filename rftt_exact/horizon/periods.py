"""The best schedule whose period is one of those asked for: bound each period, then model those that are left."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from rftt_approx.bounds.horizon import PeriodPrograms, attainable
from rftt_approx.bounds.quick import counting_bound, quick_bound, strongest
from rftt_approx.bounds.rhythm import load_rhythm, rhythm_fits
from rftt_approx.bounds.rhythm.sites import MOST_SITES
from rftt_approx.bounds.tour import tour_bound
from rftt_approx.dominance import essential
from rftt_approx.plans import Plan, divisor_plan
from rftt_approx.search import load_search, search
from rftt_core.base.errors import MethodError
from rftt_core.model.instance import Instance
from rftt_core.model.schedule import Schedule
from rftt_core.model.solution import Bound, Certificate, Found
from rftt_core.runtime.job import Job
from rftt_exact.horizon.conflicts import keep_cap
from rftt_exact.horizon.exactly import BackEnd, undercut
from rftt_exact.horizon.formulations import Subsets, full_model, pin_rotation
from rftt_exact.horizon.model import Model
from rftt_exact.horizon.reduced import reduced_model
from rftt_exact.horizon.reduction import Reduction

MOST_TERMS = 3_000_000
_LOADING_SECONDS = 8e-6
"""For each coefficient, to build a model and load it into a solver; neither can be interrupted."""
_TERMS_AN_EDGE = 30
"""Coefficients for each edge and day of a reduced model, most of them for the sets that it crosses."""
_UNAIDED_CLIENTS, _UNAIDED_ON_CACTI = 7, 20
"""Up to here the solver is done before the search could have loaded to give it a start."""
_SEARCH_SHARE = 0.15
_FIRST_SEARCH_SECONDS, _SECOND_SEARCH_SECONDS = 2e-4, 6e-4
"""For each pair of clients and each period: before the bounds, and again if they leave a gap."""
_BOUND_SHARE = {"avg": 0.5, "max": 0.15}
"""Of the time, at most. The mean's bound says less about the worst day."""
_FIRST_TURN_SHARE = 0.15
"""On one core, for each back end but the last. CP-SAT comes first, and is quick where it succeeds."""
_FIRST_PERIODS = 8
"""So many of the longest periods are tried for a first plan."""
_STRIDE = 4
"""Caps are lowered by one level at first, and by so many times as many after each success."""


def uncovered(periods: list[int]) -> list[int]:
    """A schedule of period L also has every multiple of L as a period, so L needs no model of its own."""
    allowed, longest = set(periods), max(periods)
    return [period for period in periods if allowed.isdisjoint(range(2 * period, longest + 1, period))]


def model_size(instance: Instance, period: int) -> int:
    """Roughly the number of coefficients in the model."""
    windows = sum(tau for tau in instance.taus if 1 < tau < period)
    routes = 4 * len(instance.names) if instance.network.cactus else 4 * len(instance.stops) ** 2
    return period * (windows + routes)


def check_size(instance: Instance, period: int) -> None:
    if (size := model_size(instance, period)) > MOST_TERMS:
        raise MethodError(
            f"the model for period {period} would have about {size:,} coefficients, above the limit of {MOST_TERMS:,}"
        )


class PeriodSolver:
    """Holds the best plan so far and, for each period, a scaled bound on the plans that could beat it."""

    def __init__(self, instance: Instance, job: Job, start: Plan, floor: Fraction) -> None:
        """`floor` is a scaled bound for all periods, which the solution's own certificate proves."""
        self.instance, self.job, self.best = instance, job, start
        self._floor, self._programs = floor, job.once(PeriodPrograms, instance)
        self._lock = threading.Lock()
        self.bounds = {
            period: self._attainable(max(floor, counting_bound(instance, period)), period)
            for period in uncovered(list(job.periods))
        }

    @property
    def value(self) -> Fraction:
        return self.best.value(self.job.objective)

    @property
    def bound(self) -> Fraction:
        return min(self.value, *self.bounds.values())

    def _attainable(self, bound: Fraction, period: int) -> Fraction:
        return attainable(self.instance, self.job.objective, bound, period)

    def _raise(self, period: int, bound: Fraction) -> None:
        with self._lock:
            self.bounds[period] = max(self.bounds[period], self._attainable(bound, period))

    def offer(self, plan: Plan) -> None:
        with self._lock:
            if plan.value(self.job.objective) < self.value:
                self.best = plan
                self.job.report(plan.schedule(self.instance))

    def _look_around(self) -> None:
        """Take up what another step has found meanwhile."""
        schedule, cost, *_ = self.job.known()
        if schedule and cost is not None and cost * self.instance.scale < self.value:
            self.best = Plan.of(self.instance, schedule) or self.best

    def certificate(self) -> Certificate | None:
        """The proof of `bound`, unless that rests on a solver."""
        needed = [period for period in self.bounds if self._attainable(self._floor, period) < self.bound]
        if any(self._programs.bound(self.job.objective, period) < self.bound for period in needed):
            return None
        return self._programs.certificate(needed)

    def bound_periods(self, job: Job) -> None:
        """The promising periods first, each only until it is ruled out."""
        waiting = sorted(self.bounds, key=self.bounds.__getitem__)
        for done, period in enumerate(waiting):
            self._look_around()
            if self._attainable(self._floor, period) < self.value:
                clock = job.clock.share(2 / (len(waiting) - done + 1))
                self._programs.improve(period, self.value, job, clock)
                self._raise(period, self._programs.bound(job.objective, period))

    def model_periods(self, back_ends: Sequence[BackEnd]) -> None:
        """Take the promising periods first, in equal shares of the time; what one leaves goes to the rest."""
        for _ in range(2):
            waiting = sorted(self.bounds, key=self.bounds.__getitem__)
            while waiting := [period for period in waiting if self._open(period, self.job)]:
                job, period = self.job.share(1 / len(waiting)), waiting.pop(0)
                while self._open(period, job) and self._attempt(period, back_ends, job):
                    pass

    def _open(self, period: int, job: Job) -> bool:
        self._look_around()
        return self.bounds[period] < self.value and not job.clock.expired

    def _attempt(self, period: int, back_ends: Sequence[BackEnd], job: Job) -> bool:
        """Ask for a better plan, of all back ends at once if there are cores for it. Returns whether one was found."""
        before, job = self.value, job.share()
        by_conflicts = job.objective == "max" and self._subsets is not None
        ask = self._lower_the_cap if by_conflicts else self._undercut

        def run(back_end: BackEnd, own: Job) -> None:
            ask(period, back_end, own)
            if self.value < before or self.bounds[period] >= self.value:
                job.clock.stop()

        _in_turn_or_together(run, back_ends[:1] if by_conflicts else back_ends, job)
        return self.value < before

    @cached_property
    def _subsets(self) -> Subsets | None:
        return Subsets.of(self.instance, self.job.clock)

    def _lower_the_cap(self, period: int, back_end: BackEnd, job: Job) -> None:
        assert self._subsets is not None
        levels, stride = np.unique(self._subsets.costs).tolist(), 1
        while self._open(period, job):
            caps = [level for level in levels if self.bounds[period] <= level < self.value]
            if not caps:
                return self._raise(period, self.value)
            cap = caps[max(len(caps) - stride, (len(caps) - 1) // 2)]
            answer = keep_cap(self.instance, self._subsets, period, cap, back_end, job)
            if isinstance(answer, Plan):
                self.offer(answer)
                stride *= _STRIDE
            elif answer:
                self._raise(period, Fraction(cap + 1))
            else:
                break
        return None

    def _reduction(self, period: int) -> Reduction | None:
        """What a better plan may use, if the period's program has got far enough to say."""
        program = self._programs.of.get(period)
        if program is None or not program.best.value or len(self.instance.stops) > MOST_SITES:
            return None
        most = (
            math.ceil(self.value * period) - 1
            if self.job.objective == "avg"
            else (int(self.value) - 1) * period
        )
        reduction = Reduction(program.vertex or program.best, most)
        for duals in (program.interior, program.best):
            reduction.narrow(Reduction(duals, most))
        return reduction

    def _model(self, period: int, back_end: BackEnd, job: Job) -> Model | None:
        """None if it could not be loaded in time."""
        size = model_size(self.instance, period)
        reduction = self._reduction(period) if size <= MOST_TERMS else None
        if reduction and reduction.room < 0:  # Another thread has just found a plan that the bound meets.
            return None
        if reduction and self.instance.network.cactus is None:
            size = period * int(reduction.edges.sum()) * _TERMS_AN_EDGE
        if size > MOST_TERMS or not job.clock.affords(size * _LOADING_SECONDS):
            return None
        if reduction:
            return pin_rotation(self.instance, reduced_model(reduction, back_end.propagates))
        return pin_rotation(self.instance, full_model(self.instance, period, self._subsets))

    def _undercut(self, period: int, back_end: BackEnd, job: Job) -> None:
        """It ends at the first better plan, for which a smaller model will do."""
        days = period if job.objective == "avg" else 1
        floor, best = math.ceil(self.bounds[period] * days), math.ceil(self.value * days)
        model = self._model(period, back_end, job)
        if model is None:
            return

        def accept(values: list[int]) -> None:
            self.offer(model.decode(values))
            job.clock.stop()

        totals = [model.period_cost()] if job.objective == "avg" else model.day_costs
        proved = undercut(model, totals, floor, best, back_end, job, accept)
        self._raise(period, min(Fraction(proved, days), self.value))


def _in_turn_or_together(run: Callable[[BackEnd, Job], None], back_ends: Sequence[BackEnd], job: Job) -> None:
    if job.workers < len(back_ends) or len(back_ends) == 1:
        for back_end in back_ends:
            if not job.clock.expired:
                run(back_end, job.share(1 if back_end is back_ends[-1] else _FIRST_TURN_SHARE))
        return
    own = replace(job, workers=job.workers // len(back_ends))
    with ThreadPoolExecutor(len(back_ends)) as pool:
        try:
            list(pool.map(lambda back_end: run(back_end, own.share()), back_ends))
        finally:
            job.clock.stop()


def usable_plan(instance: Instance, schedule: Schedule | None, job: Job) -> Plan | None:
    """The schedule as a plan, if it has one of the job's periods and keeps the day limit."""
    if schedule is None or all(period % schedule.period for period in job.periods):
        return None
    plan = Plan.of(instance, schedule)
    return plan if plan and not plan.excess(instance) else None


def _first_plan(instance: Instance, job: Job) -> Plan:
    if start := usable_plan(instance, job.start, job):
        return start
    plans = [divisor_plan(instance, period) for period in uncovered(list(job.periods))[-_FIRST_PERIODS:]]
    return min(plans, key=lambda plan: plan.value(job.objective))


def _search_a_while(solver: PeriodSolver, seconds_a_pair: float, seed: int) -> None:
    instance, job = solver.instance, solver.job
    clients = len(essential(instance))
    if clients > (_UNAIDED_ON_CACTI if instance.network.cactus else _UNAIDED_CLIENTS):
        load_search()
        own = job.share(_SEARCH_SHARE, clients**2 * len(job.periods) * seconds_a_pair)
        solver.offer(search(instance, replace(own, seed=seed, given=None), solver.best))


def solve_periods(instance: Instance, job: Job, *back_ends: BackEnd) -> Found:
    """With several back ends, the first to answer wins."""
    bound = strongest(instance, job.objective, [quick_bound(instance, job.objective), job.known().bound])
    solver = PeriodSolver(instance, job, _first_plan(instance, job), bound.value * instance.scale)
    job.report(solver.best.schedule(instance))
    if given := usable_plan(instance, job.given, job):
        solver.offer(given)
    _search_a_while(solver, _FIRST_SEARCH_SECONDS, job.seed)
    if rhythm_fits(instance, job.clock):
        load_rhythm()
        solver.bound_periods(job.share(_BOUND_SHARE[job.objective]))
    if solver.bound < solver.value:
        job.report_horizon(Bound(instance.value(solver.bound), solver.certificate() or {}))
        _search_a_while(solver, _SECOND_SEARCH_SECONDS, job.seed + 1)
        solver.model_periods(back_ends)
    within, certificate = instance.value(solver.bound), solver.certificate()
    if max(instance.taus) == 1 and tuple(job.periods) == (1,) and within > bound.value:
        if certificate and certificate["proofs"]:  # Every day is the same, so one period stands for all.
            bound = Bound(within, {"kind": "day", "proof": certificate["proofs"][0]})
        else:
            bound = tour_bound(instance, within, back_ends[-1].name)
    return Found(solver.best.schedule(instance), bound, within, horizon_certificate=certificate)
