"""A `rhythm` certificate under closed days: a gap leads from one of the vehicle's open days to another."""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction

from rftt_core.base.errors import InputError
from rftt_core.base.fields import sequence
from rftt_core.base.numbers import Exact, sum_of_ratios
from rftt_core.model.opening import OpenDays

from .proof import Proof
from .rhythm import Rhythm, whole_numbers


def _least_rate(earned: list[int], potentials: list[int], open_days: OpenDays) -> Fraction:
    """Along a set's gaps, the potentials of the days on which they start and end cancel."""
    potential = {
        day % open_days.every: height for day, height in zip(open_days.days, potentials, strict=True)
    }
    return min(
        Fraction(amount + potential[start] - potential[end], length)
        for start in potential
        for length, amount in enumerate(earned, 1)
        if (end := (start + length) % open_days.every) in potential
    )


def bound(proof: Proof) -> Exact:
    rhythm, open_days = Rhythm(proof), proof.instance.calendar.vehicle
    rhythm.cuts.require_no_overpayment()
    count, sets = len(open_days.days), len(rhythm.turnovers)
    listed = sequence(proof.certificate.get("potentials"), '"potentials"', "a list for each cut", sets)
    by_length: dict[int, int] = defaultdict(int)
    for row, (weight, turnover) in enumerate(zip(rhythm.cuts.weights, rhythm.turnovers, strict=True)):
        place = f"entry {row + 1} of the potentials"
        potentials = whole_numbers(listed[row], place, "a whole number for each open day", count)
        if not open_days.can_serve(turnover):
            raise InputError(f"no schedule serves cut {row + 1}, so there is nothing to bound")
        earned = rhythm.tied.get(row)
        proof.budget.spend_on_integers(
            10 * count * len(earned or [0]), max(map(abs, [weight, *potentials, *(earned or [])]))
        )
        rate = (
            _least_rate(earned, potentials, open_days)
            if earned
            else 2 * weight * open_days.least_rate(turnover)
        )
        by_length[rate.denominator] += rate.numerator
    return sum_of_ratios(by_length) / rhythm.cuts.per
