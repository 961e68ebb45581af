"""Find the clients that need no days of their own, because they are passed on the way to others."""

from __future__ import annotations

from rftt_core.graphs.cactus import NEVER
from rftt_core.model.instance import Instance


def leaders(instance: Instance) -> dict[int, int]:
    """For each client, its *leader*: the client whose days it takes. An undominated client leads itself.

    A client is dominated when some optimal route to another client, of no greater turnover, always passes it.
    It is then a cut vertex or, on a cactus, lies nearer the root on the same arm.
    """
    network, taus = instance.network, instance.taus
    leader = list(range(len(taus)))
    # On a network that is no cactus, a day is routed anew once its dominated clients are added, and the new
    # route may break a limit.
    reducible = instance.plain or (network.cactus is not None and instance.passing_serves)
    for vertex, above in (network.cactus or network.blocks).upward() if reducible else ():
        if 0 < taus[leader[vertex]] <= (taus[leader[above]] or NEVER):
            leader[above] = leader[vertex]
    return {vertex: leader[vertex] for vertex in instance.stops}


def essential(instance: Instance) -> list[int]:
    return [vertex for vertex, leader in leaders(instance).items() if vertex == leader]
