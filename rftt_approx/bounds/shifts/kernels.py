"""Compiled loops: growing sets of clients along the traffic, and the cheapest ng-routes."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rftt_core.base.numbers import Array
from rftt_core.runtime.compiled import helper, kernel

ENTRIES, TRIPS, SPANS = range(3)
"""The kinds of row that a set can have."""
LOAD, STOPS, SERVICE = range(3)
"""What a row of `Traffic.demands` adds up."""
UNREACHED = 1 << 61
STATE, COST, PARENT, WAY, _NEXT = range(5)
"""The columns of a *label*, which stands for a walk from the depot."""
_ROUNDING = 1e-6


class Traffic(NamedTuple):
    """A solution of the linear program, and what is needed to tell which sets it enters too rarely."""

    entering: Array
    """For each node, the traffic that enters it."""
    between: Array
    """Three matrices over pairs of nodes, with both directions added together: all traffic, the traffic that
    passes a reload site, and all traffic times its length.
    """
    rates: Array
    """For each node, the fewest visits a day that it needs."""
    demands: Array
    """For each node, its load, visits or service in each window."""
    measures: Array
    days: Array
    """For each column of `demands`: what it adds up, and the days in its window, which are negated for the
    long run.
    """
    rooms: Array
    """The most load, stops and length that a shift may have."""
    approach: Array
    """For each node: its length from the depot, its length home, and its service."""
    with_depot: Array
    """For each node, its traffic from the depot and to it."""


@helper
def _need(traffic: Traffic, sums: Array, room: float, with_loads: bool) -> float:
    need = 0.0
    for row in range(len(sums)):
        measure, days = traffic.measures[row], traffic.days[row]
        if with_loads or measure != LOAD:
            shifts = sums[row] / (max(1.0, room) if measure == SERVICE else traffic.rooms[measure])
            need = max(need, math.ceil(shifts - _ROUNDING) / days if days > 0 else -shifts / days)
    return need


@kernel
def grow(
    traffic: Traffic, order: Array, start: int, bonus: Array, reloading: bool, lacks: Array, sizes: Array
) -> None:
    """Grow a set from the first `start` nodes of `order`, and write the nodes that are added into the rest.

    The next node is the one that adds the least entering traffic, less its `bonus`. For each kind of row,
    `sizes` gets the length of the prefix that lacks the most traffic, and `lacks` gets how much it lacks. For
    a span that is only an estimate.
    """
    nodes = len(traffic.entering)
    inside, links, sums = np.zeros(nodes, np.bool_), np.zeros((3, nodes)), np.zeros(len(traffic.days))
    entering = reloads = length = rate = from_depot = to_depot = 0.0
    there = back = math.inf
    for size in range(len(order)):
        if size >= start:
            least = math.inf
            for other in range(1, nodes):
                added = traffic.entering[other] - links[0, other] - bonus[other]
                if added < least and not inside[other]:
                    least, order[size] = added, other
        node = order[size]
        inside[node] = True
        entering += traffic.entering[node] - links[0, node]
        reloads += links[1, node]
        out, home, service = traffic.approach[0, node], traffic.approach[1, node], traffic.approach[2, node]
        length += links[2, node] + service * traffic.entering[node]
        length += out * traffic.with_depot[0, node] + home * traffic.with_depot[1, node]
        from_depot, to_depot = (
            from_depot + traffic.with_depot[0, node],
            to_depot + traffic.with_depot[1, node],
        )
        there, back, rate = min(there, out), min(back, home), max(rate, traffic.rates[node])
        for kind in range(3):
            for other in range(nodes):
                links[kind, other] += traffic.between[kind, node, other]
        for row in range(len(sums)):
            sums[row] += traffic.demands[node, row]
        room = traffic.rooms[SERVICE] - there - back
        used = length - there * from_depot - back * to_depot
        by_shifts = max(rate, _need(traffic, sums, room, not reloading)) - entering
        by_trips = _need(traffic, sums, room, True) - entering - reloads if reloading else -math.inf
        by_length = used / max(1.0, room) - entering if traffic.rooms[SERVICE] else -math.inf
        for kind, lack in enumerate((by_shifts, by_trips, by_length)):
            if size and lack > lacks[kind]:
                lacks[kind], sizes[kind] = lack, size + 1


@kernel
def cheapest_routes(
    costs: Array,
    steps: Array,
    budget: int,
    neighbours: Array,
    after_near: Array,
    after_far: Array,
    labels: Array,
) -> tuple[Array, Array, int]:
    """For each last client, the least cost of an ng-route and its last label; and the number of labels used.

    That number is -1 if `labels` is too short. A label is dropped if another at the same node has taken no
    more steps, remembers only a subset of the same clients, and costs no more.
    """
    nodes, bits = neighbours.shape
    full = (1 << bits) - 1
    settled = np.full(nodes << bits, UNREACHED, np.int64)
    """For each state, the least cost so far of a label at its node whose memory is a subset of the state's."""
    queues = np.full(budget + 1, -1, np.int64)
    forgetful = np.full((budget + 1, nodes), UNREACHED, np.int64)
    """For each number of steps and each node, the least cost of a waiting label that remembers nothing."""
    least, last = np.full(nodes, UNREACHED, np.int64), np.full(nodes, -1, np.int64)
    labels[0, :], used = -1, 1
    labels[0, STATE] = labels[0, COST] = queues[0] = 0
    for taken in range(budget + 1):
        following = queues[taken]
        while following >= 0:
            label, following = following, labels[following, _NEXT]
            state, cost = labels[label, STATE], labels[label, COST]
            node, memory = state >> bits, state & full
            if cost >= settled[state] or cost > forgetful[taken, node]:
                continue
            cheapest, wider = cost < settled[state | full], memory
            while wider <= full:
                settled[state | wider] = min(settled[state | wider], cost)
                wider = (wider + 1) | memory
            if node and taken + steps[0, node, 0] <= budget and cost + costs[0, node, 0] < least[node]:
                least[node], last[node] = cost + costs[0, node, 0], label
            if used + len(costs) * (nodes + bits) > len(labels):
                return least, last, -1
            for way in range(len(costs)):
                for place in range(0 if node else bits, bits + nodes * cheapest):
                    head = neighbours[node, place] if place < bits else place - bits
                    after = after_near[state, place] if place < bits else after_far[node, head]
                    later, dearer = taken + steps[way, node, head], cost + costs[way, node, head]
                    if after < 0 or later > budget or dearer >= min(settled[after], forgetful[later, head]):
                        continue
                    if not after & full:
                        forgetful[later, head] = dearer
                    new = labels[used]
                    new[STATE], new[COST], new[PARENT], new[WAY], new[_NEXT] = (
                        after,
                        dearer,
                        label,
                        way,
                        queues[later],
                    )
                    queues[later], used = used, used + 1
    return least, last, used
