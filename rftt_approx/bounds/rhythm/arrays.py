"""What the kernels of the separation work on. A list of lists is its entries, and where each list starts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rftt_approx.bounds.rhythm.prices import Prices
from rftt_core.base.numbers import Array

UNBOUNDED = 2.0
"""Every worth lies between -1 and 0."""


class Sets(NamedTuple):
    """The pool's sets."""

    starts: Array
    members: Array
    holder_starts: Array
    holders: Array
    """For each node, the sets that hold it."""
    leader_starts: Array
    led: Array
    """For each node, the sets of which it is the first member."""
    worth: Array
    """For each set and price, what its intervals are worth a day."""
    ceilings: Array
    """The same where the price may link the set as the inner one, and else above any worth."""
    rates: Array


class Support(NamedTuple):
    """For each node, the edges that carry traffic."""

    starts: Array
    nodes: Array
    traffic: Array
    degree: Array


class Trials(NamedTuple):
    """Each trial grows a set of the pool, and keeps the stage at which it lacked most traffic."""

    seeds: Array
    starts: Array
    """Each trial's room in `nodes`, which is the size that it may grow to."""
    factors: Array
    luck: Array
    dice: Array
    nodes: Array
    """In the order in which they were taken in."""
    sizes: Array
    """Of the stage that was kept, or 0."""
    lacks: Array


class Growth(NamedTuple):
    """One trial's state. Stage k is the set of its first k + 1 nodes."""

    inside: Array
    attachment: Array
    """For each node, the traffic between it and the set."""
    frontier: Array
    crossing: Array
    """For each stage, the traffic across it."""
    held: Array
    """For each set of the pool, how many of the nodes so far it holds."""
    around: Array
    """For each set of the pool, how many stages it holds whole."""
    subsets: Array
    """The sets of the pool that lie within the last stage, in the order in which they came to."""
    subset_ends: Array
    """For each stage, how many of those lie within it."""
    floors: Array
    """For each stage and price, the greatest worth of a set around it."""
    ceiling: Array
    """For each price, the least worth of a set within the present stage."""

    @classmethod
    def blank(cls, size: int, sets: Sets) -> Growth:
        count, prices = sets.worth.shape
        return cls(
            inside=np.zeros(size, bool),
            attachment=np.zeros(size),
            frontier=np.zeros(size, np.int32),
            crossing=np.zeros(size),
            held=np.zeros(count, np.int32),
            around=np.zeros(count, np.int32),
            subsets=np.zeros(count, np.int32),
            subset_ends=np.zeros(size, np.int32),
            floors=np.zeros((size, prices), np.float32),
            ceiling=np.zeros(prices, np.float32),
        )


class Probe(NamedTuple):
    """A tiny linear program over one set's shares: its present vertex, and the edges that leave it."""

    menus: Array
    daily: Array
    usable: Array
    most_worth: Array
    shares: Array
    rays: Array
    slopes: Array
    """What a step along each ray adds to the rate."""
    row: Array
    """The constraint to be met next."""
    pulls: Array
    """What a step along each ray adds to that row."""
    worth: Array

    @classmethod
    def blank(cls, prices: Prices, most_worth: Array) -> Probe:
        width = prices.menus.shape[1]
        return cls(
            menus=prices.menus,
            daily=prices.daily.astype(np.float32),
            usable=prices.usable,
            most_worth=most_worth,
            shares=np.zeros(width),
            rays=np.zeros((width, width)),
            slopes=np.zeros(width),
            row=np.zeros(width),
            pulls=np.zeros(width),
            worth=np.zeros(len(prices.whole), np.float32),
        )
