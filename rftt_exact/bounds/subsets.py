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

_POOL = 300
"""The most candidates, and daily clients, in the matrix of distances. The far and frequent come first."""
_LONGEST_TURNOVER = 1000
"""In days. A rarer client would multiply the states by more than this, and fits in almost anywhere."""

_FIRST_STATES = 20_000
"""The tensor's first limit: small, so that the early subsets are tried quickly."""
_GROWTH = 3
"""The factor by which the limit grows at a stall."""
_BYTES_A_STATE = 8
"""The limit keeps within the job's memory at this rate, which covers ranks, scratch and the last proof."""
_STATES_A_SECOND = 3e6
"""And within the time left at this rough rate."""
_PATIENCE, _PATIENCE_A_CLIENT = 10, 4
"""A stall is 10 subsets with no better bound, and 4 more for each client that could be exchanged."""
_FIRST_CLIENTS, _CLIENTS_A_TENFOLD = 11, 1.5
"""The most clients at the first limit, and how many more at ten times it. Each doubles the table of costs."""

_TRIES_A_RANK = 6
"""After so many fruitless tries, the entering client is drawn about one place further down the misfits."""
_DETOUR_POWER = 1.5
"""A client is shed with weight turnover / detour ** 1.5: it frees many states and adds little to the bound."""
_LEAST_DETOUR_DIVISOR = 50
"""The bound over this is added to every detour, so that a client on the way is not always the one shed."""
_LEAST_DETOUR = 1e-9
"""Keeps that weight finite while the bound is 0."""
_RATED_DAYS = 120
"""Misfits are rated on so many days of the cycle, since the work grows with the square of it."""
_RATED_STOPS = 24
"""And on so many stops of each day, for the same reason."""


