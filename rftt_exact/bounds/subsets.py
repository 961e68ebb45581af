"""Min-Max past the tensor: the optimum of a few clients is a bound for all."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator

import numpy as np

from rftt_approx.dominance import essential
from rftt_core.instance import Instance
from rftt_core.job import Job
from rftt_core.numbers import Array
from rftt_core.solution import Bound
from rftt_exact.states.axes import Axes
from rftt_exact.states.bottleneck import Bracket, decide, narrow
from rftt_exact.states.tensor import Tensor

_POOL, _FIRST_STATES = 300, 20_000


class SubsetClimb:
    """Dropping clients never raises the optimum, so that of any subset is a bound.

    The subset takes in whoever fits worst into its own optimal schedule, and sheds clients at
    random to keep its tensor small. A change is kept unless it lowers the optimum. The allowed
    size grows whenever progress stalls.
    """

    def __init__(self, instance: Instance, job: Job) -> None:
        self._instance, self._rng = instance, random.Random(job.seed)
        clients, taus, far = essential(instance), instance.taus, instance.network.from_depot
        self._fixed = [vertex for vertex in clients if taus[vertex] == 1] if instance.network.cactus else []
        others = sorted(set(clients) - set(self._fixed), key=lambda v: (-far[v] / taus[v] ** 0.5, v))
        self._pool = [vertex for vertex in others if taus[vertex] <= 1000][:_POOL]
        self._row = {v: row for row, v in enumerate([0, *self._pool, *self._fixed[:_POOL]])}
        self._distance = instance.network.distances(list(self._row)).astype(float)
        self._chosen: list[int] = []
        self._value, self._most_states, self._stalled = 0, _FIRST_STATES, 0
        self._misfits = self._pool

    def bounds(self, job: Job) -> Iterator[Bound]:
        """Ever better bounds, until the clock runs out or every candidate is in. It can be resumed."""
        while self._misfits and not job.clock.expired:
            axes = Axes(self._instance, self._fixed + (chosen := self._neighbour()))
            tensor, costs = Tensor(axes.shape, job.workers), axes.costs
            self._stalled += 1
            if self._stalled > 10 + 4 * len(chosen):
                affordable = min(job.memory // 8, job.clock.left * 3e6)
                self._stalled, self._most_states = (
                    0,
                    max(self._most_states, min(self._most_states * 3, int(affordable))),
                )
            if costs[-1] < self._value or isinstance(
                decide(tensor, costs, self._value - 1, job.clock), list | None
            ):
                continue
            bracket = Bracket(self._value, int(costs[-1]), [len(costs) - 1])
            if isinstance(answer := decide(tensor, costs, self._value, job.clock), list):
                bracket.take(answer, costs)
            narrow(tensor, costs, bracket, job.clock)
            self._chosen = chosen
            self._rank_misfits(axes, bracket.cycle)
            if bracket.ranks is not None:
                self._value, self._stalled = bracket.low, 0
                yield axes.cap_bound(bracket.low, bracket.ranks)

    def _neighbour(self) -> list[int]:
        taus, rng = self._instance.taus, self._rng
        entering = self._misfits[int(rng.expovariate(1 / (1 + self._stalled / 6))) % len(self._misfits)]
        kept, most = list(self._chosen), 11 + int(math.log10(self._most_states / _FIRST_STATES) * 1.5)
        while kept and (
            len(kept) >= most or math.prod(taus[v] for v in kept) * taus[entering] > self._most_states
        ):
            kept.remove(
                rng.choices(kept, [self._detour(vertex, kept) ** -1.5 * taus[vertex] for vertex in kept])[0]
            )
        return [*kept, entering]

    def _detour(self, vertex: int, others: list[int]) -> float:
        rows = [0, *(self._row[other] for other in others if other != vertex)]
        return float(self._insertion(rows)[self._row[vertex]] + self._value / 50 + 1e-9)

    def _insertion(self, rows: list[int]) -> Array:
        """For every candidate, roughly what it adds to a route through the rows."""
        to_rows = self._distance[rows]
        return np.asarray((to_rows[:, None] + to_rows - to_rows[:, rows, None]).min(axis=(0, 1)).clip(0))

    def _rank_misfits(self, axes: Axes, cycle: list[int]) -> None:
        by_set = {
            visited: float(axes.costs[visited])
            + self._insertion([0, *(self._row[v] for v in axes.members(visited)[:24] if v in self._row)])
            for visited in set(cycle[:120])
        }
        days = np.array([by_set[visited] for visited in cycle[:120]])
        best, worst_window = days, {}
        for turnover in range(1, len(days) + 1):
            worst_window[turnover] = best.max(axis=0)
            best = np.minimum(best, np.roll(days, turnover, axis=0))
        taus, level = self._instance.taus, float(axes.costs[cycle].max())

        def misfit(vertex: int) -> float:
            excess = float(worst_window[min(taus[vertex], len(days))][self._row[vertex]]) - level
            return excess / math.log(taus[vertex] + 1) if excess > 0 else excess

        self._misfits = sorted(
            set(self._pool) - set(self._chosen), key=lambda vertex: (-misfit(vertex), vertex)
        )
