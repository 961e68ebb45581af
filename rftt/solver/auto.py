"""The default method, as one plan: reduce, construct, bound, then prove or improve.

The incumbent stops the clock the moment that the gap is zero, which ends every step.
"""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace

import rftt_approx as approx
from rftt.solver.bounding import raise_bounds
from rftt.solver.incumbent import Incumbent
from rftt.solver.methods import METHODS
from rftt_approx.bounds.quick import quick_bound
from rftt_approx.dominance import essential
from rftt_approx.plans import Plan, divisor_plan
from rftt_approx.search import search
from rftt_core import Instance, MethodError
from rftt_core.job import Job
from rftt_core.solution import Found
from rftt_exact.horizon.periods import model_size
from rftt_exact.reductions import Split
from rftt_exact.states.axes import Axes
from rftt_exact.states.method import by_formula, solve_tensor

_PROVABLE_TERMS = 60_000


def auto(state: Incumbent) -> None:
    instance, job = state.instance, state.job
    if not job.periods:
        if job.objective == "avg":
            if found := by_formula(instance, job.clock.share(0.6)):
                return state.offer(found, _formula_name(instance, found))
            if _by_parts(state):
                return None
        elif METHODS["cycle-max"].misfit(instance, "max") is None:
            return state.offer(METHODS["cycle-max"].run(instance, job), "cycle-max")
    return _as_a_whole(state)


def _formula_name(instance: Instance, found: Found) -> str:
    if found.bound and found.bound.certificate["kind"] == "arms":
        return "cycle-dp" if instance.shape == "cycle" else "path-dp"
    return "nested"


def _tensor_that_fits(instance: Instance, job: Job) -> Axes | None:
    axes = Axes(instance, essential(instance))
    with suppress(MethodError):
        axes.require_room(job)
        if axes.solve_seconds(job.objective) <= max(0.005, 0.7 * job.clock.left):
            return axes
    return None


def _by_parts(state: Incumbent) -> bool:
    """Solve the easy parts exactly, and all that is left as one instance."""
    instance, job = state.instance, state.job
    if len(instance.names) > job.clock.left * 30_000 + 1000 or len((split := Split(instance)).groups) < 2:
        return False
    solved: list[tuple[list[int], Found]] = []
    rest: list[int] = []
    exact = job.share(0.7)
    for group in split.groups:
        found = None
        if not exact.clock.expired:
            found = by_formula(part := split.part(group), exact.clock.share(0.5))
            if not found and (axes := _tensor_that_fits(part, exact)):
                found = solve_tensor(axes, exact)
        if found:
            solved.append((group, found))
        else:
            rest += group
    if not solved or (rest and instance.network.cactus is None):
        return False  # Off a cactus the search's tours could not be joined with other periods.
    method = "states"
    if rest:
        inner = state.for_part(split.part(rest), [found for _, found in solved])
        _as_a_whole(inner)
        assert inner.best is not None
        solved.append((rest, Found(inner.best.schedule, inner.bound)))
        method = inner.best.method
    state.offer(split.join(solved), method)
    return state.best is not None and (bool(rest) or job.clock.expired)


def _construct(state: Incumbent) -> None:
    instance, job = state.instance, state.job
    if job.periods:
        return state.offer(Found(divisor_plan(instance, job.periods[-1]).schedule(instance)), "divisors")
    options = (
        {"metric-avg": approx.metric_avg} if job.objective == "avg" else {"metric-max": approx.metric_max}
    )
    if instance.network.cactus:
        avg = {"calendar": approx.calendar, "nested": approx.nested}
        options = avg if job.objective == "avg" else {"cactus-max": approx.cactus_max}
    for name, algorithm in options.items():
        if state.best is None or job.clock.left > len(instance.names) * 5e-5:
            with suppress(MethodError):
                state.offer(Found(algorithm(instance)), name)
    if state.best is None:
        state.offer(Found(divisor_plan(instance, 12).schedule(instance)), "divisors")
    return None


def _as_a_whole(state: Incumbent) -> None:
    instance, job = state.instance, state.job
    state.raise_bound(quick_bound(instance, job.objective))
    if axes := _tensor_that_fits(instance, job.share(0.3 if job.periods else 1)):
        state.offer(solve_tensor(axes, job.share(0.3 if job.periods else 0.8)), "states")
    if not state.closed:
        _construct(state)
    work = job.share(most=job.clock.left * 0.97 - state.closing_seconds)
    if state.closed or work.clock.left <= len(instance.names) * 2e-5:
        return
    provable = job.periods and sum(model_size(instance, p) for p in job.periods[-3:]) <= _PROVABLE_TERMS
    if provable:
        _prove_periods(state, work.share(0.05), bounded=axes is not None)
    if not state.closed:
        with _searching(state, work) as beside:
            if provable:
                _prove_periods(state, beside, bounded=axes is not None)
            else:
                raise_bounds(state, beside)


def _prove_periods(state: Incumbent, job: Job, bounded: bool) -> None:
    if not bounded:
        raise_bounds(state, job.share(0.15))
    if not state.closed and state.best:
        state.offer(METHODS["cpsat"].run(state.instance, replace(job, start=state.best.schedule)), "cpsat")


@contextmanager
def _searching(state: Incumbent, job: Job) -> Iterator[Job]:
    """Search while the body bounds: side by side if there is a core for it, else afterwards."""
    instance = state.instance

    def improve() -> None:
        start = Plan.of(instance, job.start) if job.start else None
        search(instance, job, start, lambda plan: state.offer(Found(plan.schedule(instance)), "search"))

    if job.workers == 1:
        yield job.share(0.35)
        if not job.clock.expired:
            improve()
        return
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(improve)
        try:
            yield replace(job, workers=job.workers // 2)
            running.result()
        finally:
            job.clock.stop()
