"""A plain instance whose lower bounds carry over to one with rules. docs/certificates.md has the proof."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property

import numpy as np

from rftt_core.base.errors import InputError
from rftt_core.base.numbers import Array, integer_type
from rftt_core.graphs.complete import from_distances
from rftt_core.graphs.network import Network, close_under_paths
from rftt_core.model.instance import Instance
from rftt_core.model.opening import OpenDays
from rftt_core.model.rules import Rules

STRETCH = 30
"""Under "rates", days for each real one. It makes whole turnovers of most rates that a week gives rise to."""


def _longest_gap(own: OpenDays, _: OpenDays, turnover: int) -> int:
    return max(own.latest_after(day, turnover) - day for day in own.days)


def _longest_gap_in_open_days(own: OpenDays, vehicle: OpenDays, turnover: int) -> int:
    return max(
        vehicle.count_until(own.latest_after(day, turnover)) - vehicle.count_until(day) for day in own.days
    )


def _stretched_mean_gap(own: OpenDays, _: OpenDays, turnover: int) -> int:
    return math.ceil(STRETCH / own.least_rate(turnover))


DAYS: dict[str, Callable[[OpenDays, OpenDays, int], int]] = {
    "calendar": _longest_gap,
    "open": _longest_gap_in_open_days,
    "rates": _stretched_mean_gap,
    "kept": lambda _, __, turnover: turnover,
}
"""The ways to count days, each with what it makes of a client's open days, the vehicle's, and a turnover.

"kept" leaves the calendar on the instance. "rates" is sound only for bounds that rest on nothing but how
often each client is visited in the long run.
"""


@dataclass(frozen=True, eq=False)
class Relaxation:
    """`instance` has no rule but, if `days` is "kept", the calendar. Every client of `whole` can be served."""

    whole: Instance
    objective: str
    """What is bounded on `instance`. To a bound on the mean, service is added as a term of its own."""
    days: str
    """A key of DAYS."""
    potentials: Mapping[str, int] | None = None
    """Scaled, for one-way costs. Without them each edge simply runs both ways."""
    pendant: bool = False
    """For Min-Max, whether each stop's service is a pendant edge. Otherwise it is left out."""

    @property
    def tabulates(self) -> bool:
        """Whether the network is replaced by the distances between the depot and the clients."""
        return self.potentials is not None or self.pendant

    @cached_property
    def turnovers(self) -> list[int]:
        """Of each vertex of `whole`, in the days that are counted."""
        calendar, counted = self.whole.calendar, cache(DAYS[self.days])
        return [
            tau and counted(calendar.of(v), calendar.vehicle, tau) for v, tau in enumerate(self.whole.taus)
        ]

    @property
    def days_for_each(self) -> Fraction:
        """The days that are counted for each of `whole`."""
        stretched = {"open": self.whole.calendar.vehicle.share, "rates": Fraction(STRETCH)}
        return stretched.get(self.days, Fraction(1))

    @cached_property
    def instance(self) -> Instance:
        whole, taus = self.whole, self.turnovers
        rules = whole.rules.only_calendar() if self.days == "kept" else Rules()
        if not self.tabulates:
            return Instance(whole.names, taus, self._two_way_network(), whole.scale, rules=rules)
        vertices = [0, *whole.stops]
        names = [whole.names[vertex] for vertex in vertices]
        matrix, scale = self._two_way_distances(vertices), whole.scale
        if self.pendant:
            matrix, scale = self._doubled_with_service(matrix, vertices), 2 * scale
        network = from_distances(matrix, names)
        return Instance(names, [taus[vertex] for vertex in vertices], network, scale, rules=rules)

    def _two_way_network(self) -> Network:
        network = self.whole.network
        if not network.one_way:
            return network
        dearest_first = sorted(network.edges, key=lambda edge: -edge[2])
        cheapest = {(min(u, v), max(u, v)): cost for u, v, cost in dearest_first}
        edges = [(u, v, cost) for (u, v), cost in sorted(cheapest.items())]
        return Network(network.size, edges, names=self.whole.names)

    def _two_way_distances(self, vertices: list[int]) -> Array:
        """Adding p(from) - p(to) to each leg changes no closed route's cost. Then take the cheaper direction."""
        if self.potentials is None:
            return self._two_way_network().distances(vertices)
        matrix = self.whole.network.distances(vertices)
        heights = [self.potentials.get(self.whole.names[vertex], 0) for vertex in vertices]
        potential = np.array(heights, integer_type(int(matrix.max()) + 2 * max(map(abs, heights))))
        shifted = matrix.astype(potential.dtype) + potential[:, None] - potential
        if shifted.min() < 0:
            raise InputError("its potentials make a distance negative")
        cheaper = np.minimum(shifted, shifted.T)
        return close_under_paths(cheaper.astype(np.int32) if cheaper.max() < 1 << 30 else cheaper)

    def _doubled_with_service(self, matrix: Array, vertices: list[int]) -> Array:
        """Half of a stop's service is paid on arriving, and half on leaving."""
        costs = [self.whole.service_of([vertex]) for vertex in vertices]
        service = np.array(costs, integer_type(2 * (int(matrix.max()) + max(costs))))
        doubled = 2 * matrix.astype(service.dtype) + service[:, None] + service
        np.fill_diagonal(doubled, 0)
        return np.asarray(doubled)

    @cached_property
    def _mean_service(self) -> Fraction:
        whole, calendar = self.whole, self.whole.calendar
        alike = Counter[tuple[OpenDays, int]]()
        for vertex in whole.stops if whole.service else ():
            alike[calendar.of(vertex), whole.taus[vertex]] += whole.service_of([vertex])
        return whole.value(sum(cost * days.least_rate(tau) for (days, tau), cost in alike.items()))

    def lift(self, bound: Fraction, objective: str) -> Fraction:
        """What a bound on `instance` proves for this objective on `whole`. Both are in the user's unit."""
        if self.objective == "max":
            return bound
        mean = bound * self.days_for_each + self._mean_service
        return mean if objective == "avg" else mean / self.whole.calendar.vehicle.share

    def lower(self, bound: Fraction) -> Fraction:
        """The inverse of `lift`, for the relaxation's own objective."""
        return bound if self.objective == "max" else (bound - self._mean_service) / self.days_for_each
