"""The method `states`: reduce the instance, and solve what is left on the state space."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from rftt_approx.bounds.quick import quick_bound, strongest
from rftt_approx.dominance import essential
from rftt_approx.rotas import all_together
from rftt_core.base.errors import MethodError
from rftt_core.base.numbers import integer_type
from rftt_core.model.instance import Instance
from rftt_core.model.schedule import Schedule
from rftt_core.model.solution import Bound, Found
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import Job
from rftt_exact.arms import require_short_arms, solve_arms
from rftt_exact.reductions import Split, synchronised
from rftt_exact.states.axes import Axes
from rftt_exact.states.bottleneck import Bracket, decide, narrow
from rftt_exact.states.dated import by_sweep, whole_sweep
from rftt_exact.states.mean import least_mean
from rftt_exact.states.space import StateSpace

_SHARE_OF_A_PART = 0.5
"""Each part but the last gets this share of the time left. Small parts go first, so the time that they leave
unused passes to the large ones.
"""
_ESTIMATED_SHARE = 0.85
"""A state space is tried only if it should take at most this share of the time left, because the estimate is
rough.
"""
_INSTANT_SECONDS = 0.005
"""A state space this quick is solved even when the time is up."""
_PENALTY_GROWTH = 10
"""The penalty for a day that breaks a rule starts at this many times the dearest allowed day. It grows by the
same factor whenever the best cycle still has such a day.
"""


def by_formula(instance: Instance, job: Job) -> Found | None:
    """The Min-Avg optimum of a plain instance, where no state space is needed for it."""
    if found := synchronised(instance):
        return found._replace(method="nested")
    with suppress(MethodError):
        name = "cycle-dp" if instance.shape == "cycle" else "path-dp"
        return solve_arms(instance, job.clock)._replace(method=name)
    return None


def _axes_in_time(instance: Instance, job: Job) -> Axes:
    axes = _essential_axes(instance, job)
    if axes.solve_seconds(job.objective) > max(_INSTANT_SECONDS, _ESTIMATED_SHARE * job.clock.left):
        raise MethodError("it would take too long")
    return axes


def _dated(instance: Instance, job: Job) -> Found:
    """The optimum of a dated instance. The caller must know that some plan keeps the rules."""
    found = by_sweep(instance, job)
    assert isinstance(found, Found)
    return found


def if_it_fits(instance: Instance, job: Job) -> Found | None:
    """The optimum by the state space, unless that would take too much memory or time."""
    with suppress(MethodError):
        return (
            _dated(instance, job) if instance.dated else solve_state_space(_axes_in_time(instance, job), job)
        )
    return None


def any_schedule(instance: Instance, job: Job) -> Schedule | Bound | None:
    """Find any schedule under a fleet, or prove that there is none.

    The proof is a Min-Max bound above the fleet's ceiling. Returns None if the state space would take too
    much memory or time.
    """
    try:
        if instance.dated:
            swept = by_sweep(instance, replace(job, objective="max"))
            return swept.schedule if isinstance(swept, Found) else swept
        axes = _axes_in_time(instance, replace(job, objective="max"))
    except MethodError:
        return None
    job.clock.spend(axes.table_seconds)
    answer = decide(axes.space(job.workers), axes.allowed, job.clock)
    if isinstance(answer, list):
        return axes.schedule(answer)
    return None if answer is None else axes.cap_bound(instance.fleet.ceiling(instance.stops) + 1, answer)


def solve_state_space(axes: Axes, job: Job) -> Found:
    """The optimum or, if the time runs out, the best schedule and bound so far.

    `axes` must hold the essential clients, and some schedule must keep the rules. For Min-Max, a fleet of one
    route must have no limit.
    """
    instance, objective = axes.instance, job.objective
    floor = quick_bound(instance, objective)
    clock = Clock(job.clock.left - axes.check_seconds(objective), job.clock)
    clock.spend(axes.table_seconds)
    solve = _least_mean if objective == "avg" else _least_worst_day
    cycle, bound = solve(axes, axes.space(job.workers), floor, clock)
    if not cycle and instance.fleet.restricts:
        raise MethodError("it found no schedule within the limits in time")
    schedule = axes.schedule(cycle) if cycle else all_together(instance)
    return Found(schedule, strongest(instance, objective, [floor, bound]))


def _least_mean(axes: Axes, space: StateSpace, floor: Bound, clock: Clock) -> tuple[list[int], Bound]:
    """Solve Min-Avg with a penalty on each day that breaks a rule. The bound holds for any penalty."""
    costs, allowed = axes.costs, axes.allowed
    penalty = max(int(costs[sets].max()) for sets in allowed) + 1
    while not clock.expired or (axes.states == 1 and space.loose):
        penalty *= _PENALTY_GROWTH
        barred = np.array(penalty, integer_type(max(penalty, int(costs.max()))))
        cycle, proof = least_mean(space, [np.where(sets, costs, barred) for sets in allowed], clock)
        if all(allowed[day % len(allowed)][visited] for day, visited in enumerate(cycle)):
            return cycle, axes.mean_bound(proof)
    return [], floor


def _least_worst_day(axes: Axes, space: StateSpace, floor: Bound, clock: Clock) -> tuple[list[int], Bound]:
    bracket = Bracket(math.ceil(floor.value * axes.instance.scale), int(axes.costs.max()) + 1, [])
    # The first cycle visits every client on every day on which it can be visited.
    if space.loose and not axes.instance.fleet.restricts:
        bracket.take([int(np.flatnonzero(sets)[-1]) for sets in axes.allowed], axes.costs)
    narrow(space, axes.costs, axes.allowed, bracket, clock)
    return bracket.cycle, floor if bracket.ranks is None else axes.cap_bound(bracket.low, bracket.ranks)


def solve_states(instance: Instance, job: Job) -> Found:
    """Solve the instance exactly.

    Min-Avg adds up over independent parts, so each part is solved alone. Min-Max, and any instance with
    rules, needs one state space for all clients.
    """
    if instance.dated:
        return _dated(instance, job)
    if job.objective == "max" or not instance.plain:
        return solve_state_space(_essential_axes(instance, job), job)
    split = Split(instance)
    solved, waiting = [], []
    for group in split.groups:
        part = split.part(group)
        found = by_formula(part, job)
        if found:
            solved.append((group, found))
        else:
            waiting.append((group, _essential_axes(part, job)))
    waiting.sort(key=lambda entry: -entry[1].states)
    while waiting:
        group, axes = waiting.pop()
        own_job = job.share(_SHARE_OF_A_PART if waiting else 1)
        solved.append((group, solve_state_space(axes, own_job)))
    return split.join(solved)


def require_room_for_states(instance: Instance, job: Job) -> None:
    """Raise the error with which `solve_states` would decline the instance, without solving anything."""
    if job.objective == "max" or not instance.plain:
        (whole_sweep if instance.dated else _essential_axes)(instance, job)
        return
    split = Split(instance)
    for part in map(split.part, split.groups):
        if not _has_formula(part):
            _essential_axes(part, job)


def _has_formula(instance: Instance) -> bool:
    if synchronised(instance):
        return True
    try:
        require_short_arms(instance)
    except MethodError:
        return False
    return True


def _essential_axes(instance: Instance, job: Job) -> Axes:
    axes = Axes(instance, essential(instance), job.objective)
    axes.require_room(job)
    return axes
