"""Ruin-and-recreate search over cyclic periods. It promises nothing, and is usually the best.

`race` runs the rounds, `entrants` picks the periods for each, and `annealing` is one run at one period.
`layout` holds the arrays for `kernels` and `tour_kernels`.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

from rftt_approx.rotas import Rota
from rftt_core.model.instance import Instance
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import Job, finish
from rftt_core.runtime.meter import Meter

ITERATIONS_A_SECOND = 80_000
"""A rough speed of one worker, by which a time limit and a number of iterations are turned into each other."""


def search_rounds(instance: Instance, job: Job) -> Iterator[None]:
    """Search, with a pause after each round. The job hears of every better schedule that keeps the limit."""
    from rftt_approx.search.race import Race

    yield from Race(instance, job).rounds()


def search(instance: Instance, job: Job) -> Rota:
    """The best schedule found. It keeps the visit graphs, but may be over the fleet's limit."""
    from rftt_approx.search.race import Race

    race = Race(instance, job)
    finish(race.rounds())
    assert race.best is not None
    return race.best


def search_near(instance: Instance, job: Job) -> None:
    """Give all the time to cool runs from the best schedule known, at its own period."""
    from rftt_approx.search.race import Race

    Race(instance, job).refine()


@cache
def load_search() -> None:
    """Load the compiled kernels, which would otherwise use up a short search's time."""
    pair = Instance.from_dict({"depot": 0, "turnover": {1: 2, 2: 3}, "edges": [[0, 1, 1], [0, 2, 1]]})
    search(pair, Job(clock=Clock(1 / ITERATIONS_A_SECOND, meter=Meter(counted=True))))
