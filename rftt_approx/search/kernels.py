"""Ruin and recreate, compiled: take out nearby visits, put each client back on its cheapest days.

`softness` is 0 for Min-Avg. For Min-Max the search lowers a soft maximum of the days' costs,
softness * log(mean(exp(cost / softness))), so that days just under the worst count too.
"""

from __future__ import annotations

import math

import numpy as np

from rftt_approx.search.layout import MOST_REMOVED, Days, Ground
from rftt_core.compiled import helper, kernel, lean_kernel
from rftt_core.numbers import Array

RANDOM, LOGGED, BEST = 0, 1, 2
_SHORT_TOUR, _NEARBY_STOPS = 14, 4


@helper
def _uniform(counters: Array) -> float:
    counters[RANDOM] = counters[RANDOM] * 6364136223846793005 + 1442695040888963407
    return float((counters[RANDOM] >> 24 & (1 << 40) - 1) / (1 << 40))


@helper
def _add(ground: Ground, days: Days, client: int, day: int, previous: int) -> None:
    days.stops[day] += 1
    if len(ground.parent):
        days.after[client, day], node = 0, client
        while node:
            days.users[node, day] += 1
            if days.users[node, day] > 1:
                break
            days.cost[day] += ground.both_ways[node]
            node = ground.parent[node]
        return
    following, row = days.after[previous, day], ground.distance[client]
    days.after[previous, day] = days.before[following, day] = client
    days.before[client, day], days.after[client, day] = previous, following
    days.cost[day] += row[previous] + row[following] - ground.distance[previous, following]


@helper
def _drop(ground: Ground, days: Days, client: int, day: int) -> None:
    previous, following = days.before[client, day], days.after[client, day]
    days.after[client, day] = -1
    days.stops[day] -= 1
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
    row = ground.distance[client]
    days.cost[day] -= row[previous] + row[following] - ground.distance[previous, following]


@helper
def _note(days: Days, client: int, day: int, previous: int) -> None:
    """Log a removal from after `previous`, or with -1 an insertion."""
    entry = days.counters[LOGGED]
    days.log[entry, 0], days.log[entry, 1], days.log[entry, 2] = client, day, previous
    days.counters[LOGGED] += 1


@helper
def _cheapest_place(ground: Ground, days: Days, client: int, day: int) -> int:
    """What a visit adds to the day. The stop to put it after goes into `days.place`."""
    best = 0
    if len(ground.parent):
        node = client
        while node and not days.users[node, day]:
            best, node = best + ground.both_ways[node], ground.parent[node]
        return best
    row, after, best, place, found = ground.distance[client], days.after, 1 << 62, 0, 0
    if days.stops[day] > _SHORT_TOUR:
        for rank in range(ground.near.shape[1]):
            stop = ground.near[client, rank] if rank else 0
            if after[stop, day] >= 0:
                for side in range(2):
                    tail = days.before[stop, day] if side else stop
                    head = after[tail, day]
                    added = row[tail] + row[head] - ground.distance[tail, head]
                    if added < best:
                        best, place = added, tail
                found += 1
                if found > _NEARBY_STOPS:
                    break
    if found < 3:
        tail = 0
        for _ in range(days.stops[day] + 1):
            head = after[tail, day]
            added = row[tail] + row[head] - ground.distance[tail, head]
            if added < best:
                best, place = added, tail
            tail = head
    days.place[day] = place
    return best


@helper
def _bridge(days: Days, start: int, length: int, turnover: int) -> float:
    """The cheapest visits strictly between `start` and `start + length`; `links[0]` leads back through them."""
    table, queue, head, tail = days.table, days.links[1], 0, 1
    table[0], queue[0] = 0.0, 0
    for step in range(1, length):
        head += queue[head] < step - turnover
        days.links[0, step] = queue[head]
        table[step] = total = table[queue[head]] + days.price[start + step]
        while tail > head and table[queue[tail - 1]] >= total:
            tail -= 1
        queue[tail], tail = step, tail + 1
    head += queue[head] < length - turnover
    days.links[0, length] = queue[head]
    return float(table[queue[head]])


