"""Decide whether a schedule of one period can keep every day under a cap.

Where every set of clients can be routed in advance, the model simply forbids the *conflicts*, which are the
minimal sets that cost more than the cap. There can be tens of thousands, and few of them matter. So they are
added as solutions run into them.
"""

from __future__ import annotations

import numpy as np

from rftt_core.model.instance import Instance
from rftt_core.model.schedule import Schedule
from rftt_core.runtime.job import Job
from rftt_exact.horizon.exactly import BackEnd
from rftt_exact.horizon.formulations import Subsets, pin_rotation

_FIRST_CONFLICTS = 400
"""The model starts with this many of the smallest conflicts, because those rule out the most."""
_CONFLICTS_A_DAY = 30
"""The most conflicts that are added for each day that is over the cap."""


def keep_cap(
    instance: Instance, subsets: Subsets, period: int, cap: int, back_end: BackEnd, job: Job
) -> Schedule | bool:
    """A schedule under the cap if one is found, and otherwise whether the solver proved that none exists."""
    conflicts = subsets.conflicts(cap)
    forbidden = np.arange(len(conflicts)) < _FIRST_CONFLICTS
    while not job.clock.expired:
        model = pin_rotation(instance, subsets.avoiding_model(period, conflicts[forbidden].tolist()))
        values, bound = back_end.solve(model, job)
        if values is None or not model.admits(values):
            return bound is None
        met = [np.flatnonzero(conflicts & ~day == 0) for day in subsets.days(model, values, period)]
        if not any(map(len, met)):
            return model.decode(values)
        for places in met:
            forbidden[places[:_CONFLICTS_A_DAY]] = True
    return False
