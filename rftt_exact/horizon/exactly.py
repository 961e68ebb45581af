"""Minimise costs of any number of digits, with a solver that can be trusted only on short numbers.

The constraint "cheaper than the best so far" is written digit by digit, with carries, as in long addition.
That is exact, and needs no long coefficient. The solver minimises the leading digit. Each solution is costed
exactly and becomes the one to beat, until the solver finds no more.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from rftt_core.runtime.job import Job
from rftt_exact.horizon.model import Model, Outcome, Terms, evaluate


@dataclass(frozen=True)
class BackEnd:
    name: str
    solve: Callable[[Model, Job], Outcome]
    leading_bits: int
    """The most bits in an objective that the solver is given, which is the leading digit of a cost."""
    digit_bits: int
    """The bits in each later digit."""
    propagates: bool = False
    """Whether the solver proves more by propagation than by linear programs."""


def _leading_digit(model: Model, terms: Terms, cap: int, shift: int, digit_bits: int) -> Terms:
    """Add rows and carries for the low digits of the terms' total, and return terms for the leading digit.

    The returned terms are at least (total - cap % 2^shift) / 2^shift, and can equal that value rounded up. So
    they can be at most cap >> shift exactly when the total is at most the cap. The variables must be 0 or 1.
    """
    carried: Terms = {}
    for start in range(0, shift, digit_bits):
        base = 1 << min(digit_bits, shift - start)
        digits = {variable: digit for variable, cost in terms.items() if (digit := (cost >> start) % base)}
        most = sum(digits.values()) + sum(model.highs[carry] for carry in carried)
        carry = model.variable(f"carry{len(model.names)}", -(-most // base))
        model.require(digits | carried | {carry: -base}, high=(cap >> start) % base)
        carried = {carry: 1}
    return {variable: cost >> shift for variable, cost in terms.items() if cost >> shift} | carried


def require_at_most(model: Model, terms: Terms, cap: int, back_end: BackEnd) -> None:
    """Add rows that keep the total of the terms within the cap, exactly and without a long coefficient.

    The variables must be 0 or 1.
    """
    shift = max(0, cap.bit_length() - back_end.leading_bits)
    affordable = {variable: min(cost, cap + 1) for variable, cost in terms.items()}
    model.require(_leading_digit(model, affordable, cap, shift, back_end.digit_bits), high=cap >> shift)


def _capped(model: Model, totals: list[Terms], floor: int, cap: int, shift: int, back_end: BackEnd) -> Model:
    """A copy of the model with every total at most the cap. It minimises the greatest leading digit."""
    capped, leading = model.copy(), []
    for terms in totals:
        affordable = {variable: min(cost, cap + 1) for variable, cost in terms.items()}
        leading.append(_leading_digit(capped, affordable, cap, shift, back_end.digit_bits))
    if len(leading) == 1:
        capped.objective = leading[0]
    else:
        worst = capped.variable("worst_day", cap >> shift)
        capped.objective = {worst: 1}
        for terms in leading:
            capped.require(terms | {worst: -1}, high=0)
    capped.require(capped.objective, floor >> shift, cap >> shift)
    capped.cutoff = (cap >> shift) + 1
    return capped


def undercut(
    model: Model,
    totals: list[Terms],
    floor: int,
    best: int,
    back_end: BackEnd,
    job: Job,
    accept: Callable[[list[int]], object],
) -> int:
    """Look for solutions whose greatest total is under `best`, and hand each to `accept`.

    `floor` is a known lower bound on that total. Returns a better lower bound, which is at most the best
    value known.
    """
    grain = math.gcd(*(cost for terms in totals for cost in terms.values())) or 1
    totals = [{variable: cost // grain for variable, cost in terms.items()} for terms in totals]
    low, high = -(-floor // grain), -(-best // grain)
    while low < high and not job.clock.expired:
        cap = high - 1
        shift = max(0, cap.bit_length() - back_end.leading_bits)
        capped = _capped(model, totals, low, cap, shift, back_end)
        values, bound = back_end.solve(capped, job)
        if bound is None:
            return best
        if values is not None:
            if not capped.admits(values) or evaluate(capped.objective, values) < bound:
                break  # The solver has contradicted itself, so its bound is not trusted.
            accept(values)
            high = max(evaluate(terms, values) for terms in totals)
            best = high * grain
        low = max(low, ((bound - 1) << shift) + cap % (1 << shift) + 1)
        if values is None:
            break
    return min(low * grain, best)
