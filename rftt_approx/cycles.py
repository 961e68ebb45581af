"""The thesis's approximations for cycles and cycle-trees (sections 6.2.2 and 7)."""

from __future__ import annotations

from rftt_approx.trees import first_days, rounded_turnovers
from rftt_approx.turnovers import hp_schedule, require_shape
from rftt_core.graphs.cactus import NEVER, Cactus, Cycle
from rftt_core.model.instance import Instance
from rftt_core.model.schedule import Schedule

CYCLE_TREES = ("path", "cycle", "tree", "cycle-tree")


def _first_lap(cactus: Cactus, cycle: Cycle, turnover: list[int]) -> int:
    """The thesis's f: the least power of two whose route along both arms costs more than a lap."""
    route = 0
    for power, cost in sorted(
        (turnover[vertex], cactus.cost[vertex]) for arm in cycle.arms for vertex in arm
    ):
        route += 2 * cost
        if route > cycle.lap:
            return power
    return NEVER


def cycle_avg(instance: Instance) -> Schedule:
    """Algorithm 5: round the turnovers, and cap them at the first interval for which a full lap is cheaper.

    Within 2 of Min-Avg on a cycle (the thesis proves 4). Time n log n.
    """
    require_shape(instance, "Algorithm 5", "cycle")
    return cycle_tree_avg(instance)


def cycle_tree_avg(instance: Instance) -> Schedule:
    """Algorithm 8: Algorithm 5 on each cycle and Algorithm 1 elsewhere.

    Within 2 of Min-Avg on a cycle-tree (the thesis proves 4). Time n log n.
    """
    cactus, every = require_shape(instance, "Algorithm 8", *CYCLE_TREES), rounded_turnovers(instance)
    for cycle in cactus.cycles:
        lap_day = _first_lap(cactus, cycle, every)
        for vertex in cycle.arms[0] + cycle.arms[1]:
            every[vertex] = min(every[vertex], lap_day)
    return hp_schedule(instance, every, every)


def cycle_tree_max(instance: Instance) -> Schedule:
    """Algorithm 7: visit the cycles and the ways to them daily; Algorithm 2, with cycles contracted, does the rest.

    Within 5 + 2 * cycles of Min-Max on a cycle-tree (the thesis proves 6 + 2 * cycles).
    """
    cactus, every = require_shape(instance, "Algorithm 7", *CYCLE_TREES), rounded_turnovers(instance)
    contracted = {vertex: cactus.cycles[index].root for vertex, (index, _) in cactus.arm_of.items()}
    order = [vertex for vertex in cactus.order if vertex not in contracted]
    first = first_days(
        order, [contracted.get(vertex, vertex) for vertex in cactus.parent], cactus.cost, every
    )
    for vertex in cactus.needed(contracted)[0]:
        first[vertex] = every[vertex] = 1
    return hp_schedule(instance, first, every)
