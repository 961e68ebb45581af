"""Clients that need no thought, because they are passed on the way to others."""

from __future__ import annotations

from rftt_core.graphs.cactus import NEVER
from rftt_core.model.instance import Instance


def leaders(instance: Instance) -> dict[int, int]:
    """For each client, the client whose days it takes: itself, unless it is dominated.

    A client is dominated when some optimal route to another, of no greater turnover, always
    passes it: as a cut vertex or, on a cactus, nearer the root on the same arm.
    """
    network, taus = instance.network, instance.taus
    leader = list(range(len(taus)))
    # Off a cactus the days with followers are routed anew, which may break a limit.
    reducible = instance.plain or (network.cactus is not None and instance.passing_serves)
    for vertex, above in (network.cactus or network.blocks).upward() if reducible else ():
        if 0 < taus[leader[vertex]] <= (taus[leader[above]] or NEVER):
            leader[above] = leader[vertex]
    return {vertex: leader[vertex] for vertex in instance.stops}


def essential(instance: Instance) -> list[int]:
    return [vertex for vertex, leader in leaders(instance).items() if vertex == leader]
