"""Ruin and recreate, compiled: take out nearby visits, and put each client back on its cheapest days.

`softness` is 0 for Min-Avg. For Min-Max the search lowers a soft maximum of the days' costs,
`softness * log(mean(exp(cost / softness)))`, so that days just under the worst count too. The `level` is that
soft maximum, or for Min-Avg the mean. `Ground` and `Days` say what each array holds.

A visit on a closed day has an infinite price. A day may break the limit, at `penalty` for each unit that it
is over.

The kernels and their tuning values share one file, because Numba's cache does not notice changes to other
files.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rftt_approx.search.layout import (
    CHOICES,
    COUNT,
    EVERY,
    MOST_REMOVED,
    NO_LIMIT,
    SHORTEST,
    STEP,
    Days,
    Ground,
)
from rftt_core.base.numbers import Array
from rftt_core.runtime.compiled import inlined, kernel, lean_kernel

RANDOM, LOGGED, BEST, BEST_EXCESS, CAP, PRICED = range(6)
"""Places in `Days.counters`."""
_INSERTED = -1
"""Marks an insertion in the log. It stands in the column where a removal has its previous stop."""

_SHORT_TOUR = 14
"""Up to this many stops, every place in a tour is priced, which is little more work than the nearby places alone."""
_NEARBY_STOPS = 5
"""In a longer tour, only the places beside this many stops are priced: the depot and those nearest the client."""
_FEWEST_NEARBY_STOPS = 3
"""If the day has fewer nearby stops than this, its tour passes far from the client, and every place is priced."""
_VISIT_TOLL = 1e-4
"""Between once and twice this cost is added to each price, to break ties and to avoid needless visits that
are free.
"""
_STEEPEST = 12
"""Once a day is this many softnesses above the level, its weight grows only linearly, so that it cannot overflow."""
_STEEPEST_SLOPE = 162754.79
"""exp(_STEEPEST)."""
_FEWEST_FIRST_DAYS, _FIRST_DAY_WORK = 2, 4000
"""A client with no visits tries 2 + 4000 / period first days, since each takes a pass over the period."""

_WINDOW_CHANCE = 0.6
"""The chance that a ruin takes visits from a few days only, and so keeps the rest of each client's pattern."""
_WIDEST_WINDOW = 12
"""The most days in such a window. Narrow windows are more likely than wide ones."""
_TWO_PLACES_CHANCE = 0.3
"""The chance that a ruin for Min-Max or under a limit strikes in two places, so that distant clients trade days."""
_USUALLY_REMOVED = 14
"""The most clients in an ordinary ruin: small ruins are quick, and more often accepted."""
_LARGE_RUIN_CHANCE = 0.1
"""The chance that a ruin may take up to `MOST_REMOVED` clients instead, to move a whole cluster."""
_SMALL_BRANCH_CHANCE = 0.2
"""The chance that a ruin on a tree stops climbing at a node, though the branch has fewer clients than it wants."""
_ACROSS_BRANCHES_CHANCE = 0.3
"""The chance that a ruin on a tree takes clients in depth-first order instead, which can span several branches."""
_STRING_CHANCE = 0.5
"""The chance that a ruin of few days takes strings of consecutive stops, which frees whole stretches of a tour."""
_WIDEST_STRING_WINDOW = 2
"""The most days in a ruin by strings. The strings follow the first day's tour, which says little about later days."""
_LONGEST_STRING = 10
"""The most stops in a string. It is fewer than a ruin may remove, so that a ruin can take several strings."""

_MOST_NOISE = 0.3
"""The share by which prices may be raised at random, so that the same ruin can be mended in other ways."""
_FREQUENT_FIRST, _ANY_FIRST, _FREQUENT_AND_FAR_FIRST = 0.4, 0.6, 0.9
"""The cumulative chances of the orders in which clients are put back. Otherwise the far ones go first.

Frequent clients usually go first because they have the least choice of days.
"""
_LEAST_FAR = 0.01
"""Added to `Ground.far` before dividing by it, as a client may lie at the depot."""
_EARLY_CLIENTS, _EARLY_CHANCE = 2, 0.15
"""The first two clients that are put back may be served as if due a day sooner, which may suit the later ones."""

