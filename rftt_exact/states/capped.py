"""Past the tensor's size, look for a schedule that keeps every day under a cap."""

from __future__ import annotations

import math

from rftt_approx.dominance import essential
from rftt_core.base.errors import LimitError
from rftt_core.base.numbers import Array
from rftt_core.model.instance import Instance
from rftt_core.model.schedule import Schedule
from rftt_core.reductions.full_days import FullDays
from rftt_core.runtime.job import Job
from rftt_exact.states.axes import Axes
from rftt_exact.states.depth_first import find_cycle

_TABULATED_CLIENTS = 18
"""Off a cactus every set is costed, and each client more doubles the table."""
_FEWEST_LISTED, _MOST_LISTED, _LISTED_A_SECOND = 1 << 14, 1 << 18, 500_000
"""On a cactus, the sets under the cap that may be listed. Between the first two, the time left decides."""


def schedule_under(instance: Instance, cap: int, job: Job, nodes: float = math.inf) -> Schedule | None:
    """A schedule with no day above the scaled cap, if the depth-first search finds one in time."""
    axes = Axes(instance, essential(instance))
    moves = _moves_under(axes, cap, job)
    if moves is None or not axes.free:
        return None
    cycle = find_cycle(axes.shape, moves, nodes, job.clock, job.seed)
    return axes.schedule(cycle) if cycle else None


def _moves_under(axes: Axes, cap: int, job: Job) -> Array | None:
    """The maximal sets that a day can visit, or None if listing them is too much work."""
    network = axes.instance.network
    if not FullDays.affordable(network, len(axes.free), len(axes.daily)):
        return None
    if not network.cactus and (len(axes.free) > _TABULATED_CLIENTS or axes.table_seconds > job.clock.left):
        return None
    try:
        days = FullDays(network, axes.free, axes.daily)
        affordable = max(_FEWEST_LISTED, min(_MOST_LISTED, job.clock.left * _LISTED_A_SECOND))
        return days.under(cap, int(affordable) // days.slowdown).sets
    except LimitError:
        return None
