"""The best schedule whose period is one of those asked for.

Each period is bounded first, and only those that the bounds do not rule out get an integer model.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from rftt_approx.bounds.horizon import LONGEST_PERIOD, PeriodPrograms
from rftt_approx.bounds.quick import counting_bound
from rftt_approx.bounds.rhythm import load_rhythm, rhythm_fits
from rftt_approx.bounds.rhythm.sites import MOST_SITES
from rftt_approx.bounds.shifts import shift_bounds, shifts_fit
from rftt_approx.bounds.tour import tour_bound
from rftt_approx.dominance import essential
from rftt_approx.fleet import search_on_all_workers
from rftt_approx.rotas import first_rota
from rftt_approx.search import load_search, search
from rftt_core.base.errors import MethodError
from rftt_core.model.instance import Instance
from rftt_core.model.schedule import Schedule
from rftt_core.model.solution import Bound, Found
from rftt_core.reductions.entries import SHORT_ROUND
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import Job, finish
from rftt_exact.horizon.conflicts import keep_cap
from rftt_exact.horizon.entries import Entries
from rftt_exact.horizon.exactly import BackEnd, undercut
from rftt_exact.horizon.formulations import Subsets, add_fleet, edges_suffice, full_model, pin_rotation
from rftt_exact.horizon.model import Model
from rftt_exact.horizon.reduced import reduced_model
from rftt_exact.horizon.reduction import Reduction
from rftt_exact.horizon.root import tighten
from rftt_exact.horizon.rounds import PeriodTable, can_branch
from rftt_exact.horizon.shift_model import modelled_vehicles

MOST_TERMS = 3_000_000
_PROVABLE_TERMS, _LARGEST_PERIODS = 100_000, 3
"""A solver proves nothing within seconds on more coefficients than the first number. Of several periods, only
the longest few are counted, and the second number says how many.
"""
LOADING_SECONDS = 8e-6
"""The time to build a model and load it into a solver, for each coefficient. Neither step can be
interrupted.
"""
_TERMS_AN_EDGE = 30
"""The coefficients for each edge and day of a reduced model. Most are for the sets that the edge crosses."""
_TERMS_WITH_RELOADS = 2
"""Reloads multiply a model's size by this factor, since every leg can then also go by way of a reload."""
_UNAIDED_CLIENTS, _UNAIDED_ON_CACTI = 5, 20
"""With at most this many clients, on any network and on a cactus, the solver finishes before the search could
even load. So the search is not asked for a starting schedule.
"""
_SEARCH_SHARE = 0.15
_FIRST_SEARCH_SECONDS, _SECOND_SEARCH_SECONDS = 2e-4, 6e-4
"""The search's time for each pair of clients and each period. It runs once before the bounds, and again if
they leave a gap.
"""
_FLEET_SEARCH_FACTOR = 5
"""A fleet's model seldom finds better schedules, so a fleet's search gets this many times as long."""
_SHIFT_BOUND_SHARE = 0.3
"""The largest share of the time left that goes to the bound that prices a fleet's limits, before the fleet's
model is tried.
"""
_BOUND_SHARE = {"avg": 0.5, "max": 0.15}
"""The largest share of the time for the linear programs. Min-Max gets less, because a bound on the mean says
less about the worst day.
"""
_FIRST_TURN_SHARE = 0.15
"""The share of the time that CP-SAT gets on a single core. It is quick where it succeeds, and it holds the
core until it ends.
"""
_ROOT_SHARE = 0.7
"""The share of an attempt's time that goes to the model's linear relaxation."""
_STALL_ROUNDS, _STALL_GAIN = 6, Fraction(1, 20)
"""A period's linear program has stalled when this many rounds have closed less than this share of the gap."""
_FIRST_PERIODS = 8
"""This many of the longest periods are tried for a first schedule."""
_STRIDE = 4
"""The cap is first lowered by one level, which is a cost that a day can have. Each success multiplies the
number of levels by this factor.
"""


def uncovered(periods: list[int]) -> list[int]:
    """The periods that divide no other period in the list.

    A schedule of period L also has every multiple of L as a period, so L then needs no model of its own.
    """
    allowed, longest = set(periods), max(periods)
    return [period for period in periods if allowed.isdisjoint(range(2 * period, longest + 1, period))]


def model_size(instance: Instance, period: int, laps: bool = True) -> int:
    """Roughly the number of coefficients in the model."""
    windows = sum(tau for tau in instance.taus if 1 < tau < period)
    by_edges = (cactus := edges_suffice(instance)) and (laps or not cactus.cycles)
    routes = 4 * len(instance.names) if by_edges else 4 * len(instance.stops) ** 2
    if not instance.fleet.one_route:
        routes *= modelled_vehicles(instance) * (_TERMS_WITH_RELOADS if instance.fleet.reloads else 1)
    return period * (windows + routes)


