"""A group of clients as a state space, whose cycles are priced by the duals of the rhythm program."""

from __future__ import annotations

from collections import Counter
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from rftt_approx.bounds.rhythm.duals import Duals
from rftt_approx.bounds.rhythm.pool import Pool
from rftt_core.base.numbers import Array, as_text, integer_type
from rftt_core.graphs.network import close_under_paths
from rftt_core.graphs.tours import SubsetTours
from rftt_core.model.solution import Bound
from rftt_core.runtime.clock import Clock
from rftt_exact.states.policy import Policy

_FINENESS = 1 << 40
"""Tours are found in integers, so distances are rounded to the longest one divided by this number."""


class Group:
    """A group of clients and its state space.

    Its `own` sets are the pool's sets that lie within the group. A state also gives the age of each own set,
    which is the least age among its members.
    """

    def __init__(self, pool: Pool, nodes: list[int], clock: Clock) -> None:
        self.pool, self.nodes = pool, nodes
        members = pool.members.toarray() > 0
        self.own: Array = members.sum(axis=1) == members[:, nodes].sum(axis=1)
        shape = pool.sites.turnovers[nodes].tolist()
        self._policy = Policy(shape, clock)
        ages = np.indices(shape, np.min_scalar_type(max(shape))).reshape(len(nodes), -1)
        self._ages = np.array([ages[held].min(axis=0) for held in members[self.own][:, nodes]])

    def _state_costs(self, routes: Array, earnings: Array) -> Array:
        """Each state's cost: the day's route, plus what each own set's interval earns by its latest day."""
        costs, by_age = routes[self._policy.visited], np.diff(earnings, axis=1, prepend=0)
        for row in np.flatnonzero(earnings.any(axis=1)):
            costs += by_age[row].take(self._ages[row])
        return np.asarray(costs)

    def best_cycle(self, reduced_costs: Array, earnings: Array) -> tuple[Array, Array]:
        """The cycle of least mean on these distances and with these earnings for the own sets' intervals.

        Returns the cycle's mean traffic between all nodes, and for each own set the share of the days that
        lie in intervals of each length.
        """
        stops = [0, *self.nodes]
        between, previous = dijkstra(
            csgraph_from_dense(reduced_costs, np.inf), indices=stops, return_predecessors=True
        )
        grain = max(float(between[:, stops].max()), 1) / _FINENESS
        tours = SubsetTours(np.rint(between[:, stops] / grain).astype(np.int64))
        cycle = self._policy.best_cycle(self._state_costs(tours.costs * grain, earnings))
        traffic = np.zeros(reduced_costs.shape)
        for visited, days in Counter(self._policy.visited[cycle].tolist()).items():
            for start, end in pairwise([0, *tours.order(visited), 0]):
                node = stops[end]
                while node != stops[start]:
                    traffic[node, previous[start, node]] += days / len(cycle)
                    node = previous[start, node]
        return traffic + traffic.T, self._shares(cycle)

    def _shares(self, cycle: Array) -> Array:
        ages = self._ages[:, cycle]
        rows, last_days = np.nonzero(np.roll(ages, -1, axis=1) == 0)
        lengths = ages[rows, last_days].astype(int) + 1
        shares = np.zeros((len(ages), self.pool.prices.longest + 1))
        np.add.at(shares, (rows, lengths), lengths / len(cycle))
        return shares

    def bound(self, duals: Duals) -> Bound:
        """What the sets outside the group earn, plus the group's exact least mean on the reduced costs."""
        sites, stops = duals.sites, [0, *self.nodes]
        between = close_under_paths(duals.reduced_costs())[np.ix_(stops, stops)]
        earnings = duals.earnings()[self.own]
        # The denominator is left out, because the certificate's "per" includes it.
        unit = sites.unit.numerator
        largest = int(between.max()) * len(stops) + 2 * int(abs(earnings).max()) * len(earnings) + 1
        dtype = integer_type(largest * unit)
        routes = SubsetTours(between.astype(dtype) * unit).costs.astype(dtype)
        proof = self._policy.potential(self._state_costs(routes, earnings.astype(dtype) * unit))
        names = [sites.instance.names[sites.vertices[node]] for node in self.nodes]
        rest = {"clients": names, "factor": as_text(proof.factor), "values": proof.values}
        value = duals.earned_daily_by(~self.own) + duals.as_cost(proof.bound / unit)
        return Bound(value, duals.certificate() | {"kind": "residual", "rest": rest})
