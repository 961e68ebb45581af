"""`states`: reduce, then solve what is left on the age tensor."""

from __future__ import annotations

import math
from contextlib import suppress

from rftt_approx.bounds.quick import quick_bound, strongest
from rftt_approx.dominance import essential
from rftt_core.clock import Clock
from rftt_core.errors import MethodError
from rftt_core.instance import Instance
from rftt_core.job import Job
from rftt_core.solution import Found
from rftt_exact.arms import find_arms, solve_arms
from rftt_exact.reductions import Split, synchronised
from rftt_exact.states.axes import Axes
from rftt_exact.states.bottleneck import Bracket, narrow
from rftt_exact.states.mean import least_mean
from rftt_exact.states.tensor import Tensor


def by_formula(instance: Instance, clock: Clock) -> Found | None:
    """The Min-Avg optimum where no tensor is needed for it."""
    if found := synchronised(instance):
        return found
    with suppress(MethodError):
        return None if find_arms(instance) is None else solve_arms(instance, clock)
    return None


def solve_tensor(axes: Axes, job: Job) -> Found:
    """The optimum, or at the time limit the best schedule and bound so far. `axes` are the essential clients."""
    instance, floor = axes.instance, quick_bound(axes.instance, job.objective)
    clock = Clock(job.clock.left - axes.check_seconds(job.objective), job.clock)
    costs, everyone = axes.costs, [(1 << len(axes.free)) - 1]
    tensor = Tensor(axes.shape, job.workers)
    if job.objective == "avg":
        if clock.expired and axes.states > 1:
            return Found(axes.schedule(everyone + [0] * (axes.shape[0] - 1)), floor)
        cycle, proof = least_mean(tensor, costs, clock)
        return Found(axes.schedule(cycle), strongest(instance, "avg", [floor, axes.mean_bound(proof)]))
    bracket = Bracket(math.ceil(floor.value * instance.scale), int(costs[-1]), everyone)
    narrow(tensor, costs, bracket, clock, job.seed)
    bound = floor if bracket.ranks is None else axes.cap_bound(bracket.low, bracket.ranks)
    return Found(axes.schedule(bracket.cycle), bound)


def solve_states(instance: Instance, job: Job) -> Found:
    if job.objective == "max":
        axes = Axes(instance, essential(instance))
        axes.require_room(job)
        return solve_tensor(axes, job)
    split = Split(instance)
    solved, waiting = [], []
    for group in split.groups:
        if found := by_formula(part := split.part(group), job.clock):
            solved.append((group, found))
        else:
            waiting.append((group, axes := Axes(part, essential(part))))
            axes.require_room(job)
    waiting.sort(key=lambda entry: -entry[1].states)
    while waiting:
        group, axes = waiting.pop()
        solved.append((group, solve_tensor(axes, job.share(0.5 if waiting else 1))))
    return split.join(solved)
