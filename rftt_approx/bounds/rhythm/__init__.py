"""The rhythm bound: the cut bound, with the intervals between the days that enter each set of clients.

It sees that a set cannot be entered every 3 days and a subset of it every 4 at no cost.
docs/certificates.md has the proof; `program.py` is the place to start reading.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING

from rftt_approx.bounds.rhythm.sites import MOST_SITES
from rftt_core.model.instance import Instance
from rftt_core.model.solution import Bound
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import Job

if TYPE_CHECKING:
    from rftt_approx.bounds.rhythm.program import RhythmProgram

_SECONDS_A_PAIR, _SECONDS_A_SEARCHED_VERTEX = 6e-8, 2e-7
"""To cluster the sites and test their distances, and on a cactus to find those distances."""
_MOST_ON_CACTI = 2000
"""Clients beyond which it is of no use on a cactus, where the interval bound needs no distances."""


def rhythm_fits(instance: Instance, clock: Clock) -> bool:
    """Whether there is time for the first round, which cannot be interrupted."""
    sites = min(len(instance.stops), MOST_SITES)
    searched = sites * len(instance.names) if instance.network.cactus else 0
    if searched and sites > _MOST_ON_CACTI:
        return False
    return clock.affords(sites**2 * _SECONDS_A_PAIR + searched * _SECONDS_A_SEARCHED_VERTEX)


def new_rhythm_program(instance: Instance) -> RhythmProgram:
    """It loads SciPy and the compiler, which small jobs never need."""
    from rftt_approx.bounds.rhythm.program import RhythmProgram

    return RhythmProgram(instance)


@cache
def load_rhythm() -> None:
    """Load its libraries and kernels, which would otherwise use up a short share of the time."""
    rhythm_bound(Instance.from_dict({"depot": 0, "turnover": {1: 2, 2: 3}, "edges": [[0, 1, 1], [1, 2, 1]]}))


def rhythm_bounds(instance: Instance, job: Job) -> Iterator[Bound]:
    """Ever better bounds. Later engines of the same job find the program as this leaves it."""
    for duals in job.once(new_rhythm_program, instance).solve(job.clock):
        mean, certificate = duals.bound()
        yield Bound(instance.from_mean(mean, job.objective), certificate)


def rhythm_bound(instance: Instance, clock: Clock | None = None) -> Bound:
    """A lower bound for both objectives on any graph; if the clock runs out, the best so far."""
    instance.require_plain("the rhythm bound")
    program = new_rhythm_program(instance)
    program.improve(clock or Clock())
    return program.best.bound()
