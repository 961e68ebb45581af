"""Ruin-and-recreate search over cyclic periods. It has no guarantee, but usually finds the best schedules.

`race` runs the rounds, `entrants` picks the periods for each round, and `annealing` is one run at one period.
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
"""The rough speed of one worker, which converts between a time limit and a number of iterations."""


def search_rounds(instance: Instance, job: Job) -> Iterator[None]:
    """Search, and yield after each round. Every better schedule that keeps the day limit is reported to the job."""
    from rftt_approx.search.race import Race

    yield from Race(instance, job).rounds()


def search(instance: Instance, job: Job) -> Rota:
    """The best schedule found. It keeps every client's rules, but may break the day limit."""
    from rftt_approx.search.race import Race

    race = Race(instance, job)
    finish(race.rounds())
    assert race.best is not None
    return race.best


def search_near(instance: Instance, job: Job) -> None:
    """Spend all the time on runs at a low temperature, which start from the best known schedule and keep its
    period.
    """
    from rftt_approx.search.race import Race

    Race(instance, job).refine()


@cache
def load_search() -> None:
    """Load the compiled kernels, which would otherwise use up a short search's time."""
    pair = Instance.from_dict({"depot": 0, "turnover": {1: 2, 2: 3}, "edges": [[0, 1, 1], [0, 2, 1]]})
    search(pair, Job(clock=Clock(1 / ITERATIONS_A_SECOND, meter=Meter(counted=True))))
