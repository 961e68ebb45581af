"""`states` under rules. No reduction holds, except on a cactus under a day limit alone."""

from __future__ import annotations

import math
from bisect import bisect_right
from functools import cached_property

import numpy as np

from rftt_approx.bounds.quick import quick_bound, strongest
from rftt_approx.dominance import essential
from rftt_approx.plans import Plan
from rftt_core.base.errors import MethodError
from rftt_core.base.numbers import Array, integer_type
from rftt_core.model.instance import Instance
from rftt_core.model.rules import Rule
from rftt_core.model.schedule import Schedule
from rftt_core.model.solution import Bound, Found
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import Job
from rftt_exact.states.axes import Axes
from rftt_exact.states.mean import least_mean
from rftt_exact.states.tensor import Tensor
from rftt_exact.states.weeks import LeastMean, living_cycle, survivors

_BYTES_A_STATE = {"avg": 72, "max": 24}
"""Besides the layers: ranks, scratch, two sets of values and the verifier's copies."""
_BYTES_A_LAYER = {"avg": 24, "max": 4}
"""For each state and day of the cycle. Min-Avg may hold three passes at once."""
_SOLVE_SECONDS = {"avg": 3e-7, "max": 1e-7}
"""For each state and day of the cycle, over all passes: a rough figure, for deciding what time allows."""
_OVERHEAD_DAYS = 3
"""What a pass does besides its sweeps takes about as long as so many of them."""
_PENALISED_SECONDS = 4e-7
"""For each state, where Min-Avg has no closed days."""
_PENALTY_GROWTH = 10
"""A day over the limit costs so many times the limit, and so many times more whenever that is not enough."""
_OUT_OF_TIME = "it found no schedule under the day limit in time"


class RuledAxes(Axes):
    def __init__(self, instance: Instance) -> None:
        self._reduced = instance.network.cactus is not None and not instance.rules.beyond(Rule.DAY_LIMIT)
        super().__init__(instance, essential(instance) if self._reduced else instance.stops)
        self._days = instance.calendar.cycle

    @cached_property
    def allowed(self) -> list[Array]:
        """For each day of the cycle, the sets of free clients that it can visit."""
        return [self._table.allowed_on(day) for day in range(1, self._days + 1)]

    def bytes_needed(self, objective: str) -> int:
        if objective == "avg" and self._days == 1:
            return super().bytes_needed(objective)
        return self.states * (_BYTES_A_STATE[objective] + self._days * _BYTES_A_LAYER[objective])

    def check_seconds(self, objective: str) -> float:
        return self._days * super().check_seconds(objective)

    def solve_seconds(self, objective: str) -> float:
        each = (self._days + _OVERHEAD_DAYS) * _SOLVE_SECONDS[objective]
        if objective == "avg" and self._days == 1:
            each = _PENALISED_SECONDS
        return self.states * each + self.check_seconds(objective)

    def schedule(self, cycle: list[int]) -> Schedule:
        if self._reduced:
            return super().schedule(cycle)
        orders = {visited: self._table.order(visited) for visited in set(cycle)}
        return Plan.driven(self.instance, [orders[visited] for visited in cycle]).schedule(self.instance)


def solve_weeks(axes: RuledAxes, job: Job) -> Found:
    """The optimum, or at the time limit the best schedule and bound so far.

    Every client can be served. For Min-Max there is no day limit, and for Min-Avg it can be kept.
    """
    floor = quick_bound(axes.instance, job.objective)
    clock = Clock(job.clock.left - axes.check_seconds(job.objective), job.clock)
    tensor = Tensor(axes.shape, job.workers)
    least_mean_of = _least_mean if len(axes.allowed) > 1 else _least_mean_by_penalty
    solve = least_mean_of if job.objective == "avg" else _least_worst_day
    cycle, bound = solve(axes, tensor, floor, clock)
    return Found(axes.schedule(cycle), strongest(axes.instance, job.objective, [floor, bound]))


def _everyone_when_open(axes: RuledAxes) -> list[int]:
    return [int(np.flatnonzero(sets)[-1]) for sets in axes.allowed]


def _least_mean(axes: RuledAxes, tensor: Tensor, floor: Bound, clock: Clock) -> tuple[list[int], Bound]:
    ranks = survivors(tensor, axes.allowed, clock)
    if ranks is not None and not ranks[0]:
        iteration = LeastMean(tensor, axes.costs, axes.allowed, ranks)
        proof = iteration.run(clock)
        if iteration.cycle:
            weekly = axes.mean_bound(proof)
            return iteration.cycle, weekly._replace(value=weekly.value / len(axes.allowed))
    if axes.instance.day_limit is not None:
        raise MethodError(_OUT_OF_TIME)
    return _everyone_when_open(axes), floor


def _least_mean_by_penalty(
    axes: RuledAxes, tensor: Tensor, _: Bound, clock: Clock
) -> tuple[list[int], Bound]:
    """Without closed days the plain method is several times as quick. Its bound holds whatever the penalty."""
    (allowed,), costs = axes.allowed, axes.costs
    penalty = int(costs[allowed].max()) + 1
    while True:
        penalty *= _PENALTY_GROWTH
        penalised = costs.astype(integer_type(max(penalty, int(costs.max()))))
        penalised[~allowed] = penalty
        cycle, proof = least_mean(tensor, penalised, clock)
        if allowed[cycle].all():
            return cycle, axes.mean_bound(proof)
        if clock.expired:
            raise MethodError(_OUT_OF_TIME)


def _least_worst_day(axes: RuledAxes, tensor: Tensor, floor: Bound, clock: Clock) -> tuple[list[int], Bound]:
    """Bisect over the costs that a day can have. Refuting one lifts the bound to the next."""
    costs, cycle, bound = axes.costs, _everyone_when_open(axes), floor
    levels = [-1, *np.unique(costs).tolist()]
    low = math.ceil(floor.value * axes.instance.scale)
    while low < (high := int(costs[cycle].max())):
        first, end = bisect_right(levels, low) - 1, levels.index(high)
        middle = (first + end - 1) // 2
        under_cap = np.asarray(costs <= levels[middle], bool)
        allowed = [sets & under_cap for sets in axes.allowed]
        ranks = survivors(tensor, allowed, clock)
        if ranks is None:
            break
        if ranks[0]:
            low = levels[middle + 1]
            ranks -= ranks.min()
            bound = axes.cap_bound(low, ranks.astype(np.min_scalar_type(ranks.max())))
        else:
            cycle = living_cycle(tensor, allowed, ranks, clock) or cycle
    return cycle, bound
