"""`states`: reduce, then solve what is left on the age tensor."""

from __future__ import annotations

import math
from contextlib import suppress

from rftt_approx.bounds.quick import quick_bound, strongest
from rftt_approx.dominance import essential
from rftt_core.base.errors import MethodError
from rftt_core.model.instance import Instance
from rftt_core.model.solution import Found
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import Job
from rftt_exact.arms import find_arms, require_short_arms, solve_arms
from rftt_exact.reductions import Split, synchronised
from rftt_exact.states.axes import Axes
from rftt_exact.states.bottleneck import Bracket, narrow
from rftt_exact.states.mean import least_mean
from rftt_exact.states.ruled import RuledAxes, solve_weeks
from rftt_exact.states.tensor import Tensor

_SHARE_OF_A_PART = 0.5
"""Of the time left, for each part but the last. The small go first, and what they leave passes to the large."""


def by_formula(instance: Instance, clock: Clock) -> Found | None:
    """The Min-Avg optimum where no tensor is needed for it."""
    if found := synchronised(instance):
        return found
    with suppress(MethodError):
        return None if find_arms(instance) is None else solve_arms(instance, clock)
    return None


def whole_axes(instance: Instance) -> Axes:
    """Axes whose optimum is the instance's."""
    return RuledAxes(instance) if instance.rules.active else Axes(instance, essential(instance))


def solve_tensor(axes: Axes, job: Job) -> Found:
    """The optimum, or at the time limit the best schedule and bound so far. `axes` are from `whole_axes`."""
    if isinstance(axes, RuledAxes):
        return solve_weeks(axes, job)
    floor = quick_bound(axes.instance, job.objective)
    clock = Clock(job.clock.left - axes.check_seconds(job.objective), job.clock)
    costs = axes.costs
    everyone = (1 << len(axes.free)) - 1
    tensor = Tensor(axes.shape, job.workers)
    if job.objective == "avg":
        if clock.expired and axes.states > 1:
            idle_days = [0] * (axes.shape[0] - 1)
            return Found(axes.schedule([everyone, *idle_days]), floor)
        cycle, proof = least_mean(tensor, costs, clock)
        return Found(axes.schedule(cycle), strongest(axes.instance, "avg", [floor, axes.mean_bound(proof)]))
    low = math.ceil(floor.value * axes.instance.scale)
    bracket = Bracket(low, high=int(costs[everyone]), cycle=[everyone])
    narrow(tensor, costs, bracket, clock, job.seed)
    bound = floor if bracket.ranks is None else axes.cap_bound(bracket.low, bracket.ranks)
    return Found(axes.schedule(bracket.cycle), bound)


def solve_states(instance: Instance, job: Job) -> Found:
    """Min-Avg adds up over independent parts, so each is solved alone. Min-Max and rules need one tensor."""
    if job.objective == "max" or instance.rules.active:
        return solve_tensor(_essential_axes(instance, job), job)
    split = Split(instance)
    solved, waiting = [], []
    for group in split.groups:
        part = split.part(group)
        found = by_formula(part, job.clock)
        if found:
            solved.append((group, found))
        else:
            waiting.append((group, _essential_axes(part, job)))
    waiting.sort(key=lambda entry: -entry[1].states)
    while waiting:
        group, axes = waiting.pop()
        own_job = job.share(_SHARE_OF_A_PART if waiting else 1)
        solved.append((group, solve_tensor(axes, own_job)))
    return split.join(solved)


def require_room_for_states(instance: Instance, job: Job) -> None:
    """Decline what `solve_states` would, without solving anything."""
    if job.objective == "max" or instance.rules.active:
        _essential_axes(instance, job)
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
    axes = whole_axes(instance)
    axes.require_room(job)
    return axes
