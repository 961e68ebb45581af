"""Turn a user's own schedule into one that the methods can start from."""

from __future__ import annotations

from collections.abc import Mapping

from rftt.judge import verify
from rftt.planner.repair import repair
from rftt_approx.plans import Plan
from rftt_core import InputError, Instance, Schedule, Solution
from rftt_core.errors import quote, warn
from rftt_core.job import Job
from rftt_core.numbers import show

_MOST_DAYS, _MOST_CELLS = 20_000, 20_000_000
"""Days, and days times vertices, up to which every route is followed within seconds."""


def as_schedule(value: object, source: str) -> Schedule:
    if isinstance(value, Mapping):
        value = Solution.from_dict(value) if "schedule" in value else Schedule.from_dict(value)
    if not isinstance(value, Schedule | Solution):
        raise InputError(f"{source} is {quote(value)}. Give a Schedule, a Solution, or the dict of one.")
    return value.schedule if isinstance(value, Solution) else value


def prepare_start(instance: Instance, schedule: Schedule, job: Job) -> Schedule:
    """A schedule that passes --strict and, if the given one is feasible, costs no more."""
    replay = verify.replay(instance, schedule)
    if job.periods and not any(period % replay.period == 0 for period in job.periods):
        raise InputError(
            f"the schedule to start from has period {show(replay.period)}, which the period asked for rules "
            "out. Ask for a multiple of it, or leave out one of the two options."
        )
    if not replay.feasible:
        if replay.violations:
            fault = f"is infeasible (first for {replay.violations[0].client!r})"
        else:
            fault = f"may not serve {replay.unconfirmed[0]!r}"
        warn(f"the schedule to start from {fault}; visits are added to repair it.")
        schedule = repair(instance, schedule).schedule
        replay = verify.replay(instance, schedule)
    if replay.period * len(instance.names) <= _MOST_CELLS and replay.period <= _MOST_DAYS:
        # Each day lists whomever its route passes, in that order, which costs no more than the route did.
        lead_in = (
            max((visits.days[0] for visits in schedule.groups if visits.days), default=0) * replay.period
        )
        walks = (replay.day(lead_in + day).walk for day in range(1, replay.period + 1))
        days = [
            [instance.index[name] for name in dict.fromkeys(walk) if name in instance.turnover]
            for walk in walks
        ]
        return Plan.driven(instance, days).schedule(instance)
    if replay.passed_through:
        warn(
            "the schedule to start from is too long to follow; clients served in passing get visits of their own."
        )
        return repair(instance, schedule, strict=True).schedule
    if replay.avg is None or (job.objective == "max" and replay.max is None):
        warn(
            "the cost of the schedule to start from can only be bracketed, so the result may not be comparable."
        )
    return schedule