_WEIGHT_GROWTH, _WEIGHT_DECAY = 1.003, 0.9997
"""Each iteration's factor on the weight of a day that is over the cap, and of one that is not."""
_LEAST_WEIGHT, _MOST_WEIGHT = 2.0, 100.0
"""The range of a day's weight. Lower, days would stay over the cap to save driving. At the top, nothing else
counts.
"""

_CELLS_COPIED_AN_ITERATION = 4000
"""The most array entries that are copied for each iteration, on average.

Copying a large state at every new best would cost more than the iterations themselves.
"""
_LEAST_DRAW = 1e-300
"""Keeps a random number's logarithm finite."""


class _Pricing(NamedTuple):
    """What turns the cost that a visit adds to a day into its price."""

    softness: float
    level: float
    noise: float
    penalty: float


class _Spacing(NamedTuple):
    """How the visits of the client that is being put back may follow each other."""

    shortest: int
    longest: int
    step: int
    """Every interval is a multiple of this."""
    span: int
    """The days after which the client's visits repeat: the period, or a divisor of it."""
    visits: int
    """The number of visits in one span, or 0 if any number will do."""


@inlined
def _uniform(counters: Array) -> float:
    """A number in [0, 1): the top 40 bits of a linear congruential generator."""
    counters[RANDOM] = counters[RANDOM] * 6364136223846793005 + 1442695040888963407
    return float((counters[RANDOM] >> 24 & (1 << 40) - 1) / (1 << 40))


@inlined
def _below(counters: Array, end: int) -> int:
    """A random whole number from 0 to `end` - 1."""
    return int(_uniform(counters) * end)


@inlined
def _detour(ground: Ground, client: int, tail: int, head: int) -> int:
    return int(ground.inward[client, tail] + ground.distance[client, head] - ground.distance[tail, head])


@inlined
def _add(ground: Ground, days: Days, client: int, day: int, previous: int) -> None:
    """Visit the client after `previous`, or on a tree add the edges that lead to it, and update the day's cost."""
    days.stops[day] += 1
    days.cost[day] += ground.service[client]
    if len(ground.parent):
        days.after[client, day] = 0
        node = client
        while node:
            days.users[node, day] += 1
            if days.users[node, day] > 1:
                break
            days.cost[day] += ground.both_ways[node]
            node = ground.parent[node]
        return
    following = days.after[previous, day]
    days.after[previous, day] = days.before[following, day] = client
    days.before[client, day], days.after[client, day] = previous, following
    days.cost[day] += _detour(ground, client, previous, following)


@inlined
def _drop(ground: Ground, days: Days, client: int, day: int) -> None:
    """The inverse of `_add`."""
    previous, following = days.before[client, day], days.after[client, day]
    days.after[client, day] = -1
    days.stops[day] -= 1
    days.cost[day] -= ground.service[client]
    if len(ground.parent):
        node = client
        while node:
            days.users[node, day] -= 1
            if days.users[node, day]:
                break
            days.cost[day] -= ground.both_ways[node]
            node = ground.parent[node]
        return
    days.after[previous, day], days.before[following, day] = following, previous
    days.cost[day] -= _detour(ground, client, previous, following)


@inlined
def _note(days: Days, client: int, day: int, previous: int) -> None:
    """Log a removal from after `previous`, or with `_INSERTED` an insertion."""
    entry = days.counters[LOGGED]
    days.log[entry, 0], days.log[entry, 1], days.log[entry, 2] = client, day, previous
    days.counters[LOGGED] += 1


