"""Derive the lower bound that a certificate proves. docs/certificates.md says why each kind is sound.

Each kind has the file of its name. A certificate is untrusted: whatever is wrong with it raises
InputError, and one that would cost too much to check raises LimitError.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from pathlib import Path

from rftt_core.errors import InputError, listing, quote
from rftt_core.instance import Instance
from rftt_core.numbers import Exact

from . import arms, cap, cuts, day, frequency, gaps, parts, potential, reach, residual, rhythm, tour
from .budget import Budget
from .proof import Proof

KINDS: dict[str, Callable[[Proof], Exact]] = {
    "frequency": frequency.bound,
    "reach": reach.bound,
    "arms": arms.bound,
    "day": day.bound,
    "potential": potential.bound,
    "cap": cap.bound,
    "cuts": cuts.bound,
    "gaps": gaps.bound,
    "rhythm": rhythm.bound,
    "residual": residual.bound,
    "parts": parts.bound,
    "tour": tour.bound,
}
"""Each returns what its certificate proves, in the instance's scaled unit."""
_DEPTH = 8


class Prover:
    def __init__(self, folder: Path | None, budget: Budget | None = None) -> None:
        self.folder, self.budget = folder, budget or Budget()
        self.on_trust = False
        """Whether some step rests on a solver's word."""
        self._depth = 0

    def derive(self, instance: Instance, objective: str, certificate: object) -> Fraction:
        """The proved bound, in the user's unit."""
        return instance.value(self.scaled_bound(instance, objective, certificate))

    def scaled_bound(self, instance: Instance, objective: str, certificate: object) -> Exact:
        if not isinstance(certificate, Mapping):
            raise InputError(f"{quote(certificate)} is no certificate")
        if not certificate:
            return 0
        kind = certificate.get("kind")
        if not isinstance(kind, str) or kind not in KINDS:
            raise InputError(f"its kind is {quote(kind)}, not one of {listing(KINDS, 20)}")
        if self._depth >= _DEPTH:
            raise InputError(f"it is nested more than {_DEPTH} deep")
        self._depth += 1
        bound = KINDS[kind](Proof(instance, objective, certificate, self))
        self._depth -= 1
        if objective == "avg":
            return bound
        return math.ceil(Fraction(bound, instance.network.grain)) * instance.network.grain
