"""Compiled loops for the linear bound on a dated plan. All but `least_earnings` work on one day's cells."""

from __future__ import annotations

import math

import numpy as np

from rftt_core.base.numbers import Array
from rftt_core.runtime.compiled import kernel


@kernel
def fit_prices(room: Array, most: Array, prices: Array) -> None:
    """Make the prices as high as they can be, in place.

    Any two prices may add up to at most their entry of `room`, and each may be at most its entry of `most`.
    """
    size = len(prices)
    over = np.zeros(size)
    for cell in range(size):
        prices[cell] = min(prices[cell], most[cell])
    for cell in range(size):
        for other in range(size):
            if other != cell:
                over[cell] = max(over[cell], prices[cell] + prices[other] - room[cell, other])
    prices -= over / 2
    for cell in range(size):
        highest = most[cell]
        for other in range(size):
            if other != cell:
                highest = min(highest, room[cell, other] - prices[other])
        prices[cell] = highest


@kernel
def grow_sets(
    traffic: Array, visits: Array, seeds: Array, lengths: Array, orders: Array, lacks: Array
) -> None:
    """Grow a set from each seed, up to its entry of `lengths`, by the cells that add the least entering
    traffic.

    The seed's row of `orders` gets the cells in the order in which they were added. Its entry of `lengths` is
    cut to the prefix whose entering traffic falls furthest short of the seed's visits, and `lacks` gets that
    shortfall.
    """
    size = len(visits)
    for trial in range(len(seeds)):
        seed, longest = seeds[trial], lengths[trial]
        adds, entering, cell = visits.copy(), 0.0, seed
        lacks[trial] = lengths[trial] = 0
        for taken in range(longest):
            orders[trial, taken], entering = cell, entering + adds[cell]
            adds[cell], least, following = math.inf, math.inf, -1
            if visits[seed] - entering > lacks[trial] + 1e-4:
                lacks[trial], lengths[trial] = visits[seed] - entering, taken + 1
            for other in range(size):
                adds[other] -= traffic[cell, other]
                if adds[other] < least and adds[other] < visits[other] - 1e-4:
                    least, following = adds[other], other
            if following < 0:
                break
            cell = following


@kernel
def least_earnings(tails: Array, heads: Array, earned: Array, least: Array) -> None:
    """Fill in `least` with the least that any path to each node earns.

    On entry it must be 0 for each client's first node, and infinite for all others.
    """
    for arc in range(len(tails)):
        least[heads[arc]] = min(least[heads[arc]], least[tails[arc]] + earned[arc])