@helper
def _price(
    ground: Ground, days: Days, client: int, first: int, end: int, mood: tuple[float, float, float]
) -> None:
    (softness, level, noise), period = mood, len(days.cost)
    for at in range(first, end):
        day = at - period if at >= period else at
        price = float(_cheapest_place(ground, days, client, day))
        if softness:
            now = (days.cost[day] - level) / softness
            price = softness * (_grow(now + price / softness) - _grow(now))
        luck = _uniform(days.counters)
        days.price[day] = days.price[day + period] = price * (1 + noise * luck) + 1e-4 * (1 + luck)


@helper
def _grow(x: float) -> float:
    """exp(x), continued as a line where it would dwarf everything else."""
    return math.exp(x) if x < 12 else 162754.79 * (x - 11)


@helper
def _take_bridge(ground: Ground, days: Days, client: int, start: int, length: int, turnover: int) -> None:
    _bridge(days, start, length, turnover)
    step = days.links[0, length]
    while step:
        day = (start + step) % len(days.cost)
        _add(ground, days, client, day, days.place[day])
        _note(days, client, day, -1)
        step = days.links[0, step]


@helper
def _serve(ground: Ground, days: Days, client: int, turnover: int, mood: tuple[float, float, float]) -> None:
    """Add the cheapest visits that close every gap longer than the turnover."""
    period, first = len(days.cost), 0
    while first < period and days.after[client, first] < 0:
        first += 1
    if first < period:
        start = first
        for day in range(first + 1, first + period + 1):
            if day == first + period or (day < period and days.after[client, day] >= 0):
                if day - start > turnover:
                    _price(ground, days, client, start + 1, day, mood)
                    _take_bridge(ground, days, client, start, day - start, turnover)
                start = day
        return
    _price(ground, days, client, 0, period, mood)
    least, offset = math.inf, int(_uniform(days.counters) * period)
    for shift in range(min(turnover, period, 2 + 4000 // period) if turnover < period else period):
        start = (offset + shift) % period
        if days.price[start] < least:
            total = days.price[start] + (_bridge(days, start, period, turnover) if turnover < period else 0.0)
            if total < least:
                least, first = total, start
    _add(ground, days, client, first, days.place[first])
    _note(days, client, first, -1)
    _take_bridge(ground, days, client, first, period, turnover)


@helper
def _take_out(ground: Ground, days: Days, client: int, first: int, width: int, count: int) -> int:
    """Remove the client's visits in a window of days; if there were any, it joins the chosen."""
    logged, period = days.counters[LOGGED], len(days.cost)
    for at in range(first, first + width):
        day = at - period if at >= period else at
        if days.after[client, day] >= 0:
            _note(days, client, day, days.before[client, day])
            _drop(ground, days, client, day)
    days.chosen[count] = client
    return count + int(days.counters[LOGGED] > logged)


@helper
def _ruin(ground: Ground, days: Days, spread: bool) -> int:
    """Remove clients near one another, on all days or a few. With `spread`, maybe in two places."""
    counters, period, clients = days.counters, len(days.cost), len(ground.turnover) - 1
    first, width, count = int(_uniform(counters) * period), period, 0
    if _uniform(counters) < 0.6:
        width = min(period, 1 + int(_uniform(counters) ** 2 * 12))
    places = 2 if spread and _uniform(counters) < 0.3 else 1
    for _ in range(places):
        seed = 1 + int(_uniform(counters) * clients)
        most = MOST_REMOVED if _uniform(counters) < 0.1 else 14
        wanted = count + 1 + int(_uniform(counters) * (most // places))
        if len(ground.parent):
            node = seed
            while ground.parent[node] and ground.behind[node, 1] - ground.behind[node, 0] < wanted - count:
                node = ground.parent[node]
                if _uniform(counters) < 0.2:
                    break
            low, high = ground.behind[node, 0], ground.behind[node, 1]
            if high - low > MOST_REMOVED // places or _uniform(counters) < 0.3:
                low, high = seed, min(clients + 1, seed + wanted - count)
            for client in range(low, high):
                count = _take_out(ground, days, client, first, width, count)
        elif width < 3 and _uniform(counters) < 0.5:  # Strings of consecutive stops.
            length = 1 + int(_uniform(counters) * 10)
            for client in ground.near[seed]:
                for _ in range(length):
                    if client <= 0 or count == wanted or days.after[client, first] < 0:
                        break
                    following = days.after[client, first]
                    count, client = _take_out(ground, days, client, first, width, count), following
                if count == wanted:
                    break
        else:
            for client in ground.near[seed]:
                count = _take_out(ground, days, client, first, width, count)
                if count == wanted:
                    break
    return count


@helper
def _recreate(ground: Ground, days: Days, count: int, softness: float, level: float) -> None:
    counters, chosen, key = days.counters, days.chosen, days.order_key
    style, noise = _uniform(counters), 0.3 * _uniform(counters) ** 3
    for place in range(count):  # Mostly the frequent first, sometimes the far, sometimes any.
        client, luck = chosen[place], _uniform(counters)
        rank = ground.turnover[client] + luck if style < 0.4 else luck
        if style > 0.6:
            rank = (
                ground.turnover[client] * (1 + luck) / (ground.far[client] + 0.01)
                if style < 0.9
                else -ground.far[client]
            )
        while place and key[place - 1] > rank:
            chosen[place], key[place] = chosen[place - 1], key[place - 1]
            place -= 1
        chosen[place], key[place] = client, rank
    for place in range(count):
        turnover = min(ground.turnover[chosen[place]], len(days.cost))
        if place < 2 and turnover > 1 and _uniform(counters) < 0.15:  # Visiting early may suit those to come.
            turnover -= 1
        _serve(ground, days, chosen[place], turnover, (softness, level, noise))


@helper
def _value(cost: Array, worst_day: bool) -> int:
    value = 0
    for day in cost:
        value = max(value, day) if worst_day else value + day
    return value


@helper
def _level(cost: Array, softness: float) -> float:
    if not softness:
        return _value(cost, False) / len(cost)
    worst, total = _value(cost, True), 0.0
    for value in cost:
        total += math.exp((value - worst) / softness)
    return float(worst + softness * math.log(total / len(cost)))


@lean_kernel
def remember(days: Days, worst_day: bool) -> bool:
    value = _value(days.cost, worst_day)
    if value >= days.counters[BEST]:
        return False
    days.counters[BEST] = value
    for client in range(len(days.after)):
        for day in range(len(days.cost)):
            days.best[client, day] = days.after[client, day]
    return True


@lean_kernel
def anneal(ground: Ground, days: Days, iterations: int, temperature: float, softness: float) -> None:
    level, wait = _level(days.cost, softness), 0
    for _ in range(iterations):
        days.counters[LOGGED] = 0
        _recreate(ground, days, _ruin(ground, days, softness > 0), softness, level)
        reached, wait = _level(days.cost, softness), wait - 1
        if wait < 0 and remember(days, softness > 0):
            wait = (
                days.after.size // 4000
            )  # Copying a large state at every step would cost more than the steps.
        if (reached - level) * len(days.cost) <= -temperature * math.log(_uniform(days.counters) + 1e-300):
            level = reached
            continue
        for entry in range(days.counters[LOGGED] - 1, -1, -1):
            client, day, previous = days.log[entry, 0], days.log[entry, 1], days.log[entry, 2]
            if previous < 0:
                _drop(ground, days, client, day)
            else:
                _add(ground, days, client, day, previous)
    remember(days, softness > 0)


@lean_kernel
def set_tour(ground: Ground, days: Days, day: int, tour: Array) -> None:
    for client in range(1, len(days.after)):
        if days.after[client, day] >= 0:
            _drop(ground, days, client, day)
    previous = 0
    for client in tour:
        _add(ground, days, client, day, 0 if len(ground.parent) else previous)
        previous = client


@lean_kernel
def complete(ground: Ground, days: Days, clients: Array, softness: float) -> None:
    """Give the clients, in this order, whatever visits they lack."""
    for client in clients:
        days.counters[LOGGED] = 0
        mood = softness, _level(days.cost, softness), 0.0
        _serve(ground, days, client, min(ground.turnover[client], len(days.cost)), mood)


@kernel
def read_tour(after: Array, day: int, on_tree: bool) -> Array:
    tour, count = np.empty(len(after), np.int32), 0
    if on_tree:
        for client in range(1, len(after)):
            tour[count], count = client, count + (after[client, day] >= 0)
    else:
        while after[tour[count - 1] if count else 0, day]:
            tour[count], count = after[tour[count - 1] if count else 0, day], count + 1
    return tour[:count].copy()