@inlined
def _cheapest_place(ground: Ground, days: Days, client: int, day: int) -> int:
    """What a visit adds to the day's driving. The stop to put it after goes into `days.place`."""
    if len(ground.parent):
        added = 0
        node = client
        while node and not days.users[node, day]:
            added += ground.both_ways[node]
            node = ground.parent[node]
        return added
    inward, outward = ground.inward[client], ground.distance[client]
    best, place = 1 << 62, 0
    nearby = 0
    if days.stops[day] > _SHORT_TOUR:
        for rank in range(ground.near.shape[1]):
            stop = ground.near[client, rank] if rank else 0
            if days.after[stop, day] >= 0:
                for side in range(2):
                    tail = days.before[stop, day] if side else stop
                    head = days.after[tail, day]
                    added = inward[tail] + outward[head] - ground.distance[tail, head]
                    if added < best:
                        best, place = added, tail
                nearby += 1
                if nearby >= _NEARBY_STOPS:
                    break
    if nearby < _FEWEST_NEARBY_STOPS:
        tail = 0
        for _ in range(days.stops[day] + 1):
            head = days.after[tail, day]
            added = inward[tail] + outward[head] - ground.distance[tail, head]
            if added < best:
                best, place = added, tail
            tail = head
    days.place[day] = place
    return best


@inlined
def _bridge(days: Days, start: int, length: int, spacing: _Spacing) -> float:
    """The price of the cheapest visits strictly between `start` and `start + length`.

    `days.links` leads back through those visits. If the number of visits is fixed, `table` has a row for each
    interval, and otherwise only row 0 is used. `queue[head:tail]` holds the days on which the previous visit
    could be. A day leaves the queue once a later one is as cheap, so the first is always the cheapest.
    """
    table, queue = days.table, days.queue
    shortest, longest, step, _, visits = spacing
    for row in range(min(visits, 1), visits + 1):
        source = max(row - 1, 0)
        table[row, 0] = math.inf
        table[0, 0] = 0.0
        head = tail = 0
        for at in range(step, length + 1, step):
            ready = at - shortest
            if ready == 0 or (ready > 0 and row != 1):
                while tail > head and table[source, queue[tail - 1]] >= table[source, ready]:
                    tail -= 1
                queue[tail] = ready
                tail += 1
            head += tail > head and queue[head] < at - longest
            days.links[row, at] = queue[head]
            before = table[source, queue[head]] if tail > head else math.inf
            table[row, at] = before + (days.price[start + at] if at < length else 0.0)
    return float(table[visits, length])


@inlined
def _price(ground: Ground, days: Days, client: int, first: int, end: int, pricing: _Pricing) -> None:
    """Fill in `days.price` and `days.place` from `first` up to `end`, which may wrap round."""
    softness, level, noise, penalty = pricing
    period = len(days.cost)
    days.counters[PRICED] += end - first
    for at in range(first, end):
        day = at - period if at >= period else at
        if len(days.closed) and days.closed[client, day]:
            days.price[day] = days.price[day + period] = math.inf
            continue
        added = _cheapest_place(ground, days, client, day) + ground.service[client]
        price = float(added)
        over = days.cost[day] + added - days.counters[CAP]
        if over > 0:
            price += penalty * days.weight[day] * min(added, over)
        if softness:
            excess = (days.cost[day] - level) / softness
            price = softness * (_grow(excess + price / softness) - _grow(excess))
        luck = _uniform(days.counters)
        days.price[day] = days.price[day + period] = price * (1 + noise * luck) + _VISIT_TOLL * (1 + luck)


@inlined
def _grow(excess: float) -> float:
    """exp(excess), continued as a line where it would dwarf everything else."""
    return math.exp(excess) if excess < _STEEPEST else _STEEPEST_SLOPE * (excess - (_STEEPEST - 1))


