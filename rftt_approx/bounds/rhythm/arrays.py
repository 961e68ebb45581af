"""The arrays that the separation kernels work on.

A list of lists is stored as two arrays: all entries in a row, and the place at which each list starts.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rftt_approx.bounds.rhythm.prices import Prices
from rftt_core.base.numbers import Array

UNBOUNDED = 2.0
"""Stands for no ceiling and, negated, for no floor, since every worth lies between -1 and 0."""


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
    """Equal to `worth` where the price may link the set as the inner one, and UNBOUNDED elsewhere."""
    rates: Array


class Support(NamedTuple):
    """For each node, the edges that carry traffic."""

    starts: Array
    nodes: Array
    traffic: Array
    degree: Array


class Trials(NamedTuple):
    """The attempts to find a set that is entered too rarely.

    Each trial grows a *seed*, which is a set of the pool, one node at a time. It keeps the stage at which the
    set lacked the most traffic.
    """

    seeds: Array
    starts: Array
    """Where each trial's part of `nodes` starts. That part's length is the size that the trial may grow to."""
    factors: Array
    luck: Array
    dice: Array
    nodes: Array
    """Each trial's nodes, in the order in which they were added."""
    sizes: Array
    """For each trial, the size of the stage that it kept, or 0 if it kept none."""
    lacks: Array


class Growth(NamedTuple):
    """One trial's state. Stage k is the set of its first k + 1 nodes."""

    inside: Array
    attachment: Array
    """For each node, the traffic between it and the set."""
    frontier: Array
    crossing: Array
    """For each stage, the traffic that crosses its border."""
    held: Array
    """For each set of the pool, how many of the nodes added so far it holds."""
    around: Array
    """For each set of the pool, how many of the stages lie within it."""
    subsets: Array
    """The sets of the pool that lie within the last stage, in the order in which their last members were added."""
    subset_ends: Array
    """For each stage, how many of `subsets` lie within that stage."""
    floors: Array
    """For each stage and price, the greatest worth of any set of the pool that contains the stage."""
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
    """A tiny linear program that finds the least rate of one set.

    Its variables are the shares of time that the set spends in intervals of each length. `shares` is the
    present vertex, and `rays` are the edges that leave that vertex.
    """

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
