"""The linear bound on a dated plan. Each day has prices under which none of its legs is overpaid.

A day then costs at least what its visits *earn*, and each client earns at least its cheapest path.
"""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rftt_core.base import limits
from rftt_core.base.errors import InputError, LimitError, quote
from rftt_core.base.fields import sequence
from rftt_core.base.numbers import Array, Exact, integer_type
from rftt_core.model.dated_graph import DatedGraph
from rftt_core.reductions.day_legs import PARTS, DayLegs, shares_of_a_vehicle

from .budget import PYTHON_STEPS, number_bytes, number_steps
from .proof import Proof, whole_numbers

_STEPS_AN_ARC = 15 * PYTHON_STEPS
_PASSES = 8
"""The passes over the matrix of a day's legs that the budget is charged for."""


class _Day(NamedTuple):
    """What the prices of one day prove.

    The day's cost times `weight` is at least what its visits earn, plus `a_shift` for each shift. `weight`
    counts in 1 / PARTS, and the other fields in halves of that.
    """

    weight: int
    visits: list[int]
    loads: list[int]
    """For each client, `visits` has what a visit earns, and `loads` what it earns besides for
    a full vehicle.
    """
    a_shift: int


class _Reader:
    def __init__(self, proof: Proof) -> None:
        self._proof, self.clients = proof, proof.clients()
        if not 0 < len(self.clients) <= limits.PRICED_CLIENTS:
            raise LimitError(
                f"it lists {len(self.clients):,} clients, and may list from 1 to {limits.PRICED_CLIENTS:,}"
            )
        proof.budget.spend_on_distances(
            proof.instance.network, 1 + len(self.clients) + len(proof.instance.fleet.reloads)
        )
        self.legs = DayLegs(proof.instance, self.clients)
        self.graphs = [proof.instance.dated_graphs[client] for client in self.clients]
        self._visit_days = [{day for track in graph.outer_tracks for day in track} for graph in self.graphs]

    def _by_client(self, entry: Mapping[str, object], key: str, day: int, signed: bool = False) -> list[int]:
        place, count = f'"{key}" of day {day}', len(self.clients)
        numbers = whole_numbers(entry.get(key, [0] * count), place, "a whole number for each client", count)
        if not signed and min(numbers) < 0:
            raise InputError(f"{place} has a negative number")
        return numbers

    def _sets(self, entry: Mapping[str, object], day: int) -> list[tuple[int, list[int]]]:
        sets = []
        for listed in sequence(entry.get("sets", []), f'"sets" of day {day}', "a list"):
            price, *members = whole_numbers(
                listed, f"a set of day {day}", "a price and places among the clients"
            )
            if (
                price < 0
                or len(set(members)) < len(members)
                or not all(0 <= m < len(self.clients) for m in members)
            ):
                raise InputError(f"a set of day {day} is {quote(listed)}, not a price and different places")
            sets.append((price, members))
        return sets

    def _left_of_the_ends(
        self, day: int, weight: int, prices: Array, loads: Array, sets: list[tuple[int, list[int]]]
    ) -> Array:
        """What the prices leave of the costs of the legs from and to the depot, which may be negative.

        It raises InputError if any other leg is overpaid.
        """
        legs, names = self.legs, self._proof.instance.names
        left = (
            legs.between.astype(prices.dtype) * (2 * weight)
            - prices
            - prices[:, None]
            - abs(loads - loads[:, None])
        )
        for price, members in sets:
            self._proof.budget.spend(
                50 * PYTHON_STEPS + 10 * len(members) ** 2 * (40 if prices.dtype.hasobject else 1)
            )
            left[np.ix_(members, members)] += 2 * price
        ends = legs.ends.astype(prices.dtype) * weight - prices - loads
        np.fill_diagonal(left, ends[2] if len(ends) > 2 else 0)
        present = np.array([place for place, days in enumerate(self._visit_days) if day in days], np.int64)
        if (left := left[np.ix_(present, present)]).min(initial=0) < 0:
            one, other = (
                quote(names[self.clients[present[end]]]) for end in divmod(int(left.argmin()), len(left))
            )
            leg = f"between {one} and {other}" if one != other else f"from {one} to a reload"
            raise InputError(f"the prices of day {day} exceed the cost of the leg {leg}")
        return np.asarray(ends[:2, present])

    def day(self, day: int, entry: object) -> _Day:
        if not isinstance(entry, Mapping):
            raise InputError(f"day {day} is {quote(entry)}, not an object")
        fleet, legs = self._proof.instance.fleet, self.legs
        weight, a_stop = whole_numbers(
            [entry.get("weight", 0), entry.get("stop", 0)], f"day {day}", "whole numbers"
        )
        prices, loads = (
            self._by_client(entry, "visits", day, signed=True),
            self._by_client(entry, "loads", day),
        )
        driven, sets = self._by_client(entry, "driven", day), self._sets(entry, day)
        for key, price in (("weight", weight), ("stop", a_stop)):
            if price < 0:
                raise InputError(f'day {day} has a "{key}" of {price}, which is negative')
        if a_stop and not fleet.most_stops:
            raise InputError(f'day {day} has a "stop" price, but the instance has no limit on stops')
        dearest = int(max(legs.between.max(), legs.ends.max())) + 1
        largest = 4 * (
            (weight + 1) * dearest + max(map(abs, prices)) + max(loads) + sum(price for price, _ in sets)
        )
        self._proof.budget.spend(
            _PASSES * legs.between.size * number_steps(largest), 4 * legs.between.size * number_bytes(largest)
        )
        dtype = integer_type(largest)
        ends = self._left_of_the_ends(day, weight, np.array(prices, dtype), np.array(loads, dtype), sets)
        visits = [
            price + own + a_stop + weight * cost
            for price, own, cost in zip(prices, driven, legs.service.tolist(), strict=True)
        ]
        for price, members in sets:
            for member in members[1:]:
                visits[member] -= price
        a_shift = int(ends.min(axis=1).sum()) if ends.size else 0
        a_shift -= 2 * (sum(driven) + a_stop * (fleet.most_stops or 0))
        return _Day(weight, [2 * earned for earned in visits], [2 * earned for earned in loads], a_shift)