class SubsetClimb:
    """Dropping clients never raises the optimum, so that of any subset is a bound.

    The subset takes in whoever fits worst into its own optimal schedule, and sheds clients at
    random to keep its tensor small. A change is kept unless it lowers the optimum. The allowed
    size grows whenever progress stalls.
    """

    def __init__(self, instance: Instance, job: Job) -> None:
        self._instance = instance
        self._rng = random.Random(job.seed)
        clients = essential(instance)
        taus = instance.taus
        far = instance.network.from_depot
        self._fixed = [vertex for vertex in clients if taus[vertex] == 1] if instance.network.cactus else []
        """In every subset, since on a cactus daily clients enlarge neither the tensor nor its table."""
        others = sorted(set(clients) - set(self._fixed), key=lambda v: (-far[v] / taus[v] ** 0.5, v))
        self._pool = [vertex for vertex in others if taus[vertex] <= _LONGEST_TURNOVER][:_POOL]
        self._row = {v: row for row, v in enumerate([0, *self._pool, *self._fixed[:_POOL]])}
        self._distance = instance.network.distances(list(self._row)).astype(float)
        self._chosen: list[int] = []
        self._value = 0
        """The best bound so far, scaled."""
        self._most_states = _FIRST_STATES
        self._stalled = 0
        """Subsets tried since the bound or the limit last rose."""
        self._misfits = self._pool
        """The candidates outside the subset, the worst fitting first."""

    def bounds(self, job: Job) -> Iterator[Bound]:
        """Ever better bounds, until the clock runs out or every candidate is in. It can be resumed."""
        while self._misfits and not job.clock.expired:
            chosen = self._neighbour()
            axes = Axes(self._instance, self._fixed + chosen)
            self._stalled += 1
            if self._stalled > _PATIENCE + _PATIENCE_A_CLIENT * len(chosen):
                self._grow(job)
            bracket = self._solve_unless_lower(axes, job)
            if bracket is None:
                continue
            self._chosen = chosen
            self._rank_misfits(axes, bracket.cycle)
            if bracket.ranks is not None:
                self._value = bracket.low
                self._stalled = 0
                yield axes.cap_bound(bracket.low, bracket.ranks)

    def _grow(self, job: Job) -> None:
        affordable = int(min(job.memory // _BYTES_A_STATE, job.clock.left * _STATES_A_SECOND))
        self._most_states = max(self._most_states, min(self._most_states * _GROWTH, affordable))
        self._stalled = 0

    def _solve_unless_lower(self, axes: Axes, job: Job) -> Bracket | None:
        """The subset's optimum, as far as time allows, or None unless it is shown to reach the bound."""
        tensor = Tensor(axes.shape, job.workers)
        costs = axes.costs
        everyone = len(costs) - 1
        if costs[everyone] < self._value:
            return None
        below = decide(tensor, costs, self._value - 1, job.clock)
        if below is None or isinstance(below, list):
            return None
        del below  # Ranks take as much memory as the tensor.
        bracket = Bracket(low=self._value, high=int(costs[everyone]), cycle=[everyone])
        at_bound = decide(tensor, costs, self._value, job.clock)
        if isinstance(at_bound, list):
            bracket.take(at_bound, costs)
        narrow(tensor, costs, bracket, job.clock)
        return bracket

    def _neighbour(self) -> list[int]:
        """The subset with one more misfit, less whoever has to make room."""
        taus = self._instance.taus
        mean_rank = 1 + self._stalled / _TRIES_A_RANK
        rank = int(self._rng.expovariate(1 / mean_rank))
        entering = self._misfits[rank % len(self._misfits)]
        kept = list(self._chosen)
        while kept and not self._fits([*kept, entering]):
            weights = [self._detour(vertex, kept) ** -_DETOUR_POWER * taus[vertex] for vertex in kept]
            kept.remove(self._rng.choices(kept, weights)[0])
        return [*kept, entering]

    def _fits(self, subset: list[int]) -> bool:
        tenfolds = math.log10(self._most_states / _FIRST_STATES)
        most_clients = _FIRST_CLIENTS + int(tenfolds * _CLIENTS_A_TENFOLD)
        states = math.prod(self._instance.taus[vertex] for vertex in subset)
        return len(subset) <= most_clients and states <= self._most_states

    def _detour(self, vertex: int, others: list[int]) -> float:
        """Roughly what the vertex adds to a route through the others; never 0."""
        rows = [0, *(self._row[other] for other in others if other != vertex)]
        added = self._insertion(rows)[self._row[vertex]]
        return float(added + self._value / _LEAST_DETOUR_DIVISOR + _LEAST_DETOUR)

    def _insertion(self, rows: list[int]) -> Array:
        """For every candidate, roughly what it adds to a route through the rows."""
        to_rows = self._distance[rows]
        between_each_pair = to_rows[:, None] + to_rows - to_rows[:, rows, None]
        return np.asarray(between_each_pair.min(axis=(0, 1)).clip(0))

    def _cost_with_each(self, axes: Axes, visited: int) -> Array:
        """For every candidate, roughly what a day costs with it and the visited set."""
        stops = axes.members(visited)[:_RATED_STOPS]
        rows = [0, *(self._row[vertex] for vertex in stops if vertex in self._row)]
        return float(axes.costs[visited]) + self._insertion(rows)

    def _rank_misfits(self, axes: Axes, cycle: list[int]) -> None:
        """Sort the outsiders by how far they would raise the cycle's worst day, for the states that they add."""
        rated = cycle[:_RATED_DAYS]
        by_set = {visited: self._cost_with_each(axes, visited) for visited in set(rated)}
        days = np.array([by_set[visited] for visited in rated])
        cheapest_in_window = days
        worst_window = {}
        for turnover in range(1, len(days) + 1):
            worst_window[turnover] = cheapest_in_window.max(axis=0)
            cheapest_in_window = np.minimum(cheapest_in_window, np.roll(days, turnover, axis=0))
        worst_day = float(axes.costs[cycle].max())

        def misfit(vertex: int) -> float:
            turnover = self._instance.taus[vertex]
            excess = float(worst_window[min(turnover, len(days))][self._row[vertex]]) - worst_day
            return excess / math.log(turnover + 1) if excess > 0 else excess

        outsiders = set(self._pool) - set(self._chosen)
        self._misfits = sorted(outsiders, key=lambda vertex: (-misfit(vertex), vertex))
