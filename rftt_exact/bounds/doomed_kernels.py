"""A depth-first walk through ages that learns, from each dead end, the youngest state that is as doomed.

A *doom* is a state from which no run of moves lasts, nor from any state that is at least as old. A move
*escapes* a doom if it visits a client whose age there is above 0. `Moves` and `Dooms` say what each array holds.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rftt_core.compiled import helper, lean_kernel
from rftt_core.numbers import Array

PAUSED, REFUTED, CYCLE, ENDLESS, FULL = range(5)
"""How `walk` ends: out of steps, with the youngest state doomed, in a cycle, at its depth, or out of room."""
LEARNT, SLOTS, FREE, DEPTH, CYCLE_START, LIVE = range(6)
"""Places in `Dooms.counters`."""
_ONE = np.uint64(1)


class Moves(NamedTuple):
    """The maximal sets of clients that a day can visit. Sets of moves are bits, 64 to a word."""

    turnover: Array
    clients: Array
    """Of each move, as bits."""
    part_bits: int
    """A set of clients is looked up in three parts of so many bits."""
    meeting: Array
    """For each part and set of its clients, the moves that visit one of them."""
    first_row: Array
    """Each client's in `Dooms.at_most`."""
    everything: Array
    """All the moves."""
    worth: Array
    """How much the walk cares for each client."""
    order: Array
    """In which the clients of a dead end are made younger."""


class Dooms(NamedTuple):
    """All that has been learnt, and scratch space. A doom holds a slot until a younger one replaces it."""

    ages: Array
    aged: Array
    """For each doom, the clients whose age is above 0, as bits."""
    reason_starts: Array
    reasons: Array
    """For each doom, earlier ones such that no move escapes them all."""
    in_slot: Array
    taken: Array
    """The slots in use, as bits."""
    at_most: Array
    """A row for each client and age: the slots whose doom has at most that age."""
    free_slots: Array
    counters: Array
    path: Array
    """The ages on each day of the walk."""
    path_moves: Array
    slots: Array
    """Scratch for a set of slots."""
    looming: Array
    """The dooms that the present state reaches tomorrow, unless it escapes them."""
    sorted: Array
    tally: Array
    left: Array
    left_words: Array
    """The moves that have escaped so far: the words that are not 0, and which those are."""
    gains: Array
    """For each part and set of its clients, the urgency of visiting them."""


@helper
def _lowest_bit(word: np.uint64) -> int:
    return int(np.log2(float(word & (~word + _ONE))) + 0.5)


@helper
def _parts(moves: Moves, clients: int) -> tuple[int, int, int]:
    mask = (1 << moves.part_bits) - 1
    return clients & mask, clients >> moves.part_bits & mask, clients >> 2 * moves.part_bits


@helper
def _words(dooms: Dooms) -> int:
    return int(dooms.counters[SLOTS] + 63) >> 6


@helper
def _find_looming(moves: Moves, dooms: Dooms, ages: Array) -> int:
    slots, words = dooms.slots, _words(dooms)
    for word in range(words):
        slots[word] = dooms.taken[word]
    for client in range(len(ages)):
        row = dooms.at_most[moves.first_row[client] + ages[client] + 1]
        for word in range(words):
            slots[word] &= row[word]
    count = 0
    for word in range(words):
        bits = slots[word]
        while bits:
            dooms.looming[count] = dooms.in_slot[64 * word + _lowest_bit(bits)]
            bits &= bits - _ONE
            count += 1
    return count


@helper
def _start_with(moves: Moves, dooms: Dooms) -> None:
    for word in range(len(moves.everything)):
        dooms.left[word], dooms.left_words[word] = moves.everything[word], word
    dooms.counters[LIVE] = len(moves.everything)


@helper
def _keep_escaping(moves: Moves, dooms: Dooms, doom: int) -> bool:
    """Narrow `left` to the moves that escape the doom. Returns whether any did not."""
    first, second, third = _parts(moves, dooms.aged[doom])
    low, middle, high = moves.meeting[0, first], moves.meeting[1, second], moves.meeting[2, third]
    live, lost = 0, False
    for place in range(dooms.counters[LIVE]):
        word, before = dooms.left_words[place], dooms.left[place]
        after = before & (low[word] | middle[word] | high[word])
        dooms.left[live], dooms.left_words[live] = after, word
        live += after != 0
        lost |= after != before
    dooms.counters[LIVE] = live
    return lost


