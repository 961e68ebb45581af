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
    """The Min-Avg optimum on a cactus whose turnovers divide one another, and otherwise None.

    Visits on the multiples of those turnovers meet the frequency bound, so they are optimal.
    """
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
    """The independent parts of a Min-Avg instance.

    The network splits at the depot, and at every cut vertex that is visited daily.
    """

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
        """The blocks of each part, with small parts first. Parts that are a single bridge are all solved in
        the same way, so they form one group.
        """

    def part(self, group: list[int]) -> Instance:
        """The instance made of these blocks, which are one group or several together."""
        return self._whole if len(group) == self._live else self._parts.instance(group)

    def join(self, results: Sequence[tuple[list[int], Found]]) -> Found:
        """Combine the parts' results. Each part keeps its own period, and the bounds add up."""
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
