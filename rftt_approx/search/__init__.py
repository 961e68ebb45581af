"""Ruin-and-recreate search over cyclic periods. It promises nothing, and is usually the best."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from rftt_approx.plans import Plan
from rftt_core.instance import Instance
from rftt_core.job import Job

_ENDLESS_SECONDS = 1e6


def search(
    instance: Instance, job: Job, start: Plan | None = None, report: Callable[[Plan], None] = lambda _: None
) -> Plan:
    """The best plan found in the job's time or iterations. `report` hears of each improvement."""
    from rftt_approx.search.race import Race

    return Race(instance, replace(job, clock=job.clock.share(most=_ENDLESS_SECONDS)), report).run(start)