@helper
def _until_trapped(moves: Moves, dooms: Dooms, count: int) -> int:
    """How many of the first `count` looming dooms it takes to leave no move, or one more than all."""
    _start_with(moves, dooms)
    for place in range(count):
        if not dooms.counters[LIVE]:
            return place
        _keep_escaping(moves, dooms, dooms.looming[place])
    return count + int(dooms.counters[LIVE] > 0)


@helper
def _sort_looming(dooms: Dooms, count: int, client: int) -> None:
    """Stably, by the client's age, where 0 and 1 are alike. For client -1, by the number of aged clients."""
    tally = dooms.tally
    for key in range(len(tally)):
        tally[key] = 0
    for place in range(count):
        tally[_key(dooms, dooms.looming[place], client) + 1] += 1
    for key in range(1, len(tally)):
        tally[key] += tally[key - 1]
    for place in range(count):
        key = _key(dooms, dooms.looming[place], client)
        dooms.sorted[tally[key]] = dooms.looming[place]
        tally[key] += 1
    for place in range(count):
        dooms.looming[place] = dooms.sorted[place]


@helper
def _key(dooms: Dooms, doom: int, client: int) -> int:
    return int(dooms.ages[doom, -1]) if client < 0 else max(1, int(dooms.ages[doom, client]))


@helper
def _rejuvenate(moves: Moves, dooms: Dooms, count: int, ages: Array) -> int:
    """Make each client in turn as young as it can be while no move escapes. Returns how many dooms still loom."""
    for client in moves.order:
        if ages[client] and count:
            _sort_looming(dooms, count, client)
            needed = max(1, _until_trapped(moves, dooms, count))
            age = _key(dooms, dooms.looming[needed - 1], client)
            while needed < count and _key(dooms, dooms.looming[needed], client) == age:
                needed += 1
            count = needed
    return count


@helper
def _thin_out(moves: Moves, dooms: Dooms, count: int) -> int:
    """Keep the looming dooms that stop some move which those before them do not, and reverse their order."""
    _start_with(moves, dooms)
    kept = 0
    for place in range(count):
        if dooms.counters[LIVE] and _keep_escaping(moves, dooms, dooms.looming[place]):
            dooms.sorted[kept] = dooms.looming[place]
            kept += 1
    for place in range(kept):
        dooms.looming[place] = dooms.sorted[kept - 1 - place]
    return kept


@helper
def _retire_older(moves: Moves, dooms: Dooms, doom: int) -> None:
    slots, words = dooms.slots, _words(dooms)
    for word in range(words):
        slots[word] = dooms.taken[word]
    for client in range(len(moves.turnover)):
        if dooms.ages[doom, client]:
            row = dooms.at_most[moves.first_row[client] + dooms.ages[doom, client] - 1]
            for word in range(words):
                slots[word] &= ~row[word]
    for word in range(words):
        bits = slots[word]
        dooms.taken[word] &= ~bits
        while bits:
            dooms.free_slots[dooms.counters[FREE]] = 64 * word + _lowest_bit(bits)
            dooms.counters[FREE] += 1
            bits &= bits - _ONE


@helper
def _file(moves: Moves, dooms: Dooms) -> None:
    """Take in the next row of `ages` as a doom."""
    counters, doom = dooms.counters, dooms.counters[LEARNT]
    counters[LEARNT] += 1
    _retire_older(moves, dooms, doom)
    if counters[FREE]:
        counters[FREE] -= 1
        slot = dooms.free_slots[counters[FREE]]
    else:
        slot = counters[SLOTS]
        counters[SLOTS] += 1
    word, bit = slot >> 6, _ONE << np.uint64(slot & 63)
    dooms.in_slot[slot] = doom
    dooms.taken[word] |= bit
    for client in range(len(moves.turnover)):
        own = dooms.ages[doom, client]
        if own:
            dooms.aged[doom] |= 1 << client
            dooms.ages[doom, -1] += 1
        for age in range(moves.turnover[client] + 1):
            if age < own:
                dooms.at_most[moves.first_row[client] + age, word] &= ~bit
            else:
                dooms.at_most[moves.first_row[client] + age, word] |= bit


