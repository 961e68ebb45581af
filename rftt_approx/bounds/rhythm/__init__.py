"""The rhythm bound: the cut bound, strengthened by the intervals between the days that enter each set.

It captures that there is a cost to entering a set of clients every 3 days and a subset of it every 4.
docs/mathematics.md states the program, and docs/certificates.md has the proof. Start reading at `program.py`.

An edge's *traffic* is how often it is driven on a mean day, and a set's *rate* is the share of days that
enter the set. The dual value of a set is its *weight*. `prices.py` defines a *link* between two sets, whose
dual value is its *toll*. A set's *worth* at a price is what its intervals come to, a day, at that price.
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
"""Estimated times: for each pair of sites, to cluster them and test their distance, and on a cactus for each
vertex that is searched to find the distances.
"""
_MOST_ON_CACTI = 2000
"""On a cactus with more clients than this the bound is of no use, since the interval bound needs no distances."""


def rhythm_fits(instance: Instance, clock: Clock) -> bool:
    """Whether there is time for the first round, which cannot be interrupted."""
    sites = min(len(instance.stops), MOST_SITES)
    searched = sites * len(instance.names) if instance.network.cactus else 0
    if searched and sites > _MOST_ON_CACTI:
        return False
    return clock.affords(sites**2 * _SECONDS_A_PAIR + searched * _SECONDS_A_SEARCHED_VERTEX)


def new_rhythm_program(instance: Instance) -> RhythmProgram:
    """Import the program only now, because it loads SciPy and the compiler, which small jobs never need."""
    from rftt_approx.bounds.rhythm.program import RhythmProgram

    return RhythmProgram(instance)


@cache
def load_rhythm() -> None:
    """Load the bound's libraries and kernels in advance, so that loading does not use up a short time limit."""
    rhythm_bound(Instance.from_dict({"depot": 0, "turnover": {1: 2, 2: 3}, "edges": [[0, 1, 1], [1, 2, 1]]}))


def rhythm_bounds(instance: Instance, job: Job) -> Iterator[Bound]:
    """Yield the best bound after each round. Later engines of the same job resume the same program."""
    for duals in job.once(new_rhythm_program, instance).solve(job.clock):
        mean, certificate = duals.bound()
        yield Bound(instance.from_mean(mean, job.objective), certificate)


def rhythm_bound(instance: Instance, clock: Clock | None = None) -> Bound:
    """A lower bound for both objectives on any graph; if the clock runs out, the best so far."""
    instance.require_plain("the rhythm bound")
    program = new_rhythm_program(instance)
    program.improve(clock or Clock())
    return program.best.bound()
