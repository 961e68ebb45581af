"""Min-Avg as the minimum mean cycle of the age tensor."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rftt_core.clock import Clock
from rftt_core.numbers import Array
from rftt_exact.states.tensor import Tensor, Update

WIDE_STATES = 1_000_000
"""Up to here a potential may use Python's integers, where costs are too fine for 64 bits."""


class Potential(NamedTuple):
    """Every step gains at least `gain` on floor(factor * cost) + values[after] - values[before]."""

    factor: Fraction
    gain: int
    values: Array

    @property
    def bound(self) -> Fraction:
        return self.gain / self.factor


def least_mean(tensor: Tensor, costs: Array, clock: Clock) -> tuple[list[int], Potential]:
    """The best cycle of visited sets and a potential, which meet unless the clock runs out.

    Damped value iteration in fixed point steers a greedy walk into a cycle of mean p/q. Relaxing
    q * cost - p from there, as Bellman and Ford do, then either settles, which proves the cycle
    optimal, or is given up for more iterations.
    """
    dearest = max(int(costs[-1]), 1)
    factor = Fraction(1 << 27, dearest)
    weights = (costs.astype(object) * factor.numerator // factor.denominator).astype(np.int32)
    values = np.zeros(tensor.size, np.int32)
    cycle, gain = [len(costs) - 1], 0

    def mean(sets: list[int]) -> Fraction:
        return Fraction(sum(costs[sets].tolist()), len(sets))

    def improves(guide: Array, by: Array) -> bool:
        nonlocal cycle
        found = _greedy_cycle(tensor, guide, by, 20 * sweeps + 2000, clock) or cycle
        better = mean(found) < mean(cycle)
        cycle = min(cycle, found, key=lambda sets: (mean(sets), len(sets)))
        return better

    sweeps, tried_at = 0, 0
    while not clock.expired:
        for _ in range(max(6, sweeps // 5)):
            gain, sweeps = tensor.sweep(values, weights, Update.AVERAGE)[0], sweeps + 1
            if clock.expired:
                break
        improves(values, weights)
        near = mean(cycle) * factor - gain <= mean(cycle) * factor / 500 + 4
        if (near and 2 * sweeps >= 3 * tried_at) or sweeps > 2 * tried_at + 80:
            tried_at, promising = sweeps, True
            while promising and not clock.expired:
                target = mean(cycle)
                if target.denominator * dearest >= 1 << 56 and tensor.size > WIDE_STATES:
                    if target * factor - gain <= 4:
                        return cycle, Potential(factor, gain, values)
                    break
                proof, promising = _settle(tensor, costs, target, (values, factor), sweeps, clock, improves)
                if proof:
                    return cycle, proof
    return cycle, Potential(factor, gain, values)


def _settle(
    tensor: Tensor,
    costs: Array,
    target: Fraction,
    start: tuple[Array, Fraction],
    sweeps: int,
    clock: Clock,
    improves: Callable[[Array, Array], bool],
) -> tuple[Potential | None, bool]:
    """Try to prove the target. Returns the proof, or else whether a better cycle turned up."""
    span = target.denominator * max(int(costs[-1]), 1)
    dtype = np.dtype(np.int32 if span < 1 << 25 else np.int64 if span < 1 << 56 else object)
    weights = (costs.astype(object) * target.denominator - target.numerator).astype(dtype)
    rough, values, ratio = start[0], np.empty(tensor.size, dtype), target.denominator / start[1]
    for at in range(0, tensor.size, 1 << 20):
        chunk = rough[at : at + (1 << 20)] - rough[0]
        exact = dtype.hasobject
        values[at : at + len(chunk)] = (
            chunk.astype(object) * ratio.numerator // ratio.denominator
            if exact
            else np.floor(chunk * float(ratio) + 0.47)
        )
    for _ in range(sweeps):
        if tensor.sweep(values, weights, Update.LOWER)[0] >= 0:
            narrow = values.astype(np.int16) if max(-values.min(), values.max()) < 1 << 15 else values
            return Potential(Fraction(target.denominator), target.numerator, narrow), False
        if clock.expired:
            break
    return None, improves(values, weights)


def _greedy_cycle(
    tensor: Tensor, values: Array, weights: Array, most_days: int, clock: Clock
) -> list[int] | None:
    ages, path, seen = np.zeros(len(tensor.shape), np.int64), list[int](), {0: 0}
    while len(path) < most_days and (len(path) < 200 or not clock.expired):
        states, sets = tensor.successors(ages)
        best = int((values[states] + weights[sets]).argmin())
        path.append(int(sets[best]))
        if (start := seen.setdefault(int(states[best]), len(path))) < len(path):
            return path[start:]
        ages = tensor.after(ages, path[-1])
    return None