@helper
def _learn(moves: Moves, dooms: Dooms, count: int, ages: Array) -> int:
    """From a state that no move saves, the doom one day before a few of those that loom."""
    count = _rejuvenate(moves, dooms, count, ages)
    _sort_looming(dooms, count, -1)
    count = _thin_out(moves, dooms, _thin_out(moves, dooms, count))
    doom = dooms.counters[LEARNT]
    first = dooms.reason_starts[doom]
    dooms.reason_starts[doom + 1] = first + count
    for place in range(count):
        reason = dooms.reasons[first + place] = dooms.looming[place]
        for client in range(len(ages)):
            dooms.ages[doom, client] = max(dooms.ages[doom, client], dooms.ages[reason, client] - 1)
    _file(moves, dooms)
    return int(doom)


@helper
def _most_urgent(moves: Moves, dooms: Dooms, ages: Array) -> int:
    """Of the moves that are left, the one that serves most of what is nearly due."""
    gains = dooms.gains
    for client in range(len(ages)):
        part, bit = client // moves.part_bits, 1 << client % moves.part_bits
        gain = moves.worth[client] * ((ages[client] + 1) / moves.turnover[client]) ** 2
        for others in range(bit):
            gains[part, bit + others] = gains[part, others] + gain
    best, most = 0, -1.0
    for place in range(dooms.counters[LIVE]):
        bits = dooms.left[place]
        while bits:
            move = moves.clients[64 * dooms.left_words[place] + _lowest_bit(bits)]
            bits &= bits - _ONE
            first, second, third = _parts(moves, move)
            gain = gains[0, first] + gains[1, second] + gains[2, third]
            if gain > most:
                best, most = move, gain
    return best


@helper
def _as_old(ages: Array, others: Array, clients: int) -> bool:
    client = 0
    while client < clients and ages[client] >= others[client]:
        client += 1
    return client == clients


@lean_kernel
def start(moves: Moves, dooms: Dooms) -> None:
    """The first dooms: each client on the day after it was due."""
    for client in range(len(moves.turnover)):
        dooms.ages[client, client] = moves.turnover[client]
        _file(moves, dooms)


@lean_kernel
def walk(moves: Moves, dooms: Dooms, steps: int) -> int:
    """Go on from `counters[DEPTH]` for so many steps."""
    counters, path, clients = dooms.counters, dooms.path, len(moves.turnover)
    for _ in range(steps):
        depth = counters[DEPTH]
        ages = path[depth]
        count = _find_looming(moves, dooms, ages)
        learnt = counters[LEARNT]
        if learnt == len(dooms.ages) or dooms.reason_starts[learnt] + count > len(dooms.reasons):
            return FULL
        _sort_looming(dooms, count, -1)
        if _until_trapped(moves, dooms, count) <= count:
            doom = _learn(moves, dooms, count, ages)
            if not dooms.aged[doom]:
                return REFUTED
            first = 1
            while not _as_old(path[first], dooms.ages[doom], clients):
                first += 1
            counters[DEPTH] = first - 1
            continue
        move = dooms.path_moves[depth] = _most_urgent(moves, dooms, ages)
        counters[DEPTH] = depth + 1
        for client in range(clients):
            path[depth + 1, client] = 0 if move >> client & 1 else ages[client] + 1
        for earlier in range(depth, -1, -1):
            if _as_old(path[earlier], path[depth + 1], clients):
                counters[CYCLE_START] = earlier
                return CYCLE
        if depth + 2 == len(path):
            return ENDLESS
    return PAUSED


@lean_kernel
def mark_needed(dooms: Dooms, needed: Array) -> None:
    """Mark the last doom and all that it rests on."""
    needed[-1] = True
    for doom in range(len(needed) - 1, -1, -1):
        if needed[doom]:
            for place in range(dooms.reason_starts[doom], dooms.reason_starts[doom + 1]):
                needed[dooms.reasons[place]] = True
