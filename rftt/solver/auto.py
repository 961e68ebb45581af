"""The default method: follow the plan. The incumbent stops the clock once the gap is zero, which ends every step."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

from rftt.solver.incumbent import Incumbent
from rftt.solver.parts import solve_by_parts
from rftt.solver.plan import PLAN, Lane, Step
from rftt.solver.relaxing import Fitter
from rftt_core import MethodError
from rftt_core.model.solution import Bound, Found
from rftt_core.runtime.job import Job

_WORKING_SHARE = 0.97
"""Of the time left after the opening. The rest is for steps that overrun, and for writing the result."""
_PROVING_SHARE = 0.35
"""On one core the proofs come first and get this much, as they settle sooner than the search does."""


def _run(step: Step, state: Incumbent, job: Job) -> None:
    own = replace(job, report=lambda schedule: state.offer(Found(schedule), step.name))
    with state.logging(step.name), suppress(MethodError):
        for result in step.run(state.instance, own):
            if isinstance(result, Bound):
                state.raise_bound(result)
            else:
                state.offer(result, step.name)


def follow(lane: Lane, state: Incumbent, job: Job) -> None:
    fitter = Fitter(state.instance, job.objective)
    for step in PLAN:
        if state.closed or (state.built and job.clock.expired):
            return
        if step.lane is lane and (fitted := fitter.fitted(step, own := job.share(step.share))):
            _run(fitted, state, own)


def _as_a_whole(state: Incumbent) -> None:
    follow(Lane.OPENING, state, state.job)
    job = state.job.share(most=state.job.clock.left * _WORKING_SHARE - state.closing_seconds)
    if job.workers == 1:
        follow(Lane.PROVING, state, job.share(_PROVING_SHARE))
        follow(Lane.SEARCHING, state, job)
        return
    with ThreadPoolExecutor(1) as pool:
        searching = pool.submit(follow, Lane.SEARCHING, state, job)
        try:
            follow(Lane.PROVING, state, replace(job, workers=job.workers // 2, beside=True))
            searching.result()
        finally:
            job.clock.stop()


def auto(state: Incumbent) -> None:
    follow(Lane.FORMULA, state, state.job)
    if not state.closed and not solve_by_parts(state, _as_a_whole):
        _as_a_whole(state)
