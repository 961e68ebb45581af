"""A network whose edges run one way only."""

from __future__ import annotations

from functools import cached_property

from rftt_core.graphs.blocks import Blocks
from rftt_core.graphs.network import Network


class OneWayNetwork(Network):
    """Each edge is (from, to, cost). It counts as one block and as no cactus, whatever its outline."""

    one_way = True

    @cached_property
    def cactus(self) -> None:
        return None

    @cached_property
    def neighbours(self) -> list[dict[int, int]]:
        neighbours: list[dict[int, int]] = [{} for _ in range(self.size)]
        for tail, head, cost in self.edges:
            neighbours[tail][head] = cost
        return neighbours

    @cached_property
    def _round_trips(self) -> dict[int, int]:
        backwards = OneWayNetwork(self.size, [(head, tail, cost) for tail, head, cost in self.edges])
        outward, homeward = (network._dijkstra(0, range(self.size))[0] for network in (self, backwards))
        return {vertex: cost + homeward[vertex] for vertex, cost in outward.items() if vertex in homeward}

    def reaches(self, vertex: int) -> bool:
        """Whether a route can get there, and back."""
        return vertex in self._round_trips

    def round_trip(self, vertex: int) -> int:
        return self._round_trips[vertex]

    @cached_property
    def blocks(self) -> Blocks:
        home = [0 if vertex and self.reaches(vertex) else -1 for vertex in range(self.size)]
        return Blocks([0], [sorted(self._round_trips.keys() - {0})], home)

    @property
    def _beyond_any_distance(self) -> int:
        return 2 * max(self._round_trips.values()) + 1
