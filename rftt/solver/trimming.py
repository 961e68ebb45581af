"""No idle visits: among the schedules that keep a worst day, find one with a low mean."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from rftt.solver.auto import follow
from rftt.solver.incumbent import Incumbent
from rftt.solver.plan import Lane
from rftt_core import Instance
from rftt_core.model.solution import Found
from rftt_core.runtime.job import Job

TRIMMING_SHARE = 0.05
"""Of the time limit, what Min-Max leaves for it."""
_EXACT_SECONDS, _EXACT_FACTOR = 1.0, 2
"""The exact methods get so long, or so many times what Min-Max took, so that a quick proof stays quick."""
_POLISHING_SHARE = 0.1
"""The search gets this share of what Min-Max took."""
_SECONDS_A_CLIENT, _MOST_SECONDS_BY_SIZE = 0.004, 1.0
"""Or, if that is more, so long for each client, up to so long."""


def under_limit(instance: Instance, worst_day: Fraction, job: Job) -> Incumbent:
    """For Min-Avg under that day limit, with a clock of its own."""
    own = replace(job.share(), objective="avg", start=None, given=None, progress=lambda _: None)
    return Incumbent(instance.with_limit(worst_day), own)


def trim(state: Incumbent, job: Job) -> None:
    """`job` has the time that is left, as the clock of `state` stops when its gap closes."""
    closing = 2 * state.closing_seconds + state.job.clock.reserved
    best, job = state.best, job.share(most=job.clock.left - closing)
    if best is None or not best.cost or job.clock.expired:
        return
    taken = state.job.clock.elapsed
    by_size = min(_SECONDS_A_CLIENT * len(state.instance.stops), _MOST_SECONDS_BY_SIZE)
    polishing = max(by_size, _POLISHING_SHARE * taken)
    job.log("Min-Avg under that worst day:")
    mean = under_limit(state.instance, best.cost, job)
    mean.best, mean.built = best._replace(cost=best.replay.avg_range[1]), True
    follow(Lane.TRIMMING, mean, mean.job.share(most=max(_EXACT_SECONDS, _EXACT_FACTOR * taken)))
    follow(Lane.POLISHING, mean, mean.job.share(most=polishing))
    if mean.best.schedule is not best.schedule:
        state.offer(Found(mean.best.schedule), best.method)
