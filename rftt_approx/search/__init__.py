"""Ruin-and-recreate search over cyclic periods. It promises nothing, and is usually the best.

`race` runs the rounds, `entrants` picks the periods for each, and `annealing` is one run at one period.
`pace` shares out the time or the iterations. `layout` holds the arrays for `kernels` and `tour_kernels`.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

from rftt_approx.plans import Plan
from rftt_core.model.instance import Instance
from rftt_core.runtime.job import Job

_ENDLESS_SECONDS = 1e6
"""Stands in for no time limit, since the search cools by the share of its time that has passed."""


def search(
    instance: Instance, job: Job, start: Plan | None = None, report: Callable[[Plan], None] = lambda _: None
) -> Plan:
    """The best plan found in the job's time or iterations. `report` hears of each improvement.

    It keeps every rule, but may be over the day limit unless `start` is not. Such a plan is not reported.
    It goes on from `job.given` only if that beats its own first plans.
    """
    from rftt_approx.search.race import Race

    own_job = job.share(most=_ENDLESS_SECONDS)
    return Race(instance, own_job, report).run(start)


def search_near(instance: Instance, job: Job, start: Plan, report: Callable[[Plan], None]) -> None:
    """Give all the time to cool runs from the start, at its own period."""
    from rftt_approx.search.race import Race

    Race(instance, job.share(most=_ENDLESS_SECONDS), report).refine(start)


@cache
def load_search() -> None:
    """Load the compiled kernels, which would otherwise use up a short search's time."""
    pair = Instance.from_dict({"depot": 0, "turnover": {1: 2, 2: 3}, "edges": [[0, 1, 1], [0, 2, 1]]})
    search(pair, Job(iterations=1))