@inlined
def _visit(ground: Ground, days: Days, client: int, day: int, span: int) -> None:
    """Add and log a visit on this day, and on every day that is a multiple of `span` away from it."""
    for each in range(day % span, len(days.cost), span):
        _add(ground, days, client, each, days.place[each])
        _note(days, client, each, _INSERTED)


@inlined
def _take_bridge(ground: Ground, days: Days, client: int, start: int, length: int, spacing: _Spacing) -> None:
    """Add the visits that `_bridge` finds."""
    _bridge(days, start, length, spacing)
    row = spacing.visits
    at = days.links[row, length]
    while at:
        _visit(ground, days, client, start + at, spacing.span)
        row = max(row - 1, 0)
        at = days.links[row, at]


@inlined
def _cheapest_first_day(days: Days, spacing: _Spacing) -> int:
    """A day of the cheapest round among those tried. The client must have no visits, and every day must be priced."""
    span = spacing.span
    one_visit = spacing.longest >= span and spacing.visits <= 1
    work = span * max(spacing.visits, 1)
    tries = span if one_visit else min(spacing.longest, _FEWEST_FIRST_DAYS + _FIRST_DAY_WORK // work)
    offset = _below(days.counters, span)
    least, cheapest = math.inf, span
    for shift in range(span):
        if shift >= tries and cheapest < span:
            break
        day = (offset + shift) % span
        if days.price[day] < least:
            total = days.price[day] + (0.0 if one_visit else _bridge(days, day, span, spacing))
            if total < least:
                least, cheapest = total, day
    return cheapest


@inlined
def _take_cheapest_choice(ground: Ground, days: Days, client: int, span: int) -> None:
    starts = days.choice_starts
    least, cheapest = math.inf, 0
    for choice in range(days.cadence[client, CHOICES], days.cadence[client, CHOICES + 1]):
        total = 0.0
        for place in range(starts[choice], starts[choice + 1]):
            total += days.price[days.choice_days[place]]
        if total < least:
            least, cheapest = total, choice
    for place in range(starts[cheapest], starts[cheapest + 1]):
        _visit(ground, days, client, days.choice_days[place], span)


@inlined
def _serve_anew(ground: Ground, days: Days, client: int, spacing: _Spacing, pricing: _Pricing) -> None:
    """Give a client with no visits its cheapest round.

    If the round repeats within the period, a day's price is the sum over all days on which it recurs.
    """
    period, span = len(days.cost), spacing.span
    _price(ground, days, client, 0, period, pricing)
    if span < period:
        for day in range(span, period):
            days.price[day % span] += days.price[day]
        for day in range(span):
            days.price[span + day] = days.price[day]
    if len(days.cadence) and days.cadence[client, CHOICES] < days.cadence[client, CHOICES + 1]:
        _take_cheapest_choice(ground, days, client, span)
        return
    first = _cheapest_first_day(days, spacing)
    _visit(ground, days, client, first, span)
    _take_bridge(ground, days, client, first, span, spacing)


@inlined
def _spacing(days: Days, client: int, longest: int) -> _Spacing:
    period = len(days.cost)
    if not len(days.cadence):
        return _Spacing(1, longest, 1, period, 0)
    own = days.cadence
    return _Spacing(
        own[client, SHORTEST], longest, own[client, STEP], own[client, EVERY] or period, own[client, COUNT]
    )


@inlined
def _serve(ground: Ground, days: Days, client: int, turnover: int, pricing: _Pricing) -> None:
    """Add the cheapest visits that split every interval longer than the turnover.

    Such visits always exist, because the client's present visits are what a ruin has left of an allowed
    round.
    """
    period, spacing = len(days.cost), _spacing(days, client, turnover)
    first = 0
    while first < period and days.after[client, first] < 0:
        first += 1
    if first == period:
        _serve_anew(ground, days, client, spacing, pricing)
        return
    start = first
    for day in range(first + 1, first + period + 1):
        visited = day == first + period or (day < period and days.after[client, day] >= 0)
        if visited:
            if day - start > turnover:
                _price(ground, days, client, start + 1, day, pricing)
                _take_bridge(ground, days, client, start, day - start, spacing)
            start = day


@inlined
def _drop_within(ground: Ground, days: Days, client: int, first: int, width: int) -> None:
    period = len(days.cost)
    for at in range(first, first + width):
        day = at - period if at >= period else at
        if days.after[client, day] >= 0:
            _note(days, client, day, days.before[client, day])
            _drop(ground, days, client, day)


@inlined
def _take_out(ground: Ground, days: Days, client: int, window: tuple[int, int], count: int) -> int:
    """Remove the client's visits in a window, which is a first day and a width.

    If there were any, the client joins `days.chosen`. A client whose visits must repeat loses all of them.
    Like every part of a ruin, this takes the number of chosen clients and returns the new number.
    """
    logged = days.counters[LOGGED]
    _drop_within(ground, days, client, window[0], window[1])
    taken = days.counters[LOGGED] > logged
    if taken and len(days.cadence) and days.cadence[client, EVERY]:
        _drop_within(ground, days, client, 0, len(days.cost))
    days.chosen[count] = client
    return count + int(taken)


@inlined
def _branch(ground: Ground, counters: Array, centre: int, wanted: int, room: int) -> tuple[int, int]:
    """On a tree, a range of about `wanted` clients, and at most `room`, that has `centre` in it."""
    node = centre
    while ground.parent[node] and ground.behind[node, 1] - ground.behind[node, 0] < wanted:
        node = ground.parent[node]
        if _uniform(counters) < _SMALL_BRANCH_CHANCE:
            break
    low, high = ground.behind[node, 0], ground.behind[node, 1]
    if high - low > room or _uniform(counters) < _ACROSS_BRANCHES_CHANCE:
        low, high = centre, min(len(ground.turnover), centre + wanted)
    return low, high


@inlined
def _take_strings(
    ground: Ground, days: Days, centre: int, window: tuple[int, int], count: int, goal: int
) -> int:
    """Remove consecutive stops of the window's first day, from each client near `centre`, up to `goal`."""
    day = window[0]
    length = 1 + _below(days.counters, _LONGEST_STRING)
    for client in ground.near[centre]:
        for _ in range(length):
            if client <= 0 or count == goal or days.after[client, day] < 0:
                break
            following = days.after[client, day]
            count = _take_out(ground, days, client, window, count)
            client = following
        if count == goal:
            break
    return count


@inlined
def _ruin(ground: Ground, days: Days, spread: bool) -> int:
    """Remove clients near one another, on all days or a few. With `spread`, maybe in two places.

    Returns how many are in `days.chosen`.
    """
    counters = days.counters
    period = len(days.cost)
    first = _below(counters, period)
    width = period
    if _uniform(counters) < _WINDOW_CHANCE:
        width = min(period, 1 + int(_uniform(counters) ** 2 * _WIDEST_WINDOW))
    window = first, width
    places = 2 if spread and _uniform(counters) < _TWO_PLACES_CHANCE else 1
    count = 0
    for _ in range(places):
        centre = 1 + _below(counters, len(ground.turnover) - 1)
        most = MOST_REMOVED if _uniform(counters) < _LARGE_RUIN_CHANCE else _USUALLY_REMOVED
        wanted = 1 + _below(counters, most // places)
        goal = count + wanted
        if len(ground.parent):
            low, high = _branch(ground, counters, centre, wanted, MOST_REMOVED // places)
            for client in range(low, high):
                count = _take_out(ground, days, client, window, count)
        elif width <= _WIDEST_STRING_WINDOW and _uniform(counters) < _STRING_CHANCE:
            count = _take_strings(ground, days, centre, window, count, goal)
        else:
            for client in ground.near[centre]:
                count = _take_out(ground, days, client, window, count)
                if count == goal:
                    break
    return count


@inlined
def _sort_chosen(ground: Ground, days: Days, count: int, style: float) -> None:
    """Sort `days.chosen` by insertion sort, into the order that the random number `style` picks."""
    chosen, keys = days.chosen, days.order_key
    for place in range(count):
        client = chosen[place]
        luck = _uniform(days.counters)
        if style < _FREQUENT_FIRST:
            key = ground.turnover[client] + luck
        elif style <= _ANY_FIRST:
            key = luck
        elif style < _FREQUENT_AND_FAR_FIRST:
            key = ground.turnover[client] * (1 + luck) / (ground.far[client] + _LEAST_FAR)
        else:
            key = -ground.far[client]
        while place and keys[place - 1] > key:
            chosen[place], keys[place] = chosen[place - 1], keys[place - 1]
            place -= 1
        chosen[place], keys[place] = client, key


@inlined
def _can_keep(days: Days, client: int, turnover: int) -> bool:
    """Whether the client can surely be served at this shorter turnover, whatever visits it has already."""
    if len(days.cadence) and (days.cadence[client, EVERY] or days.cadence[client, SHORTEST] > 1):
        return False
    if not len(days.closed):
        return True
    period = len(days.cost)
    run = 0
    for at in range(2 * period):
        run = run + 1 if days.closed[client, at % period] else 0
        if run >= turnover:
            return False
    return True


@inlined
def _recreate(ground: Ground, days: Days, count: int, softness: float, level: float, penalty: float) -> None:
    """Put the first `count` of `days.chosen` back, one at a time."""
    style = _uniform(days.counters)
    noise = _MOST_NOISE * _uniform(days.counters) ** 3
    _sort_chosen(ground, days, count, style)
    for place in range(count):
        client = days.chosen[place]
        turnover = min(ground.turnover[client], len(days.cost))
        if place < _EARLY_CLIENTS and turnover > 1 and _uniform(days.counters) < _EARLY_CHANCE:
            turnover -= _can_keep(days, client, turnover - 1)
        _serve(ground, days, client, turnover, _Pricing(softness, level, noise, penalty))


@inlined
def _undo(ground: Ground, days: Days) -> None:
    """Take back every change in the log, the last first."""
    for entry in range(days.counters[LOGGED] - 1, -1, -1):
        client, day, previous = days.log[entry, 0], days.log[entry, 1], days.log[entry, 2]
        if previous == _INSERTED:
            _drop(ground, days, client, day)
        else:
            _add(ground, days, client, day, previous)


@inlined
def _value(costs: Array, worst_day: bool) -> int:
    """The greatest of the days' costs, or else their sum."""
    value = 0
    for cost in costs:
        value = max(value, cost) if worst_day else value + cost
    return value


@inlined
def _level(costs: Array, softness: float) -> float:
    """The soft maximum of the days' costs, or without softness their mean."""
    if not softness:
        return _value(costs, False) / len(costs)
    worst = _value(costs, True)
    total = 0.0
    for cost in costs:
        total += math.exp((cost - worst) / softness)
    return float(worst + softness * math.log(total / len(costs)))


@inlined
def _excess(costs: Array, limit: int) -> int:
    """The total by which the days are over the limit."""
    excess = 0
    if limit < NO_LIMIT:
        for cost in costs:
            excess += max(0, cost - limit)
    return excess


@lean_kernel
def remember(ground: Ground, days: Days, worst_day: bool) -> bool:
    """Copy the tours to `days.best` if they are less over the limit, or equally so and cheaper. Returns
    whether it did.
    """
    excess, value = _excess(days.cost, ground.limit), _value(days.cost, worst_day)
    if (excess, value) >= (days.counters[BEST_EXCESS], days.counters[BEST]):
        return False
    days.counters[BEST_EXCESS], days.counters[BEST] = excess, value
    for client in range(len(days.after)):
        for day in range(len(days.cost)):
            days.best[client, day] = days.after[client, day]
    return True


@lean_kernel
def anneal(
    ground: Ground, days: Days, iterations: int, temperature: float, softness: float, penalty: float
) -> int:
    """Ruin and recreate `iterations` times. A change for the worse is kept with chance exp(-rise /
    temperature).

    Returns the number of iterations after which every day kept the limit.
    """
    worst_day = softness > 0
    level = _level(days.cost, softness)
    excess = _excess(days.cost, ground.limit)
    spread = worst_day or ground.limit < NO_LIMIT
    wait = within = 0
    for _ in range(iterations):
        days.counters[LOGGED] = 0
        removed = _ruin(ground, days, spread)
        _recreate(ground, days, removed, softness, level, penalty)
        wait -= 1
        if wait < 0 and remember(ground, days, worst_day):
            wait = days.after.size // _CELLS_COPIED_AN_ITERATION
        reached = _level(days.cost, softness)
        over = _excess(days.cost, ground.limit)
        rise = (reached - level) * len(days.cost) + penalty * (over - excess)
        if rise <= -temperature * math.log(_uniform(days.counters) + _LEAST_DRAW):
            level, excess = reached, over
        else:
            _undo(ground, days)
        within += excess == 0
    remember(ground, days, worst_day)
    return within


@inlined
def _weighed_total(days: Days) -> float:
    """The sum of the days' costs, plus each day's weight times the amount by which it is over the cap."""
    total = 0.0
    for day in range(len(days.cost)):
        total += days.cost[day] + days.weight[day] * max(0, days.cost[day] - days.counters[CAP])
    return total


@lean_kernel
def press(ground: Ground, days: Days, iterations: int, temperature: float) -> None:
    """For Min-Max: ruin and recreate under a cap just below the best cost so far.

    The longer a day stays over the cap, the more its excess weighs.
    """
    counters = days.counters
    for _ in range(iterations):
        counters[CAP] = counters[BEST] - ground.grain
        before = _weighed_total(days)
        counters[LOGGED] = 0
        _recreate(ground, days, _ruin(ground, days, True), 0.0, 0.0, 1.0)
        remember(ground, days, True)
        if _weighed_total(days) - before > -temperature * math.log(_uniform(counters) + _LEAST_DRAW):
            _undo(ground, days)
        for day in range(len(days.cost)):
            factor = _WEIGHT_GROWTH if days.cost[day] > counters[CAP] else _WEIGHT_DECAY
            days.weight[day] = min(max(days.weight[day] * factor, _LEAST_WEIGHT), _MOST_WEIGHT)
    counters[CAP] = ground.limit


@lean_kernel
def set_tour(ground: Ground, days: Days, day: int, tour: Array) -> None:
    """Replace the day's visits by the clients of `tour`, in its order."""
    for client in range(1, len(days.after)):
        if days.after[client, day] >= 0:
            _drop(ground, days, client, day)
    previous = 0
    for client in tour:
        _add(ground, days, client, day, 0 if len(ground.parent) else previous)
        previous = client


@lean_kernel
def complete(ground: Ground, days: Days, clients: Array, softness: float, penalty: float) -> None:
    """Give the clients, in this order, whatever visits they lack."""
    for client in clients:
        days.counters[LOGGED] = 0
        turnover = min(ground.turnover[client], len(days.cost))
        _serve(ground, days, client, turnover, _Pricing(softness, _level(days.cost, softness), 0.0, penalty))


@kernel
def read_tour(after: Array, day: int, on_tree: bool) -> Array:
    """The day's clients in driving order, from `Days.after` or `Days.best`."""
    tour = np.empty(len(after), np.int32)
    count = 0
    if on_tree:
        for client in range(1, len(after)):
            if after[client, day] >= 0:
                tour[count] = client
                count += 1
    else:
        client = after[0, day]
        while client:
            tour[count] = client
            count += 1
            client = after[client, day]
    return tour[:count].copy()
