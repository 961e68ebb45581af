"""Derive the lower bound that a certificate proves. docs/certificates.md says why each kind is sound.

A certificate is untrusted. Whatever is wrong with it raises InputError.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

from rftt_core.errors import InputError, listing, quote
from rftt_core.fields import name_of, sequence
from rftt_core.instance import Instance
from rftt_core.numbers import Exact
from rftt_core.parts import Parts
from verify import ages, cuts, formulas

_DEPTH = 8


class Prover:
    def __init__(self, folder: Path | None) -> None:
        self.folder = folder
        self.on_trust = False
        """Whether some step rests on a solver's word."""
        self._depth = 0

    def derive(self, instance: Instance, objective: str, certificate: object) -> Fraction:
        """The proved bound, in the user's unit."""
        return instance.value(self.bound(instance, objective, certificate))

    def bound(self, instance: Instance, objective: str, certificate: object) -> Exact:
        """The proved bound, in the instance's scaled unit."""
        if not isinstance(certificate, Mapping):
            raise InputError(f"{quote(certificate)} is no certificate")
        if not certificate:
            return 0
        kind = certificate.get("kind")
        if not isinstance(kind, str) or kind not in _KINDS:
            raise InputError(f"its kind is {quote(kind)}, not one of {listing(_KINDS, 20)}")
        if self._depth >= _DEPTH:
            raise InputError(f"it is nested more than {_DEPTH} deep")
        self._depth += 1
        bound = _KINDS[kind](self, instance, objective, certificate)
        self._depth -= 1
        if objective == "avg":
            return bound
        grain = instance.network.grain
        return math.ceil(Fraction(bound, grain)) * grain


def _parts(prover: Prover, instance: Instance, certificate: Mapping[str, Any]) -> Exact:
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
        total += prover.bound(parts.instance(blocks), "avg", part.get("proof"))
    return total


_KINDS: dict[str, Callable[[Prover, Instance, str, Mapping[str, Any]], Exact]] = {
    "frequency": lambda _, instance, __, ___: formulas.frequency(instance),
    "reach": lambda _, instance, objective, __: formulas.reach(instance, objective),
    "arms": lambda _, instance, __, ___: formulas.arms(instance),
    "day": lambda _, instance, objective, certificate: formulas.day(instance, objective, certificate),
    "potential": lambda prover, instance, _, certificate: ages.potential(
        instance, certificate, prover.folder
    ),
    "cap": lambda prover, instance, objective, certificate: ages.cap(
        instance, objective, certificate, prover.folder
    ),
    "cuts": lambda _, instance, __, certificate: cuts.cuts(instance, certificate),
    "parts": lambda prover, instance, _, certificate: _parts(prover, instance, certificate),
}
