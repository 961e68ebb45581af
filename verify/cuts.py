"""The cut certificate: a weight for each set of clients, such that no distance is overpaid."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from rftt_core import limits
from rftt_core.errors import InputError, quote
from rftt_core.fields import sequence
from rftt_core.instance import Instance
from rftt_core.numbers import Exact, exact, integer_type, sum_of_ratios
from verify.formulas import listed_clients


def cuts(instance: Instance, certificate: Mapping[str, Any]) -> Exact:
    """A route pays each set's weight twice on a day that enters it, which is once a least turnover."""
    vertices = [0, *listed_clients(instance, certificate)]
    per = exact(certificate.get("per"), '"per"', 4 * limits.DIGITS)
    if per <= 0:
        raise InputError('its "per" is not positive')
    weights, sets = [], []
    holding: list[list[int]] = [[] for _ in vertices]
    earned: dict[int, int] = defaultdict(int)
    for number, cut in enumerate(sequence(certificate.get("cuts"), '"cuts"', "a list")):
        weight, listed = sequence(cut, f"cut {number + 1}", "[weight, [members]]", 2)
        members = sequence(listed, f"the members of cut {number + 1}", "a list")
        in_range = set(map(type, members)) == {int} and min(members) >= 0 and max(members) < len(vertices) - 1
        if type(weight) is not int or weight < 0 or not in_range:
            raise InputError(
                f"cut {number + 1} is {quote(cut)}, not a whole weight and places among the clients"
            )
        weights.append(weight)
        sets.append(np.unique(members) + 1)
        earned[min(instance.taus[vertices[member + 1]] for member in members)] += 2 * weight
    for number in sorted(range(len(sets)), key=lambda number: -len(sets[number])):
        for row in sets[number].tolist():
            holding[row].append(number)

    scale = Fraction(per) / instance.scale
    distance = instance.network.distances(vertices)
    dtype = integer_type(
        (2 * sum(weights) + 1) * scale.denominator + (int(distance.max()) + 1) * scale.numerator
    )
    total = np.array([sum(weights[number] for number in held) for held in holding], dtype)
    # `shared` is the weight of the sets that hold both this row and each other. Rows in
    # lexicographic order lie in nearly the same sets, so it changes little from one to the next.
    shared, current = np.zeros(len(vertices), dtype), set[int]()
    for row in sorted(range(len(vertices)), key=holding.__getitem__):
        for number in current.symmetric_difference(holding[row]):
            shared[sets[number]] += -weights[number] if number in current else weights[number]
        current = set(holding[row])
        overpaid = (total + total[row] - 2 * shared) * scale.denominator > distance[row].astype(
            dtype
        ) * scale.numerator
        if overpaid.any():
            ends = (instance.names[vertices[end]] for end in (row, int(overpaid.argmax())))
            raise InputError("its weights exceed the distance between " + " and ".join(map(quote, ends)))
    return sum_of_ratios(earned) / scale
