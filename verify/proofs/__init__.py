"""Derive the lower bound that a certificate proves. docs/certificates.md says why each kind is sound.

Each kind has the file of its name. A certificate is untrusted: whatever is wrong with it raises
InputError, and one that would cost too much to check raises LimitError.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from rftt_core.base.errors import InputError, listing, quote
from rftt_core.base.numbers import Exact
from rftt_core.model.instance import Instance
from rftt_core.model.rules import Rule

from . import (
    arms,
    beyond,
    cap,
    cuts,
    day,
    doomed,
    frequency,
    gaps,
    horizon,
    parts,
    potential,
    reach,
    relaxed,
    residual,
    rhythm,
    tour,
    weekdays,
)
from .budget import Budget
from .proof import Proof


class Kind(NamedTuple):
    bound: Callable[[Proof], Exact]
    """Returns what its certificate proves, in the instance's scaled unit."""
    honours: Rule = Rule.NONE
    """Under any other rule it is refused, and serves only inside "relaxed".

    If it honours Rule.CALENDAR, that may hand it an instance with the closed days still on it.
    """


KINDS = {
    "frequency": Kind(frequency.bound),
    "reach": Kind(reach.bound),
    "arms": Kind(arms.bound),
    "day": Kind(day.bound),
    "potential": Kind(potential.bound, Rule.ALL),
    "cap": Kind(cap.bound, Rule.ALL),
    "doomed": Kind(doomed.bound),
    "beyond": Kind(beyond.bound),
    "cuts": Kind(cuts.bound),
    "gaps": Kind(gaps.bound),
    "rhythm": Kind(rhythm.bound),
    "residual": Kind(residual.bound),
    "weekdays": Kind(weekdays.bound, Rule.CALENDAR),
    "parts": Kind(parts.bound),
    "tour": Kind(tour.bound),
    "relaxed": Kind(relaxed.bound, Rule.ALL),
}
_DEPTH = 8


class Prover:
    def __init__(self, folder: Path | None, budget: Budget | None = None) -> None:
        self.folder, self.budget = folder, budget or Budget()
        self.on_trust = False
        """Whether some step rests on a solver's word."""
        self.unidentified: set[str] = set()
        """The proof files that were read, and of which the certificate has no digest."""
        self._depth = 0

    def derive(self, instance: Instance, objective: str, certificate: object) -> Fraction:
        """The proved bound, in the user's unit."""
        return instance.value(self.scaled_bound(instance, objective, certificate))

    def derive_periods(self, instance: Instance, certificate: Mapping[str, Any]) -> dict[int, Fraction]:
        """What a horizon's certificate proves of the mean day for each period that it names, in the user's unit."""
        if instance.rules.active:
            raise InputError(
                f"it knows nothing of {instance.rules.active.describe()}; solve again with the rules"
            )
        proved = horizon.bounds(Proof(instance, "avg", certificate, self))
        return {period: instance.value(bound) for period, bound in proved.items()}

    def scaled_bound(self, instance: Instance, objective: str, certificate: object) -> Exact:
        if not isinstance(certificate, Mapping):
            raise InputError(f"{quote(certificate)} is no certificate")
        if not certificate:
            return 0
        kind = certificate.get("kind")
        if not isinstance(kind, str) or kind not in KINDS:
            raise InputError(f"its kind is {quote(kind)}, not one of {listing(KINDS, 20)}")
        if ignored := instance.rules.beyond(KINDS[kind].honours):
            raise InputError(
                f"kind {kind!r} knows nothing of {ignored.describe()}; solve again with the rules"
            )
        if self._depth >= _DEPTH:
            raise InputError(f"it is nested more than {_DEPTH} deep")
        self._depth += 1
        try:
            bound = KINDS[kind].bound(Proof(instance, objective, certificate, self))
        finally:
            self._depth -= 1
        if objective == "avg":
            return bound
        return math.ceil(Fraction(bound, instance.grain)) * instance.grain
