"""Ways to shrink an instance that leave its optimum over all periods unchanged."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from rftt_approx.bounds import frequency_bound
from rftt_core.cactus import NEVER
from rftt_core.instance import Instance
from rftt_core.parts import Parts
from rftt_core.schedule import Schedule, Visits
from rftt_core.solution import Bound, Found


def leaders(instance: Instance) -> dict[int, int]:
    """For each client, the client whose days it takes: itself, unless it is dominated.

    A client is dominated when some optimal route to another, of no greater turnover, always
    passes it: as a cut vertex or, on a cactus, nearer the root on the same arm.
    """
    network, taus = instance.network, instance.taus
    leader = list(range(len(taus)))
    for vertex, above in (network.cactus or network.blocks).upward():
        if 0 < taus[leader[vertex]] <= (taus[leader[above]] or NEVER):
            leader[above] = leader[vertex]
    return {vertex: leader[vertex] for vertex in instance.stops}


def essential(instance: Instance) -> list[int]:
    return [vertex for vertex, leader in leaders(instance).items() if vertex == leader]


def synchronised(instance: Instance) -> Found | None:
    """On a cactus whose turnovers divide one another, visiting on their multiples meets the frequency bound."""
    cactus = instance.network.cactus
    if cactus is None:
        return None
    least = cactus.least_behind(instance.taus)
    if cactus.cycles:
        pairs = set(pairwise(sorted(set(least) - {NEVER})))
    else:
        pairs = {
            (least[cactus.parent[v]], least[v]) for v in cactus.order if cactus.parent[v] and least[v] < NEVER
        }
    if any(outer % inner for inner, outer in pairs):
        return None
    patterns = {tau: Visits.hp(tau, tau) for tau in set(least)}
    visits = {instance.names[vertex]: patterns[least[vertex]] for vertex in instance.stops}
    return Found(Schedule(visits), frequency_bound(instance))


class Split:
    """Min-Avg falls into independent parts at the depot and at every cut vertex that is visited daily."""

    def __init__(self, instance: Instance) -> None:
        self._whole, parts = instance, Parts(instance)
        blocks = parts.blocks
        groups: list[list[int]] = []
        group_of: dict[int, list[int]] = {}
        for block in reversed(range(len(blocks.top))):
            top = blocks.top[block]
            if any(parts.least[vertex] < NEVER for vertex in blocks.members[block]):
                if top == 0 or parts.least[top] == 1:
                    groups.append([])
                group_of[block] = (
                    groups[-1] if top == 0 or parts.least[top] == 1 else group_of[blocks.home[top]]
                )
                group_of[block].append(block)
        # Lone bridges are all solved alike, so they travel as one part.
        lone = [len(group) == 1 == len(blocks.members[group[0]]) for group in groups]
        bridges = [group[0] for group, alone in zip(groups, lone, strict=True) if alone]
        groups = [group for group, alone in zip(groups, lone, strict=True) if not alone] + [bridges] * bool(
            bridges
        )
        self.trivial = len(groups) == 1 and not bridges
        """Whether the one part is the instance itself."""
        self.parts = [instance] if self.trivial else [parts.instance(group) for group in groups]
        self._names = [[instance.names[blocks.members[block][0]] for block in group] for group in groups]

    def join(self, results: Sequence[Found]) -> Found:
        """One schedule from one for each part, each with its own period; the bounds add up."""
        if self.trivial:
            return results[0]
        clients = self._whole.turnover
        visits = {
            name: on for found in results for name, on in found.schedule.visits.items() if name in clients
        }
        proved = [
            (names, found.bound) for names, found in zip(self._names, results, strict=True) if found.bound
        ]
        proofs = [{"blocks": names, "proof": bound.certificate} for names, bound in proved]
        total = sum((bound.value for _, bound in proved), Fraction())
        return Found(Schedule(visits), Bound(total, {"kind": "parts", "parts": proofs}))
