"""The cuts of a linear certificate: a weight for each set of clients, such that no leg is overpaid.

A leg is *overpaid* if the weights of the sets that it enters or leaves add up to more than its cost.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from rftt_core.base import limits
from rftt_core.base.errors import InputError, LimitError, quote
from rftt_core.base.fields import sequence
from rftt_core.base.numbers import INT64_ROOM, Array, integer_type
from rftt_core.graphs.network import Network, close_under_paths
from rftt_core.model.instance import Instance

from .budget import PYTHON_STEPS, Budget, number_steps
from .proof import Proof, whole_numbers


def weighted_sets(listed: object, key: str, nodes: int) -> tuple[list[int], list[Array]]:
    """The weights and the sets of a list of [weight, [places among the clients]]. Place 0 becomes node 1."""
    weights, sets, title = [], [], "cut {}" if key == "cuts" else f'set {{}} of "{key}"'
    for number, cut in enumerate(sequence(listed, f'"{key}"', "a list"), 1):
        name = title.format(number)
        weight, places = sequence(cut, name, "[weight, [members]]", 2)
        members = sequence(places, f"the members of {name}", "a list")
        in_range = set(map(type, members)) == {int} and 0 <= min(members) <= max(members) < nodes - 1
        if type(weight) is not int or weight < 0 or not in_range:
            raise InputError(f"{name} is {quote(cut)}, not a whole weight and places among the clients")
        weights.append(weight)
        sets.append(np.unique(members) + 1)
    return weights, sets


def held_together(
    weights: list[int], sets: list[Array], nodes: int, largest: int, budget: Budget
) -> Iterator[tuple[int, Array]]:
    """Yield each node with an array: for every node, the total weight of the sets that hold both.

    The array is updated in place, so do not keep it. Nodes come sorted by the sets that hold them, so that it
    changes little from one to the next.
    """
    holding: list[list[int]] = [[] for _ in range(nodes)]
    for number in sorted(range(len(sets)), key=lambda number: -len(sets[number])):
        for row in sets[number].tolist():
            holding[row].append(number)
    shared, current, each = np.zeros(nodes, integer_type(largest)), set[int](), number_steps(largest)
    for row in sorted(range(nodes), key=holding.__getitem__):
        changed = current.symmetric_difference(holding[row])
        budget.spend(sum(20 * PYTHON_STEPS + 3 * len(sets[number]) * each for number in changed))
        for number in changed:
            shared[sets[number]] += -weights[number] if number in current else weights[number]
        current = set(holding[row])
        yield row, shared


class Cuts:
    """Weights count in 1 / `per` of the instance's scaled unit. Row 0 is the depot."""

    def __init__(self, proof: Proof) -> None:
        self._instance, self._budget, certificate = proof.instance, proof.budget, proof.certificate
        self.vertices, self.per = [0, *proof.clients()], proof.per_scaled_unit()
        heights = certificate.get("heights", [0] * len(self.vertices))
        self._heights = whole_numbers(
            heights, '"heights"', "one for the depot and each client", len(self.vertices)
        )
        self.weights, self.sets = weighted_sets(certificate.get("cuts"), "cuts", len(self.vertices))

    def _reduced_costs(self) -> Iterator[tuple[int, Array]]:
        """Each row of the legs' costs, less the weights of the sets that hold one end and not the other.

        A leg costs its distance, half the cost of the stop at each end, and the height that it loses.
        """
        self._budget.spend_on_distances(self._instance.network, len(self.vertices))
        distance = self._instance.network.distances(self.vertices)
        stop_costs = self._instance.fleet.stop_costs
        halves = [stop_costs.get(vertex, 0) * self.per // 2 for vertex in self.vertices]
        longest = (int(distance.max()) + 1) * self.per + 2 * max(halves) + 2 * max(map(abs, self._heights))
        largest = 2 * sum(self.weights) + longest
        dtype = integer_type(largest)
        self._budget.spend(6 * distance.size * number_steps(largest))
        total = np.zeros(len(distance), dtype)
        for weight, members in zip(self.weights, self.sets, strict=True):
            total[members] += weight
        half, height = np.array(halves, dtype), np.array(self._heights, dtype)
        on_leaving, on_arriving = half + height - total, half - height - total
        for row, shared in held_together(self.weights, self.sets, len(distance), largest, self._budget):
            yield row, distance[row].astype(dtype) * self.per + on_leaving[row] + on_arriving + 2 * shared

    def _require_paid(self, row: int, left: Array) -> None:
        if left.min() < 0:
            ends = (self._instance.names[self.vertices[end]] for end in (row, int(left.argmin())))
            raise InputError("its weights exceed the distance between " + " and ".join(map(quote, ends)))

    def require_no_overpayment(self) -> None:
        for row, left in self._reduced_costs():
            self._require_paid(row, left)

    def left_of_the_legs(self) -> Array:
        """The reduced costs of all legs, as a matrix. Its entries may be negative."""
        return np.array([row for _, row in sorted(self._reduced_costs(), key=lambda pair: pair[0])])

    def turnovers(self) -> list[int]:
        """The least turnover in each set."""
        taus = np.array([self._instance.longest_intervals[vertex] for vertex in self.vertices])
        return [int(taus[members].min()) for members in self.sets]

    def residual(self, clients: list[int]) -> Instance:
        """The instance of these clients, whose distances are the shortest paths over the reduced costs."""
        instance, row_of = self._instance, {vertex: row for row, vertex in enumerate(self.vertices)}
        if not row_of.keys() >= set(clients):
            raise InputError('its "rest" has a client that it does not list itself')
        if len(row_of) > limits.RESIDUAL_STOPS:
            raise LimitError(f'a "rest" is limited to {limits.RESIDUAL_STOPS} stops, with the depot')
        left = self.left_of_the_legs()
        for row, costs in enumerate(left):
            self._require_paid(row, costs)
        self._budget.spend(2 * len(left) ** 3 * number_steps(INT64_ROOM if left.dtype.hasobject else 0))
        self._budget.spend(10 * PYTHON_STEPS * len(clients) ** 2)
        left = close_under_paths(np.minimum(left, left.T))
        kept = [0, *clients]
        edges = [
            (i, j, int(left[row_of[u], row_of[v]])) for (i, u), (j, v) in combinations(enumerate(kept), 2)
        ]
        names, taus = [instance.names[v] for v in kept], [instance.taus[v] for v in kept]
        return Instance(names, taus, Network(len(names), edges, names=names), instance.scale * self.per)
