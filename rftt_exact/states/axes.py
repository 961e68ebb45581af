"""Between an instance and its state space: which clients get an axis, and what the answers mean."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from rftt_approx.dominance import leaders
from rftt_core.base.errors import LimitError, MethodError
from rftt_core.base.numbers import Array, as_text, show
from rftt_core.graphs.routing import SubsetCosts
from rftt_core.model.instance import Instance
from rftt_core.model.schedule import Schedule, Visits
from rftt_core.model.solution import Bound
from rftt_core.reductions.day_sets import DaySets
from rftt_core.reductions.places import Places
from rftt_core.runtime.job import Job
from rftt_exact.states.mean import Potential

_BYTES_A_STATE = {"avg": 24, "max": 5}
"""At the peak. Min-Avg holds values, a potential and scratch of 4 or 8 bytes each; Min-Max's ranks take 1."""
_BYTES_A_LAYER = {"avg": 16, "max": 4}
"""For each state and each day of the rules' cycle, if it has several."""
_BYTES_AN_AGE = 64
"""For each age of the longest axis: an allowance for the index arrays, which count when one axis is all."""
_SOLVE_SECONDS = {"avg": 2.5e-7, "max": 5e-8}
"""For each state and day of the rules' cycle, over all sweeps. Like the next two it is a rough figure."""
_CHECK_SECONDS = {"avg": 2e-8, "max": 1e-8}
"""For each state, in the verifier."""
_TABLE_SECONDS = 1.5e-6
"""For each set of clients whose route is costed."""


def table_seconds(clients: int) -> float:
    """Roughly what costing every set of so many clients takes."""
    return _TABLE_SECONDS * (1 << clients)


class Axes:
    """The chosen clients of an instance: daily ones are always visited, and each other has an axis."""

    def __init__(self, instance: Instance, clients: Sequence[int]) -> None:
        self.instance = instance
        self.daily = [vertex for vertex in clients if instance.taus[vertex] == 1]
        try:
            own = {v: Places.of(instance.cadence(v)) for v in clients if instance.taus[v] > 1}
        except LimitError as error:
            raise MethodError(str(error)) from None
        self.free = sorted(own, key=lambda vertex: (not own[vertex].rounds, own[vertex].size))
        self.places = [own[vertex] for vertex in self.free]
        self.shape = [axis.size for axis in self.places]
        self._days = instance.cycle

    @property
    def tabulable(self) -> bool:
        return SubsetCosts.affordable(self.instance.network, len(self.free), len(self.daily))

    @cached_property
    def states(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def _table(self) -> DaySets:
        return DaySets(self.instance, self.free, self.daily)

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
        """Roughly what costing every set takes. Off a cactus the daily clients enlarge the table too."""
        return table_seconds(len(self.free) + (0 if self.instance.network.cactus else len(self.daily)))

    def check_seconds(self, objective: str) -> float:
        """Roughly what the verifier will need for a certificate over these axes."""
        return self._days * self.states * _CHECK_SECONDS[objective] + self.table_seconds

    def solve_seconds(self, objective: str) -> float:
        """Roughly how long a proof takes on two cores, its check included."""
        sweeping = self._days * self.states * _SOLVE_SECONDS[objective]
        return sweeping + self.table_seconds + self.check_seconds(objective)

    def bytes_needed(self, objective: str) -> int:
        layers = self._days + 1 if self._days > 1 else 0
        return self.states * (_BYTES_A_STATE[objective] + layers * _BYTES_A_LAYER[objective])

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
        """The schedule of all clients, if the chosen ones are the essential ones."""
        instance = self.instance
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
