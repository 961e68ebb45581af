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


def schedule_under(instance: Instance, cap: int, job: Job, nodes: float = math.inf) -> Schedule | None:
    """A schedule with no day above the scaled cap, if the depth-first search finds one in time."""
    axes = Axes(instance, essential(instance))
    moves: Array | None = None
    if axes.tabulable and len(axes.free) <= 18 and axes.table_seconds < job.clock.left:
        moves = maximal_sets(np.asarray(axes.costs <= cap, bool))
    elif instance.network.cactus and len(axes.free) <= MOST_CLIENTS:
        moves = grow_maximal_sets(
            len(axes.free), axes.fits_under(cap), 1_000_000 // (len(instance.names) + 30)
        )
    cycle = (
        None if moves is None or not axes.free else find_cycle(axes.shape, moves, nodes, job.clock, job.seed)
    )
    return axes.schedule(cycle) if cycle else None