def provable(instance: Instance, periods: Sequence[int]) -> bool:
    """Whether the models are small enough for a proof within seconds."""
    sizes = [model_size(instance, period) for period in periods[-_LARGEST_PERIODS:]]
    return bool(sizes) and sum(sizes) <= _PROVABLE_TERMS


def check_size(instance: Instance, period: int, laps: bool = True) -> None:
    if (size := model_size(instance, period, laps)) > MOST_TERMS:
        raise MethodError(
            f"the model for period {period} would have about {size:,} coefficients, above the limit of {MOST_TERMS:,}"
        )


def _passing_may_beat_stops(instance: Instance, period: int) -> bool:
    """Whether a client can be served in passing on a day of the period on which it can have no stop.

    A stop must be open each time the period repeats, but passing counts whenever the client happens to be open.
    """
    if instance.network.implicit or instance.stops_only or period % instance.axis.cycle == 0:
        return False
    driven = instance.axis.for_period(period)
    free = {instance.visit_graph(v).days for v in instance.stops if v not in instance.fleet.stop_costs}
    return any((days & driven).share > days.for_period(period).share for days in free)


class _Shared:
    """What the back ends that work on one instance share: their bounds and their attempts."""

    def __init__(self, _: Instance) -> None:
        self.proved: dict[tuple[str, int], Fraction] = defaultdict(Fraction)
        """For each objective and period, a solver's bound on the schedules that serve only by stops."""
        self.attempts: list[tuple[int, Clock]] = []


