"""A bound for given periods alone: `rhythm` certificates in which each set's gaps must fill a period."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from rftt_core.base.errors import InputError, quote
from rftt_core.base.fields import sequence
from rftt_core.base.numbers import whole

from .proof import Proof
from .rhythm import Rhythm


def _cheapest_filling(earned: list[int], period: int) -> int:
    """The least that gaps earn whose lengths add up to the period."""
    least = [0]
    for _ in range(period):
        least.append(min(gap + before for gap, before in zip(earned, reversed(least), strict=False)))
    return least[period]


def _mean_day(proof: Proof, period: int) -> Fraction:
    """No gap is longer than the period, so neither need a turnover be."""
    instance = proof.instance.with_taus([min(tau, period) for tau in proof.instance.taus])
    rhythm = Rhythm(proof._replace(instance=instance))
    rhythm.cuts.require_no_overpayment()
    total = 0
    for row, (weight, turnover) in enumerate(zip(rhythm.cuts.weights, rhythm.turnovers, strict=True)):
        if earned := rhythm.tied.get(row):
            proof.budget.spend_on_integers(period * (turnover + 2), max(map(abs, earned)))
            total += _cheapest_filling(earned, period)
        else:
            total += 2 * weight * -(-period // turnover)
    return Fraction(total, rhythm.cuts.per * period)


def bounds(proof: Proof) -> dict[int, Fraction]:
    """For each period that it names, a bound on the mean day of schedules whose period divides that. Scaled."""
    if proof.certificate.get("kind") != "horizon":
        raise InputError(f"its kind is {quote(proof.certificate.get('kind'))}, not 'horizon'")
    proved = {}
    for number, entry in enumerate(sequence(proof.certificate.get("proofs"), '"proofs"', "a list"), 1):
        if not isinstance(entry, Mapping):
            raise InputError(f"proof {number} is {quote(entry)}, not an object")
        period = whole(entry.get("period"), f"the period of proof {number}")
        proof.budget.spend_on_integers(len(proof.instance.names))
        proved[period] = _mean_day(proof._replace(certificate=entry), period)
    return proved
