"""The best schedule under rules whose period is one of those asked for."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from rftt_approx.bounds.quick import quick_bound
from rftt_approx.plans import Plan, open_day_plan
from rftt_approx.search import load_search, search
from rftt_core.base.errors import MethodError
from rftt_core.model.instance import Instance
from rftt_core.model.solution import Found
from rftt_core.reductions.day_sets import DaySets
from rftt_core.runtime.job import Job
from rftt_exact.horizon.exactly import BackEnd, require_at_most, undercut
from rftt_exact.horizon.formulations import circuit_model
from rftt_exact.horizon.model import ONE, Model
from rftt_exact.horizon.periods import MOST_TERMS, uncovered, usable_plan

_COLUMN_CLIENTS, _MOST_COLUMNS = 10, 100_000
"""Up to here a day chooses among all sets of clients, whose exact costs bound far better than arcs do."""
_TERMS_AN_ARC = 5
"""Its coefficients in a circuit, in the cost and under the limit."""
_LOADING_SECONDS = 8e-6
"""For each coefficient, to build a model and load it into a solver; neither can be interrupted."""
_UNAIDED_CLIENTS, _SEARCH_SHARE = 7, 0.2
"""With more clients than the first, the search gets this share of the time to find a good start."""


def ruled_model_size(instance: Instance, period: int) -> int:
    """Roughly the number of coefficients in the model."""
    windows = sum(tau for tau in instance.taus if tau < period)
    return period * (windows + _TERMS_AN_ARC * len(instance.stops) ** 2)


def check_ruled_size(instance: Instance, period: int) -> None:
    if (size := ruled_model_size(instance, period)) > MOST_TERMS:
        raise MethodError(
            f"its model would have about {size:,} coefficients, above the limit of {MOST_TERMS:,}"
        )


def ruled_model(instance: Instance, period: int, back_end: BackEnd) -> Model:
    """The rows and day costs for a period in which every client can be served. Day 1 is a Monday."""
    clients = len(instance.stops)
    by_columns = clients <= _COLUMN_CLIENTS and period << clients <= _MOST_COLUMNS
    model = _column_model(instance, period) if by_columns else _circuit_model(instance, period, back_end)
    for vertex, visits in model.visits.items():
        usable = instance.calendar.of(vertex).for_period(period)
        if closed := [visit for day, visit in enumerate(visits, 1) if day not in usable]:
            model.require(dict.fromkeys(closed, 1), high=0)
    return model


def _column_model(instance: Instance, period: int) -> Model:
    """A variable for each day and each set of clients that the day allows."""
    model, table = Model(), DaySets(instance, instance.stops)
    for vertex in instance.stops:
        model.visits[vertex] = model.daily(f"visit{vertex}", period)
        model.serve(model.visits[vertex], instance.taus[vertex])
    days = []
    for day in range(period):
        subsets = np.flatnonzero(table.allowed_on(day + 1)).tolist()
        columns = {subset: model.variable(f"set{subset}_day{day + 1}") for subset in subsets}
        model.require(dict.fromkeys(columns.values(), 1), 1, 1)
        for bit, vertex in enumerate(instance.stops):
            holding = {column: 1 for subset, column in columns.items() if subset >> bit & 1}
            model.require(holding | {model.visits[vertex][day]: -1}, 0, 0)
        model.day_costs.append({column: int(table.costs[subset]) for subset, column in columns.items()})
        days.append(columns)

    def decode(values: list[int]) -> Plan:
        chosen = (subset for columns in days for subset, column in columns.items() if values[column])
        return Plan.driven(instance, [table.order(subset) for subset in chosen])

    model.decode = decode
    return model


def _circuit_model(instance: Instance, period: int, back_end: BackEnd) -> Model:
    """The plain model already gives each direction an arc of its own."""
    model = circuit_model(instance, period)
    for day, costs in enumerate(model.day_costs):
        for vertex, service in instance.service.items():
            visit = model.visits[vertex][day] if vertex in model.visits else ONE
            costs[visit] = costs.get(visit, 0) + service
        if instance.day_limit is not None:
            require_at_most(model, costs, instance.day_limit, back_end)
    return model


def _passing_may_beat_stops(instance: Instance, period: int) -> bool:
    """Whether a client can be served in passing on a day of the period on which it can have no stop.

    A stop must be open each time the period repeats, but passing counts whenever the client happens to be open.
    """
    if instance.network.implicit:
        return False
    calendar = instance.calendar
    driven = calendar.vehicle.for_period(period)
    free = {days for vertex, days in calendar.clients.items() if vertex not in instance.service}
    return any((days & driven).share > days.for_period(period).share for days in free)


class _Periods:
    """The best plan so far. Each period's model is asked only for better ones."""

    def __init__(self, instance: Instance, job: Job, back_end: BackEnd, start: Plan) -> None:
        self._instance, self._job, self._back_end = instance, job, back_end
        self.best = start

    @property
    def value(self) -> Fraction:
        return self.best.value(self._job.objective)

    def _offer(self, plan: Plan) -> None:
        if plan.value(self._job.objective) < self.value:
            self.best = plan
            self._job.report(plan.schedule(self._instance))

    def bound(self, period: int, floor: Fraction, job: Job) -> Fraction:
        """A scaled cost under which this period has no plan that beats the best."""
        loading = ruled_model_size(self._instance, period) * _LOADING_SECONDS
        if floor >= self.value or not job.clock.affords(loading):
            return floor
        model = ruled_model(self._instance, period, self._back_end)
        days, totals = (period, [model.period_cost()]) if job.objective == "avg" else (1, model.day_costs)
        low, best = math.ceil(floor * days), math.ceil(self.value * days)
        proved = undercut(
            model, totals, low, best, self._back_end, job, lambda v: self._offer(model.decode(v))
        )
        if _passing_may_beat_stops(self._instance, period):  # The model knows of stops only.
            return floor
        return max(floor, Fraction(proved, days))


def _first_plan(instance: Instance, job: Job) -> Plan:
    """Under a day limit `job.start` keeps it, so there always is a plan."""
    plans = [usable_plan(instance, schedule, job) for schedule in (job.start, job.given)]
    latest = open_day_plan(instance, job.periods[-1])
    usable = [plan for plan in (latest, *plans) if plan and not plan.excess(instance)]
    if not usable:
        raise MethodError("it has no plan under the day limit to start from")
    start = min(usable, key=lambda plan: plan.value(job.objective))
    job.report(start.schedule(instance))
    if len(instance.stops) <= _UNAIDED_CLIENTS or job.clock.expired:
        return start
    load_search()
    searched = search(instance, replace(job.share(_SEARCH_SHARE), given=None), start)
    return start if searched.excess(instance) else searched


def solve_ruled_periods(instance: Instance, job: Job, back_end: BackEnd) -> Found:
    """Every client can be served in each of the job's periods."""
    check_ruled_size(instance, max(job.periods))
    bound = quick_bound(instance, job.objective)
    solver = _Periods(instance, job, back_end, _first_plan(instance, job))
    job.report(solver.best.schedule(instance))
    periods = uncovered(list(job.periods))
    bounds = [
        solver.bound(period, bound.value * instance.scale, job.share(1 / (len(periods) - done)))
        for done, period in enumerate(periods)
    ]
    return Found(solver.best.schedule(instance), bound, instance.value(min(solver.value, *bounds)))