def _least_earned(graph: DatedGraph, place: int, days: list[_Day], proof: Proof) -> Exact:
    share = shares_of_a_vehicle(graph)

    def earned(last: int, day: int) -> int:
        if day == graph.end:
            return 0
        return days[day - 1].visits[place] + days[day - 1].loads[place] * share(last, day) // PARTS

    arcs = sum(following.bit_count() for track in graph.outer_tracks for following in track.values())
    proof.budget.spend(_STEPS_AN_ARC * arcs)
    return graph.cheapest(earned, graph.outer_tracks)[0]


def bound(proof: Proof) -> Exact:
    instance, reader = proof.instance, _Reader(proof)
    listed = sequence(
        proof.certificate.get("days"), '"days"', "an object for each day", instance.dated_axis.days
    )
    days, shifts = [reader.day(day, entry) for day, entry in enumerate(listed, 1)], reader.legs.shifts
    earned = sum(_least_earned(graph, place, days, proof) for place, graph in enumerate(reader.graphs))
    if proof.objective == "max":
        earned += shifts * sum(min(0, day.a_shift) for day in days)
        weights = 2 * shifts * sum(day.weight for day in days)
        return (
            Fraction(earned, weights)
            if weights
            else (earned > 0) * (instance.fleet.ceiling(instance.stops) + 1)
        )
    if instance.fleet.limit is None and max(day.weight for day in days) > PARTS:
        raise InputError("a day weighs more than 1, which needs a day limit")
    surcharges = (2 * max(0, day.weight - PARTS) * (instance.fleet.limit or 0) for day in days)
    earned += shifts * sum(min(0, day.a_shift - more) for day, more in zip(days, surcharges, strict=True))
    return Fraction(earned, 2 * PARTS * len(days))