class PeriodSolver:
    """Narrows the bracket for each of the job's periods.

    The job must already know a schedule. Better ones are reported to it.
    """

    def __init__(self, instance: Instance, job: Job) -> None:
        self._instance, self._job = instance, job
        self._programs, self._shared = job.once(PeriodPrograms, instance), job.once(_Shared, instance)
        self._counted = {
            period: counting_bound(instance, period) if instance.plain else Fraction()
            for period in uncovered(list(job.periods))
        }

    @property
    def _cost(self) -> Fraction:
        cost = self._job.known().cost
        assert cost is not None
        return cost

    def _floor(self, period: int) -> Fraction:
        """What the job's bound for schedules of any period proves for this period."""
        return self._instance.attainable(self._job.known().bound.value, self._job.objective, period)

    def _bound(self, period: int, stops_only: bool = True) -> Fraction:
        objective = self._job.objective
        with self._job.clock.turn():
            modelled = stops_only or not _passing_may_beat_stops(self._instance, period)
            proved = self._shared.proved[objective, period] if modelled else Fraction()
        best = max(
            self._floor(period), self._counted[period], self._programs.bound(objective, period), proved
        )
        return self._instance.attainable(best, objective, period)

    def _open(self, period: int) -> bool:
        return self._bound(period) < self._cost

    def horizon(self) -> Bound:
        """The bound that holds for all the job's periods. It has no certificate if it rests on a solver."""
        bound = min(self._cost, *(self._bound(period, stops_only=False) for period in self._counted))
        needed = [period for period in self._counted if self._floor(period) < bound]
        if any(self._programs.bound(self._job.objective, period) < bound for period in needed):
            return Bound(bound, {})
        return Bound(bound, self._programs.certificate(self._job.objective, needed))

    def by_linear_programs(self) -> Iterator[None]:
        """Bound each period by its linear program until it is ruled out. The most promising go first."""
        job = self._job.share(_BOUND_SHARE[self._job.objective])
        waiting = sorted(self._counted, key=self._bound)
        for done, period in enumerate(waiting):
            rounds = self._programs.rounds(period, job.share(2 / (len(waiting) - done + 1)))
            bounds: list[Fraction] = []
            while self._floor(period) < self._cost and next(rounds, None):
                bounds.append(self._programs.bound(job.objective, period))
                if bounds[-1] >= self._cost or self._left_to_the_model(period, bounds):
                    break
                if period == waiting[-1]:
                    job.report_horizon(self.horizon())
                yield
        job.report_horizon(self.horizon())

    def by_shifts(self) -> Iterator[None]:
        """Bound each period by the linear program that prices the fleet's limits."""
        job, cycle = self._job, self._instance.axis.cycle
        waiting = [
            p for p in sorted(self._counted, key=self._bound) if p % cycle == 0 and p <= LONGEST_PERIOD
        ]
        for done, period in enumerate(waiting):
            own = job.share(1 / (len(waiting) - done))
            for bound in shift_bounds(self._instance, own, period) if self._open(period) else ():
                if bound:
                    self._programs.by_shifts[job.objective, period] = bound
                    job.report_horizon(self.horizon())
                if not self._open(period):
                    break
                yield

    def by_branching(self) -> Iterator[None]:
        """Solve each period by branching on the clients' rounds, with the short periods first.

        This is for a few clients only, because it needs a table of the cost of every possible day.
        """
        job = self._job
        periods = [period for period in sorted(self._counted) if can_branch(self._instance, job, period)]
        table = PeriodTable(self._instance, job.objective, periods[0])
        for _ in table.table.filling(job.clock):
            yield
        for done, period in enumerate(periods):
            own = job.share(1 / (len(periods) - done))
            if self._open(period) and (proved := (yield from table.search(period, own))) is not None:
                self._prove(period, proved)
                job.report_horizon(self.horizon())

    def _left_to_the_model(self, period: int, bounds: list[Fraction]) -> bool:
        """Whether the period's linear program has stalled, and the integer model should take over.

        Where days differ, the model's own relaxation sees more than a program that has stalled.
        """
        if (
            self._instance.axis.plain
            or not self._instance.fleet.one_route
            or len(bounds) <= _STALL_ROUNDS
            or not provable(self._instance, [period])
        ):
            return False
        return bounds[-1] - bounds[-1 - _STALL_ROUNDS] < _STALL_GAIN * (self._cost - bounds[-1])

    def by_models(self, back_end: BackEnd) -> Iterator[None]:
        """Solve each period by an integer model, with the most promising first.

        The periods get equal shares of the time, and the time that one leaves unused goes to the rest.
        """
        for _ in range(2):
            waiting = sorted(self._counted, key=self._bound)
            while (waiting := [*filter(self._open, waiting)]) and not self._job.clock.expired:
                job, period = self._job.share(1 / len(waiting)), waiting.pop(0)
                while self._open(period) and not job.clock.expired:
                    before = self._cost
                    self._attempt(period, back_end, job.share())
                    job.report_horizon(self.horizon())
                    yield
                    if self._cost == before:
                        break

    def _attempt(self, period: int, back_end: BackEnd, job: Job) -> None:
        """Ask the back end for a better schedule.

        The attempt ends as soon as any back end finds one, because a smaller model will then do.
        """
        self._shared.attempts.append((period, job.clock))
        if job.objective == "max" and self._instance.fleet.one_route and self._subsets:
            self._lower_the_cap(self._subsets, period, back_end, job)
        else:
            self._undercut(period, back_end, job)

    def _prove(self, period: int, scaled: Fraction | int) -> None:
        with self._job.clock.turn():
            proved, key = self._shared.proved, (self._job.objective, period)
            proved[key] = max(proved[key], self._instance.value(scaled))
        if not self._open(period):
            self._end_attempts([period])

    def _end_attempts(self, periods: Sequence[int]) -> None:
        for period, clock in self._shared.attempts:
            if period in periods:
                clock.stop()

    @cached_property
    def _subsets(self) -> Subsets | None:
        return Subsets.of(self._instance, self._job.clock)

    def _lower_the_cap(self, subsets: Subsets, period: int, back_end: BackEnd, job: Job) -> None:
        instance, levels, stride = self._instance, np.unique(subsets.costs).tolist(), 1
        while self._open(period) and not job.clock.expired:
            low, high = self._bound(period) * instance.scale, self._cost * instance.scale
            caps = [level for level in levels if low <= level < high]
            if not caps:
                return self._prove(period, high)
            cap = caps[max(len(caps) - stride, (len(caps) - 1) // 2)]
            answer = keep_cap(instance, subsets, period, cap, back_end, job)
            if isinstance(answer, Schedule):
                job.report(answer)
                stride *= _STRIDE
            elif answer:
                self._prove(period, cap + 1)
            else:
                break
        return None

    def _reduction(self, period: int, most: int) -> Reduction | None:
        """The edges and intervals that a schedule of this period may use if its total is at most `most`.

        Returns None if the period's linear program has not got far enough to say.
        """
        program = self._programs.of.get(period)
        if program is None or not program.best.value or len(self._instance.stops) > MOST_SITES:
            return None
        reduction = Reduction(program.vertex or program.best, most)
        for duals in (program.interior, program.best):
            reduction.narrow(Reduction(duals, most))
        return reduction

    def _model(self, period: int, most: int, back_end: BackEnd, job: Job) -> Model | None:
        """The model for a total of at most `most`, or None if it is not needed, too large or too slow to
        load.
        """
        instance, size = self._instance, model_size(self._instance, period)
        reduction = self._reduction(period, most) if size <= MOST_TERMS and instance.fleet.one_route else None
        # A negative room means that another thread has just found a schedule that meets the bound.
        if reduction and reduction.room < 0:
            return None
        if reduction and not edges_suffice(instance):
            size = int(period * instance.axis.share) * int(reduction.edges.sum()) * _TERMS_AN_EDGE
        if size > MOST_TERMS or not job.clock.affords(size * LOADING_SECONDS):
            return None
        job.clock.spend(size * LOADING_SECONDS)
        by_propagation = back_end.propagates and instance.axis.plain
        model = (
            reduced_model(reduction, by_propagation) if reduction else full_model(instance, period, back_end)
        )
        add_fleet(model, instance.fleet, back_end)
        return pin_rotation(instance, model)

    def _undercut(self, period: int, back_end: BackEnd, job: Job) -> None:
        instance, days = self._instance, period if job.objective == "avg" else 1
        floor, best = (math.ceil(cost * instance.scale * days) for cost in (self._bound(period), self._cost))
        most = best - 1 if job.objective == "avg" else math.floor((best - 1) * period * instance.axis.share)
        model = self._model(period, most, back_end, job)
        if model is None:
            return
        if model.routes and not instance.axis.plain:
            entries = Entries(self._programs.of[period].best) if period <= SHORT_ROUND else None
            mean = tighten(model, most, entries, job.clock.share(_ROOT_SHARE)) / period
            floor = max(floor, math.ceil(instance.from_mean(mean, job.objective) * days))

        def accept(values: list[int]) -> None:
            job.report(model.decode(values))
            self._end_attempts(job.periods)

        totals = [model.period_cost()] if job.objective == "avg" else model.day_costs
        proved = undercut(model, totals, floor, best, back_end, job, accept)
        self._prove(period, Fraction(proved, days))


def first_schedule(instance: Instance, job: Job) -> Schedule:
    """The best of the schedules that are quick to make for the job's periods.

    Under a fleet the job already knows a schedule, and that one is returned.
    """
    if not instance.fleet.one_route and (known := job.known().schedule):
        return known
    rotas = [first_rota(instance, period) for period in uncovered(list(job.periods))[-_FIRST_PERIODS:]]
    return min(rotas, key=lambda rota: (rota.excess(instance), rota.value(job.objective))).schedule(instance)


def model_steps(instance: Instance, job: Job, back_end: BackEnd) -> Iterator[None]:
    """The steps of one back end, where several work side by side."""
    share = _FIRST_TURN_SHARE if job.clock.one_core and back_end.propagates and not job.clock.counted else 1
    return PeriodSolver(instance, job.share(share)).by_models(back_end)


def _search_a_while(instance: Instance, job: Job, seconds_a_pair: float) -> None:
    clients = len(essential(instance))
    seconds = clients**2 * len(job.periods) * seconds_a_pair
    if clients > _UNAIDED_CLIENTS and not instance.fleet.one_route:
        search_on_all_workers(instance, job.share(_SEARCH_SHARE, _FLEET_SEARCH_FACTOR * seconds))
    elif clients > (_UNAIDED_ON_CACTI if instance.network.cactus else _UNAIDED_CLIENTS):
        load_search()
        search(instance, job.share(_SEARCH_SHARE, seconds))


def solve_periods(instance: Instance, job: Job, *back_ends: BackEnd) -> Found:
    """Run the search, the bounds and the integer models in turn.

    If the instance has a limit, the job must already know a schedule that keeps it.
    """
    job.report(first := first_schedule(instance, job))
    solver = PeriodSolver(instance, job)
    _search_a_while(instance, job, _FIRST_SEARCH_SECONDS)
    if rhythm_fits(instance, job.clock):
        load_rhythm()
        finish(solver.by_linear_programs())
    if not instance.fleet.one_route and shifts_fit(instance, job.clock):
        finish(PeriodSolver(instance, job.share(_SHIFT_BOUND_SHARE)).by_shifts())
    if solver.horizon().value != job.known().cost:
        _search_a_while(instance, replace(job, seed=job.seed + 1), _SECOND_SEARCH_SECONDS)
        own = replace(job, workers=max(1, job.workers // len(back_ends)))
        steps = [
            model_steps(instance, own, end) if back_ends[1:] else solver.by_models(end) for end in back_ends
        ]
        job.clock.together([partial(finish, each) for each in steps])
    job.report_horizon(horizon := solver.horizon())
    if not (instance.plain and max(instance.taus) == 1 and tuple(job.periods) == (1,)):
        return Found(first)
    # Every client is daily, so every day is the same and the bound for period 1 holds for all periods.
    if proofs := horizon.certificate.get("proofs"):
        return Found(first, Bound(horizon.value, {"kind": "day", "proof": proofs[0]}))
    return Found(first, tour_bound(instance, horizon.value, back_ends[-1].name))
