"""The cut certificate: a weight for each set of clients, such that no distance is overpaid."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations

import numpy as np

from rftt_core.base import limits
from rftt_core.base.errors import InputError, LimitError, quote
from rftt_core.base.fields import sequence
from rftt_core.base.numbers import Array, Exact, integer_type, sum_of_ratios
from rftt_core.graphs.network import Network, close_under_paths
from rftt_core.model.instance import Instance

from .budget import PYTHON_STEPS, number_steps
from .proof import Proof


class Cuts:
    """Weights count in 1 / `per` of the instance's scaled unit. Row 0 is the depot."""

    def __init__(self, proof: Proof) -> None:
        self._instance, self._budget, certificate = proof.instance, proof.budget, proof.certificate
        self.vertices, self.per = [0, *proof.clients()], proof.per_scaled_unit()
        self.weights: list[int] = []
        self.sets: list[Array] = []
        for number, cut in enumerate(sequence(certificate.get("cuts"), '"cuts"', "a list"), 1):
            weight, listed = sequence(cut, f"cut {number}", "[weight, [members]]", 2)
            members = sequence(listed, f"the members of cut {number}", "a list")
            in_range = (
                set(map(type, members)) == {int}
                and 0 <= min(members) <= max(members) < len(self.vertices) - 1
            )
            if type(weight) is not int or weight < 0 or not in_range:
                raise InputError(
                    f"cut {number} is {quote(cut)}, not a whole weight and places among the clients"
                )
            self.weights.append(weight)
            self.sets.append(np.unique(members) + 1)

    def _left_over(self) -> Iterator[tuple[int, Array]]:
        """Each row of the distances, less the weights of the sets that hold one end and not the other."""
        weights, sets = self.weights, self.sets
        holding: list[list[int]] = [[] for _ in self.vertices]
        for number in sorted(range(len(sets)), key=lambda number: -len(sets[number])):
            for row in sets[number].tolist():
                holding[row].append(number)
        self._budget.spend_on_distances(self._instance.network, len(holding))
        distance = self._instance.network.distances(self.vertices)
        largest = 2 * sum(weights) + (int(distance.max()) + 1) * self.per
        dtype, each = integer_type(largest), number_steps(largest)
        self._budget.spend(6 * distance.size * each)
        total = np.array([sum(weights[number] for number in held) for held in holding], dtype)
        # `shared` is the weight of the sets that hold both this row and each other. Rows in
        # lexicographic order lie in nearly the same sets, so it changes little from one to the next.
        shared, current = np.zeros(len(holding), dtype), set[int]()
        for row in sorted(range(len(holding)), key=holding.__getitem__):
            changed = current.symmetric_difference(holding[row])
            self._budget.spend(sum(20 * PYTHON_STEPS + 3 * len(sets[number]) * each for number in changed))
            for number in changed:
                shared[sets[number]] += -weights[number] if number in current else weights[number]
            current = set(holding[row])
            left = distance[row].astype(dtype) * self.per - (total + total[row] - 2 * shared)
            if left.min() < 0:
                ends = (self._instance.names[self.vertices[end]] for end in (row, int(left.argmin())))
                raise InputError("its weights exceed the distance between " + " and ".join(map(quote, ends)))
            yield row, left

    def require_no_overpayment(self) -> None:
        for _ in self._left_over():
            pass

    def turnovers(self) -> list[int]:
        """The least in each set."""
        taus = np.array([self._instance.taus[vertex] for vertex in self.vertices])
        return [int(taus[members].min()) for members in self.sets]

    def bound(self) -> Fraction:
        """A route pays a set's weight twice on a day that enters it, which is once a least turnover."""
        self.require_no_overpayment()
        earned: dict[int, int] = defaultdict(int)
        for weight, turnover in zip(self.weights, self.turnovers(), strict=True):
            earned[turnover] += 2 * weight
        return sum_of_ratios(earned) / self.per

    def residual(self, clients: list[int]) -> Instance:
        """These clients, joined by the shortest paths over what the weights leave of the distances."""
        instance, row_of = self._instance, {vertex: row for row, vertex in enumerate(self.vertices)}
        if not row_of.keys() >= set(clients):
            raise InputError('its "rest" has a client that it does not list itself')
        if len(row_of) > limits.RESIDUAL_STOPS:
            raise LimitError(f'a "rest" is limited to certificates of {limits.RESIDUAL_STOPS} clients')
        left = np.array([row for _, row in sorted(self._left_over(), key=lambda pair: pair[0])])
        self._budget.spend(2 * len(left) ** 3 * number_steps(1 << 62 if left.dtype.hasobject else 0))
        self._budget.spend(10 * PYTHON_STEPS * len(clients) ** 2)
        close_under_paths(left)
        kept = [0, *clients]
        edges = [
            (i, j, int(left[row_of[u], row_of[v]])) for (i, u), (j, v) in combinations(enumerate(kept), 2)
        ]
        names, taus = [instance.names[v] for v in kept], [instance.taus[v] for v in kept]
        return Instance(names, taus, Network(len(names), edges, names=names), instance.scale * self.per)


def bound(proof: Proof) -> Exact:
    """The cuts' own bound, plus that of a few clients on what the cuts leave of the distances."""
    cuts = Cuts(proof)
    if "rest" not in proof.certificate:
        return cuts.bound()
    rest = proof.part("rest")
    residual = cuts.residual(rest.clients())
    more = proof.checker.scaled_bound(residual, "avg", rest.certificate.get("proof"))
    return cuts.bound() + residual.value(more) * proof.instance.scale
