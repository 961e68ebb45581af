"""Translate between an instance and its state space: which clients get an axis, and what results mean."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache, cached_property
from itertools import compress

import numpy as np

from rftt_approx.dominance import leaders
from rftt_core.base.errors import LimitError, MethodError
from rftt_core.base.numbers import Array, Exact, as_text, show
from rftt_core.model.instance import Instance
from rftt_core.model.schedule import Schedule, Visits
from rftt_core.model.solution import Bound
from rftt_core.reductions.day_sets import DaySets, best_shifts, moved_on
from rftt_core.reductions.moves import count_moves
from rftt_core.reductions.places import Places
from rftt_core.runtime.job import Job
from rftt_exact.states.mean import Potential
from rftt_exact.states.space import StateSpace
from rftt_exact.states.timed import TimedSpace

_BYTES_A_STATE = {"avg": 24, "max": 5}
"""The peak memory for each state. Min-Avg holds a value, a potential and scratch space of 4 or 8 bytes each.
A rank for Min-Max takes 1 byte.
"""
_BYTES_A_LAYER = {"avg": 16, "max": 4}
"""The further memory for each state and each day of the rules' cycle, if that cycle has several days."""
_BYTES_AN_AGE = 64
"""The memory for each age on the longest axis. It allows for the index arrays, which matter when one axis
makes up the whole state space.
"""
_SOLVE_SECONDS = {"avg": 2.5e-7, "max": 5e-8}
"""The time of all sweeps together, for each state and each day of the rules' cycle. Like the next two, it is
a rough figure.
"""
_CHECK_SECONDS = {"avg": 2e-8, "max": 1e-8}
"""The verifier's time for each state."""
_TABLE_SECONDS = 1.5e-6
"""The time to cost the route of one set of clients."""
_STATES_A_MOVE = 0.4
"""Where a sweep must try every combination of the clients' moves, each combination counts as this many
states.
"""
_BYTES_A_CHOICE = 100
"""Under a fleet, the memory for each choice of a day's visits in the tables of the best shifts. Each day of
the rules' cycle adds _BYTES_A_LAYER to it.
"""


def table_seconds(clients: int) -> float:
    """Roughly the seconds that it takes to cost every set of this many clients."""
    return _TABLE_SECONDS * (1 << clients)


