"""A depth-first walk through ages that learns, from each dead end, the youngest state that is as doomed.

A *doom* is a state from which no run of moves lasts, nor from any state that is at least as old. A move
*escapes* a doom if it visits a client whose age there is above 0. `Moves` and `Dooms` say what each array holds.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rftt_core.base.numbers import Array
from rftt_core.runtime.compiled import helper, lean_kernel

PAUSED, REFUTED, CYCLE, ENDLESS, FULL = range(5)
"""How `walk` ends: out of steps, with the youngest state doomed, in a cycle, at its depth, or out of room."""
LEARNT, SLOTS, FREE, DEPTH, CYCLE_START, LIVE = range(6)
"""Places in `Dooms.counters`."""
_ONE = np.uint64(1)
_DE_BRUIJN = np.uint64(0x03F79D71B4CB0A89)
_BIT_AT = np.argsort((_DE_BRUIJN << np.arange(64, dtype=np.uint64)) >> np.uint64(58))
"""The top 6 bits of that number tell by how much it has been shifted."""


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
    """A row for each doom, which ends with the number of its aged clients."""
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
    looming_aged: Array
    """Their `aged`, side by side for speed."""
    unsorted: Array
    tally: Array
    trap: Array
    """A few looming dooms such that no move escapes them all. Row 1 is for making another such list."""
    left: Array
    left_words: Array
    """The moves that have escaped so far: the words that are not 0, and which those are."""
    gains: Array
    """For each part and set of its clients, the urgency of visiting them."""


@helper
def _lowest_bit(word: np.uint64) -> int:
    return int(_BIT_AT[(word & (~word + _ONE)) * _DE_BRUIJN >> np.uint64(58)])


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
            dooms.unsorted[count] = dooms.in_slot[64 * word + _lowest_bit(bits)]
            bits &= bits - _ONE
            count += 1
    _sort_by_size(dooms, count)
    return count


@helper
def _sort_by_size(dooms: Dooms, count: int) -> None:
    """From `unsorted` into `looming`. Dooms with few aged clients come first, since few moves escape them."""
    tally = dooms.tally
    for size in range(len(tally)):
        tally[size] = 0
    for place in range(count):
        tally[dooms.ages[dooms.unsorted[place], -1] + 1] += 1
    for size in range(1, len(tally)):
        tally[size] += tally[size - 1]
    for place in range(count):
        doom = dooms.unsorted[place]
        size = dooms.ages[doom, -1]
        dooms.looming[tally[size]], dooms.looming_aged[tally[size]] = doom, dooms.aged[doom]
        tally[size] += 1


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
def _sift(moves: Moves, dooms: Dooms, listed: Array, count: int) -> int:
    """Leave the moves that escape the listed dooms. Those that stop some move go into the trap, in reverse."""
    _start_with(moves, dooms)
    kept = 0
    for place in range(count):
        if not dooms.counters[LIVE]:
            break
        if _keep_escaping(moves, dooms, listed[place]):
            dooms.trap[1, kept] = listed[place]
            kept += 1
    for place in range(kept):
        dooms.trap[0, place] = dooms.trap[1, kept - 1 - place]
    return kept


@helper
def _youngest_stop(dooms: Dooms, looming: int, move: int, client: int, enough: int) -> int:
    """Of the looming dooms that the move does not escape, one with the client's age least, or at most `enough`."""
    best = -1
    for place in range(looming):
        if not dooms.looming_aged[place] & move:
            doom = dooms.looming[place]
            if best < 0 or dooms.ages[doom, client] < dooms.ages[best, client]:
                best = doom
                if dooms.ages[doom, client] <= enough:
                    break
    return int(best)


@helper
def _rejuvenate(moves: Moves, dooms: Dooms, looming: int, size: int, client: int) -> tuple[int, int]:
    """Rebuild the trap so that the client's greatest age in it is least. Returns that age and the trap's size.

    An age of 1 tomorrow is 0 today, so no lower one is sought.
    """
    trap, greatest = dooms.trap, 1
    for place in range(size):
        greatest = max(greatest, dooms.ages[trap[0, place], client])
    if greatest == 1:
        return 1, size
    _start_with(moves, dooms)
    age, rebuilt = 1, 0
    for place in range(size):
        if dooms.ages[trap[0, place], client] <= 1 and _keep_escaping(moves, dooms, trap[0, place]):
            trap[1, rebuilt] = trap[0, place]
            rebuilt += 1
    while dooms.counters[LIVE]:
        move = moves.clients[64 * dooms.left_words[0] + _lowest_bit(dooms.left[0])]
        doom = trap[1, rebuilt] = _youngest_stop(dooms, looming, move, client, age)
        rebuilt += 1
        age = max(age, dooms.ages[doom, client])
        if age == greatest:
            return age, size
        _keep_escaping(moves, dooms, doom)
    for place in range(rebuilt):
        trap[0, place] = trap[1, rebuilt - 1 - place]
    return age, rebuilt


@helper
def _forget_older(dooms: Dooms, looming: int, client: int, age: int) -> int:
    """Keep the looming dooms in which the client has at most this age. Returns how many they are."""
    kept = 0
    for place in range(looming):
        doom = dooms.looming[place]
        dooms.looming[kept], dooms.looming_aged[kept] = doom, dooms.looming_aged[place]
        kept += dooms.ages[doom, client] <= age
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
def _learn(moves: Moves, dooms: Dooms, looming: int, size: int, ages: Array) -> int:
    """From a state that no move saves, the doom one day before a trap in which each client in turn is youngest."""
    for client in moves.order:
        if ages[client]:
            age, size = _rejuvenate(moves, dooms, looming, size, client)
            if age <= ages[client]:
                looming = _forget_older(dooms, looming, client, age)
    count = _sift(moves, dooms, dooms.trap[0], size)
    doom = dooms.counters[LEARNT]
    first = dooms.reason_starts[doom]
    dooms.reason_starts[doom + 1] = first + count
    for place in range(count):
        reason = dooms.reasons[first + place] = dooms.trap[0, place]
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
        size = _sift(moves, dooms, dooms.looming, count)
        if not counters[LIVE]:
            doom = _learn(moves, dooms, count, size, ages)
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
