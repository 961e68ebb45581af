"""Branch and bound over the clients' rounds, compiled. All bounds are exact integers.

The clients are fixed in order, and the first is the highest bit of a subset. So the subsets that a day can
still become form one contiguous *block* of the table.

A node's bound is Lagrangian: each free client's visit on each day has a price. Every day takes its cheapest
subset less those prices, and every client takes its cheapest round at those prices.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rftt_core.base.numbers import Array
from rftt_core.runtime.compiled import helper, lean_kernel

DEAREST, BARRED = 1 << 22, 1 << 29
"""The most that an allowed day costs in the table, and the cost that marks a day as not allowed."""
_HIGHEST_PRICE = 1 << 25
"""Prices are kept within this size, so that no sum in a day's block overflows 32 bits."""
PAUSED, AT_A_LEAF, ENDED = range(3)
DEPTH, WORK = range(2)
"""Indices into `Tree.counters`."""
_ROOT_STEPS, _STEPS, _IDLE_STEPS = 300, 24, 3
"""The most subgradient steps at the root, and at any other node. Below the root, the stride is halved after
_IDLE_STEPS steps without a better bound.
"""
_STRIDE, _LEAST_STRIDE, _MOMENTUM = 1.5, 0.15, 0.5
_WORK_A_STEP = 3000
"""The work that is counted for a step, besides one unit for each entry of its blocks."""
U = np.uint64


class Choices(NamedTuple):
    starts: Array
    """For each client, the index of its first round in `rounds`."""
    rounds: Array
    """For each round and day, 1 if the round has a visit on that day."""
    images: Array
    """For each symmetry of the days and each round, the round that it becomes."""


class Tree(NamedTuple):
    """The state of the search. The first five arrays have a row for each depth."""

    fixed: Array
    """For each day, the subset of the fixed clients that it visits."""
    prices: Array
    """The price of a visit, for each day and client."""
    waiting: Array
    """The rounds that are still to be tried, the most promising last, each with its bound."""
    left: Array
    """How many rounds are waiting. It is -1 until the node has been bounded."""
    symmetries: Array
    """The symmetries that leave the fixed rounds unchanged. Entry 0 is their number."""
    counters: Array
    folds: Array
    halves: Array
    """For each day, its least cost without and with the next client, apart from that client's price."""
    trial: Array
    direction: Array
    """`trial` and `direction` are scratch space for the prices, and for the direction in which they move."""


@helper
def _fold(block: Array, prices: Array, folds: Array) -> int:
    """The least over the block of an entry less the prices of its bits.

    The first price belongs to the highest bit. Afterwards the entries of `folds` from 2^k on hold the least
    for each choice of the k lowest bits.
    """
    half, source = len(block) >> 1, block
    for price in prices:
        lower, upper, target = source[:half], source[half:], folds[half : 2 * half]
        for place in range(U(half)):
            target[place] = min(lower[place], np.int32(upper[place] - price))
        source, half = target, half >> 1
    return int(source[0])


@helper
def _trace(block: Array, prices: Array, folds: Array, direction: Array) -> None:
    """Take 1 off the direction of each client in the subset that `_fold` has found."""
    subset = 0
    for bit in range(len(prices)):
        wider = block if bit == len(prices) - 1 else folds[2 << bit :]
        if wider[subset] != folds[(1 << bit) + subset]:
            subset |= 1 << bit
            direction[len(prices) - 1 - bit] -= 1


@helper
def _cheapest_round(choices: Choices, tree: Tree, client: int) -> int:
    """The price of the client's cheapest round. The direction gets 1 more on each day of that round."""
    least, best = 1 << 62, 0
    for own in range(choices.starts[client], choices.starts[client + 1]):
        price = 0
        for day in range(len(tree.trial)):
            price += choices.rounds[own, day] * tree.trial[day, client]
        if price < least:
            least, best = price, own
    for day in range(len(tree.trial)):
        tree.direction[day, client] += choices.rounds[best, day]
    return least


@helper
def _bound(table: Array, choices: Choices, tree: Tree, depth: int) -> tuple[int, int]:
    """The node's bound at the trial prices, and the part of it from the clients after the next one."""
    clients = len(choices.starts) - 1
    size, total, later = 1 << clients - depth - 1, 0, 0
    for day in range(len(tree.trial)):
        prices, price = tree.trial[day, depth + 1 :], tree.trial[day, depth]
        for bit in range(2):
            block = table[(2 * tree.fixed[depth, day] + bit) * size :][:size]
            tree.halves[day, bit] = _fold(block, prices, tree.folds[bit])
        bit = int(tree.halves[day, 1] - price < tree.halves[day, 0])
        total += tree.halves[day, bit] - bit * price
        tree.direction[day, depth] -= bit
        _trace(
            table[(2 * tree.fixed[depth, day] + bit) * size :],
            prices,
            tree.folds[bit],
            tree.direction[day, depth + 1 :],
        )
    for client in range(depth + 1, clients):
        later += _cheapest_round(choices, tree, client)
    tree.counters[WORK] += _WORK_A_STEP + 2 * size * len(tree.trial)
    return total + later + _cheapest_round(choices, tree, depth), later


