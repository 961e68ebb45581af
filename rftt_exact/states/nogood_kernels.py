"""A depth-first walk through the clients' ages, which learns from its dead ends.

A *move* is the set of clients that a day visits. A *nogood* is a state from which no run of moves lasts for
ever, and the same then holds for every state that is at least as old. From each dead end, the walk learns the
youngest state that fails in the same way.

A nogood's *aged* clients are those whose age in it is above 0. A move *escapes* a nogood if it visits one of
them. `Moves` and `Nogoods` say what each array holds.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rftt_core.base.numbers import Array
from rftt_core.runtime.compiled import helper, lean_kernel

PAUSED, REFUTED, CYCLE, ENDLESS, FULL = range(5)
"""The results of `walk`. In order: its steps are used up, the youngest state is a nogood, it has closed a
cycle, it has reached its greatest depth, or it has no room for another nogood.
"""
LEARNT, SLOTS, FREE, DEPTH, CYCLE_START, LIVE = range(6)
"""Indices into `Nogoods.counters`."""
_ONE = np.uint64(1)
_DE_BRUIJN = np.uint64(0x03F79D71B4CB0A89)
_BIT_AT = np.argsort((_DE_BRUIJN << np.arange(64, dtype=np.uint64)) >> np.uint64(58))
"""When _DE_BRUIJN is shifted left, its top 6 bits tell by how much. This table looks the shift up."""


class Moves(NamedTuple):
    """The maximal sets of clients that a day can visit. A set of moves is held as bits, 64 to a word."""

    turnover: Array
    clients: Array
    """The clients that each move visits, as bits."""
    part_bits: int
    """A set of clients is looked up in three parts, each of this many bits."""
    meeting: Array
    """For each part and set of its clients, the moves that visit one of them."""
    first_row: Array
    """For each client, its first row in `Nogoods.at_most`."""
    everything: Array
    """The set of all moves."""
    worth: Array
    """How much each client counts when the walk chooses the most urgent move."""
    order: Array
    """The order in which the clients of a dead end are made younger."""


class Nogoods(NamedTuple):
    """All that the walk has learnt, and its scratch space.

    A nogood that is in use holds a *slot*, until a younger nogood replaces it.
    """

    ages: Array
    """A row of ages for each nogood. The last entry is the number of its aged clients."""
    aged: Array
    """For each nogood, the clients whose age is above 0, as bits."""
    reason_starts: Array
    reasons: Array
    """For each nogood, its *reasons*: earlier nogoods such that no move escapes them all."""
    in_slot: Array
    taken: Array
    """The slots in use, as bits."""
    at_most: Array
    """A row for each client and age: the slots of the nogoods in which the client has at most that age."""
    free_slots: Array
    counters: Array
    path: Array
    """The ages on each day of the walk."""
    path_moves: Array
    slots: Array
    """Scratch space for a set of slots."""
    looming: Array
    """The nogoods that the present state reaches tomorrow, unless it escapes them."""
    looming_aged: Array
    """The `aged` of each looming nogood, copied side by side for speed."""
    unsorted: Array
    tally: Array
    trap: Array
    """The *trap* is a few looming nogoods such that no move escapes them all. It is in row 0, and row 1 is
    scratch space for building the next trap.
    """
    left: Array
    left_words: Array
    """The set of the moves that have escaped so far. `left` has its words that are not 0, and `left_words`
    has their indices.
    """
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
def _words(nogoods: Nogoods) -> int:
    return int(nogoods.counters[SLOTS] + 63) >> 6


@helper
def _find_looming(moves: Moves, nogoods: Nogoods, ages: Array) -> int:
    slots, words = nogoods.slots, _words(nogoods)
    for word in range(words):
        slots[word] = nogoods.taken[word]
    for client in range(len(ages)):
        row = nogoods.at_most[moves.first_row[client] + ages[client] + 1]
        for word in range(words):
            slots[word] &= row[word]
    count = 0
    for word in range(words):
        bits = slots[word]
        while bits:
            nogoods.unsorted[count] = nogoods.in_slot[64 * word + _lowest_bit(bits)]
            bits &= bits - _ONE
            count += 1
    _sort_by_size(nogoods, count)
    return count


@helper
def _sort_by_size(nogoods: Nogoods, count: int) -> None:
    """Sort `unsorted` into `looming`. Nogoods with few aged clients come first, since few moves escape them."""
    tally = nogoods.tally
    for size in range(len(tally)):
        tally[size] = 0
    for place in range(count):
        tally[nogoods.ages[nogoods.unsorted[place], -1] + 1] += 1
    for size in range(1, len(tally)):
        tally[size] += tally[size - 1]
    for place in range(count):
        nogood = nogoods.unsorted[place]
        size = nogoods.ages[nogood, -1]
        nogoods.looming[tally[size]], nogoods.looming_aged[tally[size]] = nogood, nogoods.aged[nogood]
        tally[size] += 1


@helper
def _start_with(moves: Moves, nogoods: Nogoods) -> None:
    for word in range(len(moves.everything)):
        nogoods.left[word], nogoods.left_words[word] = moves.everything[word], word
    nogoods.counters[LIVE] = len(moves.everything)


@helper
def _keep_escaping(moves: Moves, nogoods: Nogoods, nogood: int) -> bool:
    """Narrow `left` to the moves that escape the nogood. Returns whether any move was dropped."""
    first, second, third = _parts(moves, nogoods.aged[nogood])
    low, middle, high = moves.meeting[0, first], moves.meeting[1, second], moves.meeting[2, third]
    live, lost = 0, False
    for place in range(nogoods.counters[LIVE]):
        word, before = nogoods.left_words[place], nogoods.left[place]
        after = before & (low[word] | middle[word] | high[word])
        nogoods.left[live], nogoods.left_words[live] = after, word
        live += after != 0
        lost |= after != before
    nogoods.counters[LIVE] = live
    return lost


@helper
def _sift(moves: Moves, nogoods: Nogoods, listed: Array, count: int) -> int:
    """Set `left` to the moves that escape all the listed nogoods.

    The nogoods that stop some move go into the trap, in reverse order. Returns their number.
    """
    _start_with(moves, nogoods)
    kept = 0
    for place in range(count):
        if not nogoods.counters[LIVE]:
            break
        if _keep_escaping(moves, nogoods, listed[place]):
            nogoods.trap[1, kept] = listed[place]
            kept += 1
    for place in range(kept):
        nogoods.trap[0, place] = nogoods.trap[1, kept - 1 - place]
    return kept


@helper
def _youngest_stop(nogoods: Nogoods, looming: int, move: int, client: int, enough: int) -> int:
    """Of the looming nogoods that the move does not escape, the one in which the client is youngest.

    The search stops early at one in which the client's age is at most `enough`.
    """
    best = -1
    for place in range(looming):
        if not nogoods.looming_aged[place] & move:
            nogood = nogoods.looming[place]
            if best < 0 or nogoods.ages[nogood, client] < nogoods.ages[best, client]:
                best = nogood
                if nogoods.ages[nogood, client] <= enough:
                    break
    return int(best)


@helper
def _rejuvenate(moves: Moves, nogoods: Nogoods, looming: int, size: int, client: int) -> tuple[int, int]:
    """Rebuild the trap so that the client's greatest age in its nogoods is as low as possible.

    Returns that age and the trap's size. An age of 1 tomorrow is 0 today, so no lower age is sought.
    """
    trap, greatest = nogoods.trap, 1
    for place in range(size):
        greatest = max(greatest, nogoods.ages[trap[0, place], client])
    if greatest == 1:
        return 1, size
    _start_with(moves, nogoods)
    age, rebuilt = 1, 0
    for place in range(size):
        if nogoods.ages[trap[0, place], client] <= 1 and _keep_escaping(moves, nogoods, trap[0, place]):
            trap[1, rebuilt] = trap[0, place]
            rebuilt += 1
    while nogoods.counters[LIVE]:
        move = moves.clients[64 * nogoods.left_words[0] + _lowest_bit(nogoods.left[0])]
        nogood = trap[1, rebuilt] = _youngest_stop(nogoods, looming, move, client, age)
        rebuilt += 1
        age = max(age, nogoods.ages[nogood, client])
        if age == greatest:
            return age, size
        _keep_escaping(moves, nogoods, nogood)
    for place in range(rebuilt):
        trap[0, place] = trap[1, rebuilt - 1 - place]
    return age, rebuilt


@helper
def _forget_older(nogoods: Nogoods, looming: int, client: int, age: int) -> int:
    """Keep the looming nogoods in which the client has at most this age. Returns how many they are."""
    kept = 0
    for place in range(looming):
        nogood = nogoods.looming[place]
        nogoods.looming[kept], nogoods.looming_aged[kept] = nogood, nogoods.looming_aged[place]
        kept += nogoods.ages[nogood, client] <= age
    return kept


@helper
def _retire_older(moves: Moves, nogoods: Nogoods, nogood: int) -> None:
    slots, words = nogoods.slots, _words(nogoods)
    for word in range(words):
        slots[word] = nogoods.taken[word]
    for client in range(len(moves.turnover)):
        if nogoods.ages[nogood, client]:
            row = nogoods.at_most[moves.first_row[client] + nogoods.ages[nogood, client] - 1]
            for word in range(words):
                slots[word] &= ~row[word]
    for word in range(words):
        bits = slots[word]
        nogoods.taken[word] &= ~bits
        while bits:
            nogoods.free_slots[nogoods.counters[FREE]] = 64 * word + _lowest_bit(bits)
            nogoods.counters[FREE] += 1
            bits &= bits - _ONE


@helper
def _file(moves: Moves, nogoods: Nogoods) -> None:
    """Register the next row of `ages` as a nogood, and retire the nogoods that are at least as old."""
    counters, nogood = nogoods.counters, nogoods.counters[LEARNT]
    counters[LEARNT] += 1
    _retire_older(moves, nogoods, nogood)
    if counters[FREE]:
        counters[FREE] -= 1
        slot = nogoods.free_slots[counters[FREE]]
    else:
        slot = counters[SLOTS]
        counters[SLOTS] += 1
    word, bit = slot >> 6, _ONE << np.uint64(slot & 63)
    nogoods.in_slot[slot] = nogood
    nogoods.taken[word] |= bit
    for client in range(len(moves.turnover)):
        own = nogoods.ages[nogood, client]
        if own:
            nogoods.aged[nogood] |= 1 << client
            nogoods.ages[nogood, -1] += 1
        for age in range(moves.turnover[client] + 1):
            if age < own:
                nogoods.at_most[moves.first_row[client] + age, word] &= ~bit
            else:
                nogoods.at_most[moves.first_row[client] + age, word] |= bit


@helper
def _learn(moves: Moves, nogoods: Nogoods, looming: int, size: int, ages: Array) -> int:
    """Learn a nogood from a state in which no move escapes all the looming nogoods.

    The trap is rebuilt to make each client in turn as young as possible. The new nogood is the state one day
    before that trap.
    """
    for client in moves.order:
        if ages[client]:
            age, size = _rejuvenate(moves, nogoods, looming, size, client)
            if age <= ages[client]:
                looming = _forget_older(nogoods, looming, client, age)
    count = _sift(moves, nogoods, nogoods.trap[0], size)
    nogood = nogoods.counters[LEARNT]
    first = nogoods.reason_starts[nogood]
    nogoods.reason_starts[nogood + 1] = first + count
    for place in range(count):
        reason = nogoods.reasons[first + place] = nogoods.trap[0, place]
        for client in range(len(ages)):
            nogoods.ages[nogood, client] = max(nogoods.ages[nogood, client], nogoods.ages[reason, client] - 1)
    _file(moves, nogoods)
    return int(nogood)


@helper
def _most_urgent(moves: Moves, nogoods: Nogoods, ages: Array) -> int:
    """Of the moves that are left, the one that does most for the clients that are nearly due."""
    gains = nogoods.gains
    for client in range(len(ages)):
        part, bit = client // moves.part_bits, 1 << client % moves.part_bits
        gain = moves.worth[client] * ((ages[client] + 1) / moves.turnover[client]) ** 2
        for others in range(bit):
            gains[part, bit + others] = gains[part, others] + gain
    best, most = 0, -1.0
    for place in range(nogoods.counters[LIVE]):
        bits = nogoods.left[place]
        while bits:
            move = moves.clients[64 * nogoods.left_words[place] + _lowest_bit(bits)]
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
def start(moves: Moves, nogoods: Nogoods) -> None:
    """Add the first nogoods. Each has one client on the day after it was due."""
    for client in range(len(moves.turnover)):
        nogoods.ages[client, client] = moves.turnover[client]
        _file(moves, nogoods)


@lean_kernel
def walk(moves: Moves, nogoods: Nogoods, steps: int) -> int:
    """Walk on from the day `counters[DEPTH]` for at most `steps` steps, and return how the walk ended."""
    counters, path, clients = nogoods.counters, nogoods.path, len(moves.turnover)
    for _ in range(steps):
        depth = counters[DEPTH]
        ages = path[depth]
        count = _find_looming(moves, nogoods, ages)
        learnt = counters[LEARNT]
        if learnt == len(nogoods.ages) or nogoods.reason_starts[learnt] + count > len(nogoods.reasons):
            return FULL
        size = _sift(moves, nogoods, nogoods.looming, count)
        if not counters[LIVE]:
            nogood = _learn(moves, nogoods, count, size, ages)
            if not nogoods.aged[nogood]:
                return REFUTED
            first = 1
            while not _as_old(path[first], nogoods.ages[nogood], clients):
                first += 1
            counters[DEPTH] = first - 1
            continue
        move = nogoods.path_moves[depth] = _most_urgent(moves, nogoods, ages)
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
def mark_needed(nogoods: Nogoods, needed: Array) -> None:
    """Mark the last nogood and all that it rests on."""
    needed[-1] = True
    for nogood in range(len(needed) - 1, -1, -1):
        if needed[nogood]:
            for place in range(nogoods.reason_starts[nogood], nogoods.reason_starts[nogood + 1]):
                needed[nogoods.reasons[place]] = True
