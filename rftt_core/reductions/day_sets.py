"""What a day costs under the rules, and whether they allow it, for every set of a few clients."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rftt_core.base.numbers import Array, integer_type
from rftt_core.graphs.routing import SubsetCosts
from rftt_core.model.instance import Instance


class DaySets(SubsetCosts):
    """A day visits `always` and a set of `stops`, where bit i stands for stops[i]. `costs` include the stops' own.

    Every client of the instance can be served, so those in `always` are open every day.
    """

    def __init__(self, instance: Instance, stops: Sequence[int], always: Sequence[int] = ()) -> None:
        super().__init__(instance.network, stops, always)
        self._instance = instance
        self._optional = stops
        if stop_costs := instance.fleet.stop_costs:
            dearest = int(self.costs.max()) + sum(stop_costs.get(stop, 0) for stop in [*stops, *always])
            stopping = np.array([sum(stop_costs.get(stop, 0) for stop in always)], integer_type(dearest))
            for stop in stops:
                stopping = np.concatenate([stopping, stopping + stop_costs.get(stop, 0)])
            self.costs = self.costs.astype(stopping.dtype) + stopping

    def allowed_on(self, day: int) -> Array:
        """For each set, whether that day allows a stop at all its clients, and the fleet can drive it."""
        graph, limit = self._instance.visit_graph, self._instance.fleet.limit
        closed = sum(1 << bit for bit, stop in enumerate(self._optional) if day not in graph(stop).days)
        allowed = np.arange(len(self.costs)) & closed == 0
        if limit is not None and limit < int(self.costs.max()):
            allowed &= np.asarray(self.costs <= limit, bool)
        return np.asarray(allowed)