class Axes:
    """The chosen clients of an instance. The `daily` ones are always visited, and each `free` one has an
    axis.
    """

    def __init__(self, instance: Instance, clients: Sequence[int], objective: str = "avg") -> None:
        """The objective says what a day of several shifts costs."""
        self.instance, self._objective = instance, objective
        self.daily = [vertex for vertex in clients if instance.taus[vertex] == 1]
        try:
            own = {v: Places.of_client(instance, v) for v in clients if instance.taus[v] > 1}
        except LimitError as error:
            raise MethodError(str(error)) from None
        self.free = sorted(own, key=lambda vertex: (not own[vertex].rounds, own[vertex].size))
        self.places = [own[vertex] for vertex in self.free]
        self.shape = [axis.size for axis in self.places]
        self._days = instance.cycle
        self._timed = any(axis.waits for axis in self.places)
        self._table = DaySets(instance, self.free, self.daily, objective)

    @property
    def tabulable(self) -> bool:
        return self._table.affordable

    @cached_property
    def states(self) -> int:
        return math.prod(self.shape)

    def space(self, workers: int) -> StateSpace:
        return TimedSpace(self.places) if self._timed else StateSpace(self.places, workers)

    @property
    def _swept(self) -> float:
        """The work of a sweep through the rules' cycle, counted in states."""
        return self._days * (_STATES_A_MOVE * count_moves(self.places) if self._timed else self.states)

    @property
    def costs(self) -> Array:
        """A day's scaled cost for each set of the free clients, with the daily ones."""
        return self._table.costs

    @cached_property
    def allowed(self) -> list[Array]:
        """For each day of the rules' cycle, the sets of free clients that it can visit."""
        return [self._table.allowed_on(day) for day in range(1, self._days + 1)]

    @property
    def table_seconds(self) -> float:
        """Roughly the seconds to cost every set. Off a cactus the daily clients enlarge the table too."""
        if not self.instance.fleet.one_route:
            return self._table.splitting_work / 1e6
        return table_seconds(len(self.free) + (0 if self.instance.network.cactus else len(self.daily)))

    def check_seconds(self, objective: str) -> float:
        """Roughly the seconds that the verifier will need for a certificate over these axes."""
        return self._swept * _CHECK_SECONDS[objective] + self.table_seconds

    def solve_seconds(self, objective: str) -> float:
        """Roughly how long a proof takes on two cores, its check included."""
        sweeping = self._swept * _SOLVE_SECONDS[objective]
        return sweeping + self.table_seconds + self.check_seconds(objective)

    def bytes_needed(self, objective: str) -> int:
        layers = self._days + 1 if self._days > 1 else 0
        in_layers = layers * _BYTES_A_LAYER[objective]
        choices = 0 if self.instance.fleet.one_route else math.prod(axis.radix for axis in self.places)
        return self.states * (_BYTES_A_STATE[objective] + in_layers) + choices * (_BYTES_A_CHOICE + in_layers)

    def require_room(self, job: Job) -> None:
        """Decline, before anything is allocated, a state space that does not fit."""
        if not self.tabulable:
            count = len(self.free) + len(self.daily)
            raise MethodError(
                f"{count} clients remain after reductions, too many to tabulate their sets in memory"
            )
        needed = self.bytes_needed(job.objective) + _BYTES_AN_AGE * max(self.shape, default=0)
        job.require_memory(needed, f"its {show(self.states)} states")

    def members(self, visited: int) -> list[int]:
        """The vertices on a day that visits this set of axes."""
        return [vertex for bit, vertex in enumerate(self.free) if visited >> bit & 1] + self.daily

    def schedule(self, cycle: list[int]) -> Schedule:
        """The schedule of all clients for a cycle of days. The chosen clients must be the essential ones."""
        instance = self.instance
        if not instance.fleet.one_route:
            return self._in_shifts(cycle)
        sets = np.array(cycle)
        days = dict.fromkeys(self.daily, Visits.hp(1, 1))
        for bit, vertex in enumerate(self.free):
            visited_on = np.flatnonzero(sets >> bit & 1) + 1
            days[vertex] = Visits(tuple(visited_on.tolist()), len(cycle)).shortest()
        visits = {instance.names[vertex]: days[leader] for vertex, leader in leaders(instance).items()}
        if instance.network.cactus or len(visits) > len(days):
            return Schedule(visits)
        orders = filter(None, map(self._table.order, dict.fromkeys(cycle)))
        return Schedule(visits, [[instance.names[vertex] for vertex in order] for order in orders])

    def _in_shifts(self, cycle: list[int]) -> Schedule:
        @cache
        def shifts(*moved: tuple[int, Exact]) -> list[list[str]]:
            return best_shifts(self.instance, dict(moved), self._objective)

        visited = [
            [*compress(self.free, flags), *self.daily] for flags in self.space(1).visits(np.array(cycle))
        ]
        return Schedule.from_shifts([shifts(*moved.items()) for moved in moved_on(self.instance, visited)])

    @property
    def names(self) -> list[str]:
        return [self.instance.names[vertex] for vertex in self.free + self.daily]

    def mean_bound(self, proof: Potential) -> Bound:
        certificate = {"kind": "potential", "clients": self.names, "factor": as_text(proof.factor)}
        return Bound(self.instance.value(proof.bound / self._days), certificate | {"values": proof.values})

    def cap_bound(self, below: int, ranks: Array) -> Bound:
        value = self.instance.value(below)
        certificate = {"kind": "cap", "clients": self.names, "below": as_text(value)}
        return Bound(value, certificate | {"values": ranks})
