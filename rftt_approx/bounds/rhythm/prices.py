"""Superadditive prices for interval lengths: price(a + b) >= price(a) + price(b).

Where one set holds another, each interval of the inner set is made of whole intervals of the outer, and so is
worth at least as much as they are together. That is a *linking inequality*, or *link* for short.

A linear part of a price cancels in a link, so each price is written as a bounded penalty of 0 or less. Its
*depth* is the size of its greatest penalty, and a *kink* is a length at which its slope changes.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from rftt_core.base import limits
from rftt_core.base.numbers import Array

_MENU = 16
"""The most interval lengths that the probe in `growth_kernels` considers for a set. They are the set's *menu*."""
_MOST_KINKS = 12
"""A price may link a set if it has at most this many kinks within the set's turnover. Each kink costs a column."""
_ALL_MULTIPLIERS = 12
"""The longest modulus for which every sawtooth is tried. Their number grows with its square."""
_ALL_PEAKS = 7
"""The longest modulus for which each sawtooth is tried with every peak."""
_COMMON_TURNOVERS = 12
"""The longer moduli are this many of the instance's commonest turnovers, and a geometric ladder of others."""
_LADDER = 1.12
"""The ratio between consecutive moduli on that ladder."""


def _sawtooth(lengths: Array, modulus: int, multiplier: int, peak: int) -> Array:
    """Gomory's function: 0 on multiples of the modulus, and deepest at the remainder `peak`."""
    remainder = lengths * multiplier % modulus
    return np.asarray(-np.minimum(remainder * (modulus - peak), (modulus - remainder) * peak))


def _long_moduli(turnovers: Sequence[int], longest: int) -> list[int]:
    common = [tau for tau, _ in Counter(turnovers).most_common(_COMMON_TURNOVERS)]
    ladder = [round(_LADDER**step) for step in range(math.ceil(math.log(longest, _LADDER)))]
    return sorted({modulus for modulus in common + ladder if _ALL_MULTIPLIERS < modulus <= longest})


def _family(turnovers: Sequence[int], longest: int) -> Iterator[Array]:
    lengths = np.arange(1, longest + 1)
    short = range(2, min(longest, _ALL_MULTIPLIERS) + 1)
    long = _long_moduli(turnovers, longest)
    for most in (1, *short, *long):
        yield -np.minimum(lengths, most)
    for modulus in short:
        for multiplier in (m for m in range(1, modulus) if math.gcd(m, modulus) == 1):
            anywhere = modulus <= _ALL_PEAKS or multiplier in (1, modulus - 1)
            for peak in range(1, modulus) if anywhere else [modulus - 1]:
                yield _sawtooth(lengths, modulus, multiplier, peak)
    for modulus in long:
        for peak in (1, modulus // 4, modulus // 2, modulus - modulus // 4, modulus - 1):
            yield _sawtooth(lengths, modulus, 1, peak)


def _menu(turnover: int, turnovers: set[int]) -> list[int]:
    """The interval lengths with which a set of this turnover is probed, longest first.

    All lengths are taken if they fit on the menu. Otherwise it has 1, the turnover divided by small numbers,
    some of the lower turnovers, and evenly spread lengths.
    """
    if turnover <= _MENU:
        return [*range(turnover, 0, -1)] + [0] * (_MENU - turnover)
    quarter = _MENU // 4
    fractions = [turnover // parts for parts in range(1, quarter + 1)]
    lower = sorted((tau for tau in turnovers if tau < turnover), reverse=True)
    spread = [turnover * share // _MENU for share in range(_MENU - 1, 0, -1)]
    chosen = list(dict.fromkeys([1, *fractions, *lower[:: len(lower) // quarter + 1], *spread]))
    return sorted(chosen[:_MENU], reverse=True)


class Prices:
    """The prices that suit these turnovers, for intervals of up to `longest` days.

    A set with a longer turnover has no links.
    """

    def __init__(self, turnovers: Sequence[int]) -> None:
        self.longest = max((tau for tau in turnovers if tau <= limits.PRICED_TURNOVER), default=1)
        table = np.array(list(_family(turnovers, self.longest)))
        self.whole: Array = np.unique(table // np.gcd.reduce(table, axis=1)[:, None], axis=0)
        """Row k holds price k of the lengths from 1 on, in integers."""
        self.depth: Array = -self.whole.min(axis=1)
        self.daily: Array = np.zeros((self.longest + 1, len(self.whole)))
        """Row l holds each price of an interval of l days, divided by its depth and by l. Row 0 is all 0."""
        self.daily[1:] = self.whole.T / self.depth / np.arange(1, self.longest + 1)[:, None]
        self.kinks: Array = np.zeros((len(self.whole), self.longest + 1), bool)
        """The lengths at which each price changes its slope.

        Earnings are linear between kinks, so no optimum needs an interval of a length in between.
        """
        self.kinks[:, 2:-1] = np.diff(self.whole, 2) != 0
        self.usable: Array = np.ascontiguousarray(self.kinks.cumsum(axis=1).T <= _MOST_KINKS)
        """Row t says which prices may link an inner set of turnover t. Row 0 allows none."""
        self.usable[0] = False
        distinct = set(turnovers)
        self.menus: Array = np.array([_menu(tau, distinct) for tau in range(self.longest + 1)], np.int32)
        """Row t holds the lengths with which a set of turnover t is probed, longest first, padded with 0."""

    def probed(self, turnovers: Array) -> Array:
        """For each of the turnovers, whether each length is on its menu."""
        on_menu = np.zeros((len(turnovers), self.longest + 1), bool)
        on_menu[np.arange(len(turnovers))[:, None], self.menus[turnovers]] = True
        on_menu[:, 0] = False
        return on_menu
