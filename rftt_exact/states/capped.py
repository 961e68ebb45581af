"""Past the tensor's size, look for a schedule that keeps every day under a cap."""

from __future__ import annotations

import math

import numpy as np

from rftt_approx.dominance import essential
from rftt_core.instance import Instance
from rftt_core.job import Job
from rftt_core.numbers import Array
from rftt_core.schedule import Schedule
from rftt_exact.states.axes import Axes
from rftt_exact.states.depth_first import MOST_CLIENTS, find_cycle, grow_maximal_sets, maximal_sets

_TABULATED_CLIENTS = 18
"""Up to here every set is costed. Each client more doubles the table."""
_MOST_VERTEX_STEPS = 1_000_000
"""The work allowed for testing sets one by one instead, where a test may pass every vertex."""
_STEPS_A_TEST = 30
"""What a test costs besides, in the same unit."""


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
    clients = len(axes.free)
    if axes.tabulable and clients <= _TABULATED_CLIENTS and axes.table_seconds < job.clock.left:
        return maximal_sets(np.asarray(axes.costs <= cap, bool))
    if axes.instance.network.cactus and clients <= MOST_CLIENTS:
        most_tests = _MOST_VERTEX_STEPS // (len(axes.instance.names) + _STEPS_A_TEST)
        return grow_maximal_sets(clients, axes.fits_under(cap), most_tests)
    return None
