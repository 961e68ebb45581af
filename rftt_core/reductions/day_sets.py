"""What a day costs under the rules, and whether they allow it, for every set of a few clients."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rftt_core.base.numbers import Array, integer_type
from rftt_core.graphs.routing import SubsetCosts
from rftt_core.model.instance import Instance


class DaySets(SubsetCosts):
    """A day visits `always` and a set of `stops`, where bit i stands for stops[i]. `costs` include service."""

    def __init__(self, instance: Instance, stops: Sequence[int], always: Sequence[int] = ()) -> None:
        super().__init__(instance.network, stops, always)
        self._instance = instance
        self._optional, self._daily = stops, always
        if instance.service:
            dearest = int(self.costs.max()) + instance.service_of([*stops, *always])
            service = np.array([instance.service_of(always)], integer_type(dearest))
            for stop in stops:
                service = np.concatenate([service, service + instance.service_of([stop])])
            self.costs = self.costs.astype(service.dtype) + service

    def allowed_on(self, day: int) -> Array:
        """For each set, whether all its clients are open on that day, and it keeps the day limit."""
        calendar, limit = self._instance.calendar, self._instance.day_limit
        closed = sum(1 << bit for bit, stop in enumerate(self._optional) if day not in calendar.of(stop))
        allowed = np.arange(len(self.costs)) & closed == 0
        allowed &= all(day in calendar.of(stop) for stop in self._daily)
        if limit is not None and limit < int(self.costs.max()):
            allowed &= np.asarray(self.costs <= limit, bool)
        return np.asarray(allowed)
