"""Small changes to a small instance: random ones to hunt with, and simplifying ones to shrink with."""

from __future__ import annotations

import random
from collections.abc import Iterator
from dataclasses import dataclass, replace

from rftt_core import Instance
from rftt_core.graphs.cactus import Edge

_DEAREST = 1000


@dataclass(frozen=True)
class Sketch:
    """Vertex 0 is the depot, and a turnover of 0 makes a junction. The edges' order counts, as algorithms see it."""

    taus: tuple[int, ...]
    edges: tuple[Edge, ...]

    @classmethod
    def of(cls, instance: Instance) -> Sketch:
        size = len(instance.names)
        pairs = [(u, v) for v in range(size) for u in range(v)] if instance.network.implicit else []
        return cls(
            tuple(instance.taus),
            (*instance.network.edges, *((u, v, instance.network.distance(u, v)) for u, v in pairs)),
        )

    def instance(self) -> Instance:
        turnover = {str(vertex): tau for vertex, tau in enumerate(self.taus) if tau}
        return Instance.from_dict(
            {"depot": "0", "turnover": turnover, "edges": [[str(u), str(v), c] for u, v, c in self.edges]}
        )

    def with_tau(self, vertex: int, tau: int) -> Sketch:
        return replace(self, taus=(*self.taus[:vertex], tau, *self.taus[vertex + 1 :]))

    def with_edge(self, index: int, *edges: Edge) -> Sketch:
        """The edge replaced by none, one or several."""
        edges = tuple(edge for edge in edges if edge[0] != edge[1])
        return replace(self, edges=(*self.edges[:index], *edges, *self.edges[index + 1 :]))

    def contracted(self, index: int, into_first: bool = True) -> Sketch:
        kept, gone = sorted(self.edges[index][:2], reverse=not into_first and all(self.edges[index][:2]))
        number = [
            vertex - (vertex > gone) for vertex in (kept if v == gone else v for v in range(len(self.taus)))
        ]
        edges = tuple((number[u], number[v], cost) for u, v, cost in self.edges if number[u] != number[v])
        return Sketch(self.taus[:gone] + self.taus[gone + 1 :], edges)

    def mutated(self, rng: random.Random, longest: int) -> Sketch:
        size, index = len(self.taus), rng.randrange(len(self.edges))
        (u, v, cost), other = self.edges[index], rng.randrange(size)
        tau = rng.choice(
            [
                rng.randint(1, longest),
                min(longest, 2 ** rng.randint(1, longest.bit_length()) - 1),
                self.taus[v],
            ]
        )
        new_cost = min(
            _DEAREST,
            rng.choice(
                [cost + 1, max(0, cost - 1), 2 * cost, cost // 2, cost * 5 // 4, 0, rng.choice(self.edges)[2]]
            ),
        )
        grown = replace(self, taus=(*self.taus, tau))
        options = (
            (6, self.with_edge(index, (u, v, new_cost))),
            (5, self.with_tau(max(other, 1), tau if rng.random() < 0.9 else 0)),
            (
                2,
                grown.with_edge(
                    index, (u, v, cost), (rng.choice([u, other]), size, rng.choice([cost, new_cost]))
                ),
            ),
            (1, grown.with_edge(index, (u, size, cost // 2), (size, v, cost - cost // 2))),
            (2, self.contracted(index, rng.random() < 0.5)),
            (1, self.with_edge(index, (other, v, cost))),
            (1, self.with_edge(index, (u, v, cost), (v, other, new_cost))),
            (1, self.with_edge(index)),
            (1, replace(self, edges=tuple(rng.sample(self.edges, len(self.edges))))),
        )
        return rng.choices([sketch for _, sketch in options], [weight for weight, _ in options])[0]

    def simpler(self) -> Iterator[Sketch]:
        """Sketches with fewer vertices, edges or clients, or smaller numbers; the boldest first."""
        for index in range(len(self.edges)):
            yield from (self.contracted(index), self.contracted(index, False), self.with_edge(index))
        for divisor in (100, 10, 3, 2):
            if any(cost for _, _, cost in self.edges):
                yield replace(self, edges=tuple((u, v, cost // divisor) for u, v, cost in self.edges))
        for vertex, tau in enumerate(self.taus):
            yield from (self.with_tau(vertex, less) for less in {0, tau // 2, tau - 1} if 0 <= less < tau)
        for index, (u, v, cost) in enumerate(self.edges):
            yield from (
                self.with_edge(index, (u, v, less)) for less in {0, cost // 2, cost - 1} if 0 <= less < cost
            )
