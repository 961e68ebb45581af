"""The best schedule whose period is one of those asked for."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property
from pathlib import Path

import numpy as np

from rftt_approx.bounds.quick import counting_bound, quick_bound
from rftt_approx.bounds.tour import tour_bound
from rftt_approx.dominance import essential
from rftt_approx.plans import Plan, divisor_plan
from rftt_approx.search import load_search, search
from rftt_core.errors import MethodError
from rftt_core.instance import Instance
from rftt_core.job import Job
from rftt_core.numbers import show
from rftt_core.routing import SubsetCosts
from rftt_core.solution import Found
from rftt_exact.horizon import milp
from rftt_exact.horizon.apart import MILP
from rftt_exact.horizon.exactly import BackEnd, undercut
from rftt_exact.horizon.formulations import Subsets, circuit_model, edge_model
from rftt_exact.horizon.model import Model

MOST_TERMS = 3_000_000
_LOADING_SECONDS = 8e-6
"""For each coefficient, to build a model and load it into a solver; neither can be interrupted."""
_WRITTEN_TOTAL = 10**9
"""An exported model's costs are coarsened to this total, as its file holds 12 digits of a number."""
_COLUMN_CLIENTS, _CAPPED_CLIENTS = 10, 14
_UNAIDED_CLIENTS, _UNAIDED_ON_CACTI = 7, 20
"""Up to here the solver is done before the search could have loaded to give it a start."""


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
    """Holds the best plan so far and, for each period, a bound on the plans that could beat it."""

    def __init__(self, instance: Instance, job: Job, back_end: BackEnd, start: Plan, floor: Fraction) -> None:
        self.instance, self.job, self.back_end, self.best = instance, job, back_end, start
        self.bounds = {
            period: self._attainable(max(floor, counting_bound(instance, period)), period)
            for period in uncovered(list(job.periods))
        }
        self._free = sum(tau > 1 for tau in instance.taus)

    @property
    def value(self) -> Fraction:
        return self.best.value(self.job.objective)

    @property
    def bound(self) -> Fraction:
        return min(self.value, *self.bounds.values())

    def _days_summed(self, period: int) -> int:
        return period if self.job.objective == "avg" else 1

    def _attainable(self, bound: Fraction, period: int) -> Fraction:
        step = Fraction(self.instance.network.grain, self._days_summed(period))
        return math.ceil(bound / step) * step

    @cached_property
    def _subsets(self) -> Subsets | None:
        daily = len(self.instance.stops) - self._free
        fits = self._free <= _CAPPED_CLIENTS and SubsetCosts.affordable(
            self.instance.network, self._free, daily + 2
        )
        return Subsets(self.instance) if fits and self.instance.network.cactus is None else None

    def run(self) -> None:
        """Take the promising periods first, in equal shares of the time; what one leaves goes to the rest."""
        for _ in range(2):
            waiting = sorted(self.bounds, key=self.bounds.__getitem__)
            while waiting := [
                p for p in waiting if self.bounds[p] < self.value and not self.job.clock.expired
            ]:
                job, period = self.job.share(1 / len(waiting)), waiting.pop(0)
                if job.objective == "max" and self._subsets:
                    self._lower_the_cap(self._subsets, period, job)
                else:
                    self._optimise(period, job)

    def _offer(self, plan: Plan) -> None:
        if plan.value(self.job.objective) < self.value:
            self.best = plan
            self.job.report(plan.schedule(self.instance))

    def _lower_the_cap(self, subsets: Subsets, period: int, job: Job) -> None:
        levels, stride = np.unique(subsets.costs).tolist(), 1
        while not job.clock.expired and (
            caps := [c for c in levels if self.bounds[period] <= c < self.value]
        ):
            cap, stride = caps[max(len(caps) - stride, (len(caps) - 1) // 2)], stride * 4
            model = self._pin_rotation(subsets.capped_model(period, cap))
            values, bound = self.back_end.solve(model, job)
            if values is not None and model.admits(values):
                self._offer(model.decode(values))
            elif bound is None:
                self.bounds[period] = Fraction(cap + 1)
            else:
                return
        self.bounds[period] = Fraction(min(c for c in levels if c >= min(self.bounds[period], levels[-1])))

    def build(self, period: int) -> Model:
        """The rows and the day costs for one period."""
        instance, cactus = self.instance, self.instance.network.cactus
        if cactus:
            model = edge_model(instance, cactus, period)
        elif self._subsets and self._free <= _COLUMN_CLIENTS and period << self._free <= 100_000:
            model = self._subsets.column_model(period)
        else:
            model = circuit_model(instance, period)
        return self._pin_rotation(model)

    def _rarest(self, model: Model) -> int | None:
        return max(
            model.visits,
            key=lambda v: (self.instance.taus[v], self.instance.network.from_depot[v]),
            default=None,
        )

    def _pin_rotation(self, model: Model) -> Model:
        """Any schedule can be rotated to visit the rarest client on day 1."""
        if (rarest := self._rarest(model)) is not None:
            model.require({model.visits[rarest][0]: 1}, low=1)
        return model

    def _optimise(self, period: int, job: Job) -> None:
        if model_size(self.instance, period) * _LOADING_SECONDS > job.clock.left:
            return
        model, days = self.build(period), self._days_summed(period)
        totals = [model.period_cost()] if self.job.objective == "avg" else model.day_costs
        floor, best = math.ceil(self.bounds[period] * days), math.ceil(self.value * days)
        proved = undercut(
            model, totals, floor, best, self.back_end, job, lambda v: self._offer(model.decode(v))
        )
        self.bounds[period] = max(self.bounds[period], self._attainable(Fraction(proved, days), period))


def _first_plan(instance: Instance, job: Job) -> Plan:
    plans = [divisor_plan(instance, period) for period in uncovered(list(job.periods))[-8:]]
    given = Plan.of(instance, job.start) if job.start else None
    allowed = [given] if given and any(period % len(given.days) == 0 for period in job.periods) else []
    return min(allowed + plans, key=lambda plan: plan.value(job.objective))


def solve_periods(instance: Instance, job: Job, back_end: BackEnd) -> Found:
    check_size(instance, max(job.periods))
    bound, start = quick_bound(instance, job.objective), _first_plan(instance, job)
    if (clients := len(essential(instance))) > (
        _UNAIDED_ON_CACTI if instance.network.cactus else _UNAIDED_CLIENTS
    ):
        load_search()
        start = search(instance, job.share(0.2, clients**2 * len(job.periods) * 2e-4), start)
    solver = PeriodSolver(instance, job, back_end, start, bound.value * instance.scale)
    job.report(start.schedule(instance))
    solver.run()
    within = instance.value(solver.bound)
    if max(instance.taus) == 1 and tuple(job.periods) == (1,) and within > bound.value:
        bound = tour_bound(instance, within, back_end.name)
    return Found(solver.best.schedule(instance), bound, within)


def export_model(instance: Instance, job: Job, path: Path) -> None:
    """Write the MILP for the job's one period. Its optimum is the period's total, or its worst day."""
    (period,) = job.periods
    check_size(instance, period)
    solver = PeriodSolver(instance, job, MILP, divisor_plan(instance, period), Fraction())
    model = solver.build(period)
    unit = math.ceil(solver.value * period) // _WRITTEN_TOTAL + 1
    model.day_costs = [{variable: cost // unit for variable, cost in day.items()} for day in model.day_costs]
    if job.objective == "avg":
        model.objective = model.period_cost()
    else:
        worst = model.variable("worst_day", solver.value // unit)
        model.objective = {worst: 1}
        for costs in model.day_costs:
            model.require(costs | {worst: -1}, high=0)
    if unit != 1 or instance.scale != 1:
        rounded = ", rounded down" if unit != 1 else ""
        job.say(f"the model's costs are whole multiples of {show(instance.value(unit))}{rounded}")
    milp.write(model, path)
