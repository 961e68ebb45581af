"""Derive the lower bound that a certificate proves. docs/certificates.md says why each kind is sound.

A certificate is untrusted. Whatever is wrong with it raises InputError.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeAlias

from rftt_core import limits
from rftt_core.errors import InputError, listing, quote
from rftt_core.fields import name_of, sequence
from rftt_core.instance import Instance
from rftt_core.numbers import Exact, exact, show, whole
from rftt_core.parts import Parts
from rftt_core.routing import Router
from verify import ages, formulas
from verify.cuts import Cuts
from verify.gaps import gaps

Certificate: TypeAlias = Mapping[str, Any]
KINDS = ("frequency", "reach", "arms", "day", "potential", "cap", "cuts", "gaps", "parts", "tour")
_DEPTH = 8


class Prover:
    def __init__(self, folder: Path | None) -> None:
        self.folder = folder
        self.on_trust = False
        """Whether some step rests on a solver's word."""
        self._depth = 0

    def derive(self, instance: Instance, objective: str, certificate: object) -> Fraction:
        """The proved bound, in the user's unit."""
        return instance.value(self._bound(instance, objective, certificate))

    def _bound(self, instance: Instance, objective: str, certificate: object) -> Exact:
        """The proved bound, in the instance's scaled unit."""
        if not isinstance(certificate, Mapping):
            raise InputError(f"{quote(certificate)} is no certificate")
        if not certificate:
            return 0
        if (kind := certificate.get("kind")) not in KINDS:
            raise InputError(f"its kind is {quote(kind)}, not one of {listing(KINDS, 20)}")
        if self._depth >= _DEPTH:
            raise InputError(f"it is nested more than {_DEPTH} deep")
        checks: dict[str, Callable[[], Exact]] = {
            "frequency": lambda: formulas.frequency(instance),
            "reach": lambda: formulas.reach(instance, objective),
            "arms": lambda: formulas.arms(instance),
            "day": lambda: self._day(instance, objective, certificate),
            "potential": lambda: ages.potential(instance, certificate, self.folder),
            "cap": lambda: ages.cap(instance, objective, certificate, self.folder),
            "cuts": lambda: self._cuts(instance, certificate),
            "gaps": lambda: gaps(instance, certificate),
            "parts": lambda: self._parts(instance, certificate),
            "tour": lambda: self._tour(instance, certificate),
        }
        self._depth += 1
        bound = checks[kind]()
        self._depth -= 1
        if objective == "avg":
            return bound
        return math.ceil(Fraction(bound, instance.network.grain)) * instance.network.grain

    def _day(self, instance: Instance, objective: str, certificate: Certificate) -> Exact:
        """Any `days` days visit all clients of at most that turnover, and some such days one more client."""
        days = whole(certificate.get("days", 1), '"days"')
        stops = {vertex for vertex in instance.stops if instance.taus[vertex] <= days}
        if "client" in certificate:
            if objective != "max":
                raise InputError("one dear day bounds Min-Max only")
            stops.add(formulas.client(instance, certificate["client"]))
        if "proof" in certificate:
            daily = instance.with_taus([int(vertex in stops) for vertex in range(len(instance.names))])
            return Fraction(self._bound(daily, "max", certificate["proof"]), days)
        route = Router(instance.network, stops).route(stops)
        if route.kind != "optimal":
            raise InputError(f"its day has {len(stops)} stops, too many to route optimally")
        return Fraction(route.cost, days)

    def _tour(self, instance: Instance, certificate: Certificate) -> Exact:
        """A solver's word on the shortest tour of all clients, taken unless a shorter one is easily found."""
        length = exact(certificate.get("length"), '"length"', 4 * limits.DIGITS) * instance.scale
        route = Router(instance.network, instance.stops).route(instance.stops)
        if route.cost < length:
            raise InputError(
                f"a tour of {show(instance.value(route.cost))} is shorter than it says any can be"
            )
        self.on_trust |= route.kind != "optimal"
        return Fraction(length, max(instance.taus) or 1)

    def _cuts(self, instance: Instance, certificate: Certificate) -> Exact:
        """The cuts' own bound, plus that of a few clients on what the cuts leave of the distances."""
        cuts = Cuts(instance, certificate)
        if "rest" not in certificate:
            return cuts.bound()
        if not isinstance(rest := certificate["rest"], Mapping):
            raise InputError(f'its "rest" is {quote(rest)}, not an object')
        residual = cuts.residual(formulas.listed_clients(instance, rest))
        return cuts.bound() + self.derive(residual, "avg", rest.get("proof")) * instance.scale

    def _parts(self, instance: Instance, certificate: Certificate) -> Exact:
        """A route's cost is the sum of its costs in each block, so mean costs of disjoint parts add up."""
        parts, taken = Parts(instance), set[int]()
        total: Exact = 0
        for part in sequence(certificate.get("parts"), '"parts"', "a list"):
            if not isinstance(part, Mapping):
                raise InputError(f"{quote(part)} is no part")
            blocks = []
            for name in sequence(part.get("blocks"), '"blocks"', "a list of names"):
                block = parts.blocks.home[instance.index.get(name_of(name, "a block"), 0)]
                if block < 0 or block in taken:
                    raise InputError(f"{quote(name)} names no block, or one that is already in a part")
                taken.add(block)
                blocks.append(block)
            total += self._bound(parts.instance(blocks), "avg", part.get("proof"))
        return total
