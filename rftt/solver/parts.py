"""Min-Avg in independent parts: solve the easy ones exactly, and all that is left as one instance."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from rftt.judge import verify
from rftt.solver.incumbent import Incumbent
from rftt_core import Instance, Schedule
from rftt_core.model.solution import Found
from rftt_core.runtime.job import Job, Progress
from rftt_exact.reductions import Split
from rftt_exact.states.method import by_formula, if_it_fits

_SPLIT_SECONDS_A_VERTEX, _JOIN_SECONDS_A_VERTEX = 3e-5, 6e-5
_ALWAYS_SPLIT = 1000
"""Vertices up to which splitting takes no time worth saving."""
_EXACT_SHARE = 0.7
"""Of the time, for all easy parts together; what they leave goes to the rest."""
_FORMULA_SHARE = 0.5
"""Of that, for any one part's dynamic program, so that a slow one does not shut out the others."""


def _exactly(split: Split, group: list[int], job: Job) -> Found | None:
    if job.clock.expired:
        return None
    part = split.part(group)
    return by_formula(part, job.share(_FORMULA_SHARE)) or if_it_fits(part, job)


def _for_the_rest(whole: Incumbent, rest: Instance, solved: Fraction) -> Incumbent:
    """An incumbent whose progress shows as the whole's, with `solved` for the other parts."""
    job = whole.job

    def relay(progress: Progress) -> None:
        if progress.cost is not None:
            cost, bound = progress.cost + solved, progress.lower_bound + solved
            job.progress(Progress(job.clock.elapsed, cost, bound, progress.method))

    joining = len(whole.instance.names) * _JOIN_SECONDS_A_VERTEX
    state = Incumbent(rest, replace(job.share(most=job.clock.left - joining), progress=relay))
    if whole.best:
        visits = whole.best.schedule.visits
        given = Schedule({name: visits[name] for name in rest.turnover if name in visits})
        if verify.replay(rest, given, strict=True).feasible:
            state.offer(Found(given), whole.best.method, from_user=True)
    return state


def solve_by_parts(state: Incumbent, solve_rest: Callable[[Incumbent], None]) -> bool:
    """Returns whether that was all there is to do."""
    instance, job = state.instance, state.job
    splitting = (len(instance.names) - _ALWAYS_SPLIT) * _SPLIT_SECONDS_A_VERTEX
    if job.objective != "avg" or job.periods or not job.clock.affords(splitting):
        return False
    if not instance.plain:  # A limit or a calendar ties the parts together, and passing may not serve.
        return False
    split = Split(instance)
    if len(split.groups) < 2:
        return False
    exact = job.share(_EXACT_SHARE)
    tried = [(group, _exactly(split, group, exact)) for group in split.groups]
    solved = [(group, found) for group, found in tried if found]
    rest = [block for group, found in tried if not found for block in group]
    if not solved or (rest and instance.network.cactus is None):
        return False  # Off a cactus the search's tours could not be joined with other periods.
    method, seconds = "states", exact.clock.elapsed
    if rest:
        bounds = (found.bound.value for _, found in solved if found.bound)
        inner = _for_the_rest(state, split.part(rest), sum(bounds, Fraction()))
        solve_rest(inner)
        assert inner.best is not None
        solved.append((rest, Found(inner.best.schedule, inner.bound)))
        method, state.converged = inner.best.method, inner.converged
    state.offer(split.join(solved), method)
    state.log("parts", seconds)
    return state.built and (bool(rest) or job.clock.expired)
