"""The rhythm bound under the vehicle's closed days, which bring visits forward."""

from __future__ import annotations

from collections.abc import Iterator

from rftt_core.model.instance import Instance
from rftt_core.model.solution import Bound
from rftt_core.runtime.job import Job

MOST_OPEN_DAYS = 14
"""In one cycle of the calendar. The work for each set grows with their cube."""


def weekday_bounds(instance: Instance, job: Job) -> Iterator[Bound]:
    """Ever better bounds on the mean day, for an instance whose only rule is its calendar."""
    from rftt_approx.bounds.rhythm.calendar import CalendarProgram

    for duals in CalendarProgram(instance).solve(job.clock):
        yield duals.bound()
