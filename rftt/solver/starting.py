"""Turn a user's own schedule into one that the methods can start from."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress

from rftt.judge import verify
from rftt.planner.ruled_repair import repair_within_rules
from rftt_approx.plans import Plan
from rftt_core import InputError, Instance, MethodError, NoPlan, Schedule, Solution
from rftt_core.errors import quote, warn
from rftt_core.job import Job
from rftt_core.no_plan import outcome_from_dict, schedule_in
from rftt_core.numbers import show

_MOST_DAYS, _MOST_CELLS = 20_000, 20_000_000
"""Days, and days times vertices, up to which every route is followed within seconds."""


def as_schedule(value: object, source: str) -> Schedule:
    if isinstance(value, Mapping):
        value = outcome_from_dict(value) if "schedule" in value else Schedule.from_dict(value)
    if not isinstance(value, Schedule | Solution | NoPlan):
        raise InputError(f"{source} is {quote(value)}. Give a Schedule, a Solution, or the dict of one.")
    return schedule_in(value)


def suited_start(value: object, instance: Instance, objective: str) -> object:
    """Of a trade-off, the plan with the lowest mean under the day limit, or else the shortest worst day."""
    if isinstance(value, Mapping) and value.get("trade_off"):
        value = outcome_from_dict(value)
    if not isinstance(value, Solution) or not value.trade_off:
        return value
    limit = instance.rules.day_limit
    kept = [plan for plan in value.trade_off if limit is None or plan.worst_day <= limit]
    if kept and objective == "avg":
        return min(kept, key=lambda plan: plan.mean).schedule
    return min(value.trade_off, key=lambda plan: plan.worst_day).schedule


def _repaired(instance: Instance, schedule: Schedule, strict: bool = False) -> Schedule:
    """Where no repair keeps the day limit, one that keeps the other rules is still a start."""
    with suppress(MethodError):
        return repair_within_rules(instance, schedule, strict).schedule
    try:
        return repair_within_rules(instance.without_limit(), schedule, strict).schedule
    except MethodError as error:
        raise InputError(f"the schedule to start from cannot be repaired: {error}. Leave it out.") from None


def _fault(replay: verify.Replay) -> str:
    if replay.broken_rules:
        return f"breaks the rule {replay.broken_rules[0].rule!r}; visits are moved to repair it."
    if replay.violations:
        return f"is infeasible (first for {replay.violations[0].client!r}); visits are added to repair it."
    if replay.unconfirmed:
        return f"may not serve {replay.unconfirmed[0]!r}; visits are added to repair it."
    return "may break the day limit."


def _served_on(instance: Instance, day: verify.Day) -> list[int]:
    """The day's stops and whomever passing serves, in the order of its walk, which costs no more than that did."""
    stops = set(day.stops)
    passed = (instance.index[name] for name in dict.fromkeys(day.walk) if name in instance.turnover)
    return [
        vertex
        for vertex in passed
        if instance.names[vertex] in stops
        or (vertex not in instance.service and day.day in instance.calendar.of(vertex))
    ]


def _allowed(schedule: Schedule, job: Job) -> bool:
    return not job.periods or any(period % schedule.period == 0 for period in job.periods)


def prepare_start(instance: Instance, schedule: Schedule, job: Job) -> Schedule:
    """A schedule that passes --strict and, if the given one is feasible, costs no more. It may break a day limit."""
    if not _allowed(schedule, job):
        raise InputError(
            f"the schedule to start from has period {show(schedule.period)}, which the period asked for rules "
            "out. Ask for a multiple of it, or leave out one of the two options."
        )
    start = _with_own_stops(instance, schedule, job)
    if not _allowed(start, job):
        warn(
            f"the schedule to start from needs a period of {show(start.period)} to keep its stops on open "
            "days, so the result may cost more. Ask for a multiple of that."
        )
    return start


def _with_own_stops(instance: Instance, schedule: Schedule, job: Job) -> Schedule:
    replay = verify.replay(instance, schedule)
    if not replay.feasible:
        warn(f"the schedule to start from {_fault(replay)}")
        schedule = _repaired(instance, schedule)
        replay = verify.replay(instance, schedule)
    by_weekday = replay.passed_through and instance.calendar.clients
    period = math.lcm(replay.period, instance.calendar.cycle) if by_weekday else replay.period
    if period * len(instance.names) <= _MOST_CELLS and period <= _MOST_DAYS:
        lead_in = max((visits.days[0] for visits in schedule.groups if visits.days), default=0) * period
        days = [_served_on(instance, replay.day(lead_in + day)) for day in range(1, period + 1)]
        return Plan.driven(instance, days).schedule(instance)
    if replay.passed_through:
        warn(
            "the schedule to start from is too long to follow; clients served in passing get visits of their own."
        )
        return _repaired(instance, schedule, strict=True)
    if replay.avg is None or (job.objective == "max" and replay.max is None):
        warn(
            "the cost of the schedule to start from can only be bracketed, so the result may not be comparable."
        )
    return schedule