@helper
def _list_children(choices: Choices, tree: Tree, depth: int, later: int, most: int) -> None:
    """Raise the bounds of the waiting rounds to those at the trial prices, and drop those above `most`."""
    waiting, count = tree.waiting[depth], 0
    for place in range(tree.left[depth]):
        own, bound = waiting[place, 0], later
        for day in range(len(tree.trial)):
            bound += tree.halves[day, choices.rounds[own, day]]
        bound = max(bound, waiting[place, 1])
        if bound <= most:
            at = count
            while at and waiting[at - 1, 1] < bound:
                waiting[at, 0], waiting[at, 1] = waiting[at - 1, 0], waiting[at - 1, 1]
                at -= 1
            waiting[at, 0], waiting[at, 1], count = own, bound, count + 1
    tree.left[depth] = count


@helper
def _open_node(choices: Choices, tree: Tree, depth: int) -> None:
    """List the node's rounds and copy its prices.

    Of the rounds that a symmetry turns into each other, only the first is listed.
    """
    count, symmetries = 0, tree.symmetries[depth]
    for own in range(choices.starts[depth], choices.starts[depth + 1]):
        first = own
        for place in range(1, symmetries[0] + 1):
            first = min(first, choices.images[symmetries[place], own])
        if first == own:
            tree.waiting[depth, count, 0], tree.waiting[depth, count, 1], count = own, 0, count + 1
    tree.left[depth] = count
    for day in range(len(tree.trial)):
        for client in range(depth, tree.trial.shape[1]):
            tree.trial[day, client], tree.direction[day, client] = tree.prices[depth, day, client], 0


@helper
def _improve_prices(table: Array, choices: Choices, tree: Tree, depth: int, most: int, aim: int) -> None:
    """Take subgradient steps of Polyak's size toward the value `aim`, while any round is still waiting."""
    days, clients = tree.trial.shape
    best, stride, idle = -(1 << 62), _STRIDE, 0
    for _ in range(_STEPS if depth else _ROOT_STEPS):
        bound, later = _bound(table, choices, tree, depth)
        _list_children(choices, tree, depth, later, most)
        idle, length = 0 if bound > best else idle + 1, 0.0
        for day in range(days):
            for client in range(depth, clients):
                length += tree.direction[day, client] ** 2
                if bound > best:
                    tree.prices[depth + 1, day, client] = tree.trial[day, client]
        best = max(best, bound)
        if idle >= (_IDLE_STEPS if depth else _ROOT_STEPS // _STEPS):
            stride, idle = stride / 2, 0
        if not tree.left[depth] or not length or stride < _LEAST_STRIDE:
            return
        step = stride * (aim - bound) / length
        for day in range(days):
            for client in range(depth, clients):
                moved = tree.trial[day, client] + step * tree.direction[day, client]
                tree.trial[day, client] = int(min(max(moved, -_HIGHEST_PRICE), _HIGHEST_PRICE))
                tree.direction[day, client] *= _MOMENTUM


@helper
def _descend(choices: Choices, tree: Tree, depth: int, own: int) -> None:
    for day in range(len(tree.trial)):
        tree.fixed[depth + 1, day] = 2 * tree.fixed[depth, day] + choices.rounds[own, day]
    before, after = tree.symmetries[depth], tree.symmetries[depth + 1]
    after[0] = 0
    for place in range(1, before[0] + 1):
        if choices.images[before[place], own] == own:
            after[0] += 1
            after[after[0]] = before[place]
    tree.left[depth + 1] = -1


@lean_kernel
def search(table: Array, choices: Choices, tree: Tree, most: int, aim: int, work: int) -> int:
    """Search on until a leaf's total is at most `most`, or until `work` is used up.

    The leaf's subsets are then in the last row of `tree.fixed`.
    """
    clients, depth = len(choices.starts) - 1, tree.counters[DEPTH]
    tree.counters[WORK] = 0
    while depth >= 0 and tree.counters[WORK] < work:
        if tree.left[depth] < 0:
            _open_node(choices, tree, depth)
            _improve_prices(table, choices, tree, depth, most, aim)
        if not tree.left[depth] or tree.waiting[depth, tree.left[depth] - 1, 1] > most:
            depth -= 1
            continue
        tree.left[depth] -= 1
        _descend(choices, tree, depth, tree.waiting[depth, tree.left[depth], 0])
        if depth + 1 == clients:
            tree.counters[DEPTH] = depth
            return AT_A_LEAF
        depth += 1
    tree.counters[DEPTH] = depth
    return PAUSED if depth >= 0 else ENDED
