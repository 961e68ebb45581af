"""Ways to shrink an instance that leave its optimum over all periods unchanged."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from rftt_approx.bounds.frequency import frequency_bound
from rftt_core.graphs.cactus import NEVER
from rftt_core.model.instance import Instance
from rftt_core.model.schedule import Schedule, Visits
from rftt_core.model.solution import Bound, Found
from rftt_core.reductions.parts import Parts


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
        self._whole, self._parts = instance, Parts(instance)
        blocks, least = self._parts.blocks, self._parts.least
        groups: list[list[int]] = []
        group_of: dict[int, list[int]] = {}
        for block in reversed(range(len(blocks.top))):
            top = blocks.top[block]
            if any(least[vertex] < NEVER for vertex in blocks.members[block]):
                if top == 0 or least[top] == 1:
                    groups.append([])
                group_of[block] = groups[-1] if top == 0 or least[top] == 1 else group_of[blocks.home[top]]
                group_of[block].append(block)
        self._live = len(group_of)
        lone = {group[0] for group in groups if len(group) == 1 == len(blocks.members[group[0]])}
        others = sorted((group for group in groups if group[0] not in lone), key=len)
        self.groups = [sorted(lone), *others] if lone else others
        """The blocks of each part, small parts first. Lone bridges are all solved alike, so they are one."""

    def part(self, group: list[int]) -> Instance:
        """A group, or several joined, as an instance."""
        return self._whole if len(group) == self._live else self._parts.instance(group)

    def join(self, results: Sequence[tuple[list[int], Found]]) -> Found:
        """One schedule from one for each part, each with its own period; the bounds add up."""
        if len(results) == 1:
            return results[0][1]
        clients = self._whole.turnover
        visits = {
            name: on for _, found in results for name, on in found.schedule.visits.items() if name in clients
        }
        proved = [(group, found.bound) for group, found in results if found.bound]
        proofs = [{"blocks": self._parts.names(group), "proof": bound.certificate} for group, bound in proved]
        total = sum((bound.value for _, bound in proved), Fraction())
        return Found(Schedule(visits), Bound(total, {"kind": "parts", "parts": proofs}))
