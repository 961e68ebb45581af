"""Ruin and recreate for a fleet, compiled: cut strings of stops out of nearby shifts, and put each stop back.

The ruin is that of Christiaens and Vanden Berghe (Transportation Science 54, 2020). A visit goes back on its
own day, or its client chooses new days. A shift may break a limit, at a price for each unit of excess. That
price depends on how often the limit has lately been kept. For Min-Max, the limit on a shift's cost is a *cap*
just under the best cost so far.

`Ground`, `Week` and `Plan` say what each array holds. The kernels and their tuning values share one file,
because Numba's cache does not notice changes to other files.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rftt_approx.fleet.layout import (
    CLIENTS,
    COST,
    COUNT,
    DEADLINE,
    EARLIEST,
    END_CHOICE,
    EVERY,
    FIRST_CHOICE,
    LATEST,
    LOAD,
    LONGEST,
    MAY_END,
    MOST_PENDING,
    MOVABLE,
    NO_LIMIT,
    ON_TRACK,
    OVERLOAD,
    SHORTEST,
    SIZE,
    STEP,
    Ground,
    Plan,
    Week,
)
from rftt_core.base.numbers import Array
from rftt_core.runtime.compiled import inlined, lean_kernel

RANDOM, TOUCHED, PENDING, STAMP, SCANNED, CAP, BEST, TOTAL = range(8)
"""Places in `Plan.counters`.

They hold the random state, the lengths of `Plan.touched` and `Plan.pending`, the latest stamp, the number of
legs priced, the cap, the best value and the present cost. The three places from EXCESS on hold the amount by
which each limit is exceeded.
"""
EXCESS = 8
_KEPT, _ITERATIONS = EXCESS + 3, EXCESS + 6
"""The three places from _KEPT on count the recent iterations that kept each limit. _ITERATIONS counts all so far."""
_FINED, _FINE_RISE = EXCESS + 7, EXCESS + 8
"""The places of the length of `Plan.fined`, and of the amount by which this iteration has raised the fines."""
BY_LOAD, BY_COST, BY_STOPS, BEST_EXCESS, _RISE = range(5)
"""Places in `Plan.prices`. The first three are also offsets from EXCESS in `Plan.counters`.

_RISE holds how much this iteration has raised the priced cost so far. It includes the service that the
removed stops are sure to need again.
"""
_TOUCHED, _CHANGED, _SEEN, _VERSION = range(4)
"""Columns of `Plan.marks`."""
_CLIENT, _DAY, _LENGTH, _AMOUNT = range(4)
"""The columns of `Plan.pending`, whose entries have three forms.

If the length is 0, one visit goes back on its day. With a greater length, the client gets new visits for that
many days after the day, and the last of those days has a visit. If the day is _ANEW, the client gets all its
visits anew.

In a dated plan, the day of an entry with a length counts from 1, as in the client's graph. Its last day may
be the end of the plan instead of a visit.
"""
_ANEW, _DONE = -1, -2
_NO_RELOAD, _RELOAD_AFTER, _RELOAD_BEFORE, _KINDS = range(4)
"""A *slot* says where a stop is inserted, as (route * width + leg) * _KINDS + kind.

The kind is one of the first three, and says whether a new reload comes with the stop.
"""

_LEGS = 1 << 20
"""More legs than any route has, so that a cost and a leg can be packed into one number and compared."""
_U = np.uint64

_MEAN_REMOVED, _LONGEST_STRING = 11.0, 20.0
"""The mean number of stops that a ruin removes if it keeps the days, and the most in one string.

Small ruins are accepted more often, and a few long strings can empty a whole shift.
"""
_SPLIT_STRING_CHANCE = 0.5
"""The chance that some stops in the middle of a string are spared."""
_STRINGS_IN_A_LONG_SHIFT = 3
"""A shift with more stops than this many strings passes the same place twice, and so may lose several strings."""
_NEW_DAYS_CHANCE = 0.6
"""The chance that a ruin's clients choose their days anew. The days are harder to get right than the routes."""
_ANOTHER_DAY_CHANCE, _SHARE_OF_A_DAY = 0.1, 0.35
"""A ruin that frees the days strikes on two days, so that they can trade stops.

It adds each further day with _ANOTHER_DAY_CHANCE. On each day it removes _SHARE_OF_A_DAY of the usual stops.
"""
_BIAS_CHANCE, _MOST_BIAS = 0.3, 1.5
"""The chance that a ruin which frees the days puts a random surcharge on each day, so that its clients move
together; and the highest surcharge, as a multiple of the mean leg.
"""
_NEARBY_DAYS = 4
"""In a dated plan, each further day of a ruin is within this many of the last. Distant days have nothing to trade."""
_BLINK = 0.01
"""The chance of overlooking a place or a round, so that the same ruin can be mended in other ways."""
_ANY_FIRST, _HEAVY_FIRST, _FAR_FIRST = 0.36, 0.72, 0.9
"""The cumulative chances of the orders in which stops are put back. Otherwise those near the depot go first."""
_FEWEST_FIRST_DAYS, _FIRST_DAY_WORK = 2, 3000
"""A client with no visits tries 2 first days, and as many more as take 3000 steps of the dynamic program."""
_VISITS_TO_KEEP_SOME = 5
"""A client with at least this many visits loses only a few of them to a ruin, unless its visits must repeat."""
_NEAR_ROUTES = 3
"""On a large day, a stop is priced in this many shifts that pass near it, and in the others only if those are full."""
_STEERING_ITERATIONS, _PRICE_STEP, _KEPT_SHARE = 100, 1.2, 0.05
"""Every _STEERING_ITERATIONS, each limit's price moves by the factor _PRICE_STEP.

It is steered so that _KEPT_SHARE of the iterations keep the limit. Prices that are low and swing widely let
stops pass through shifts that are full.
"""
_LEAST_DRAW = 1e-300
"""Keeps a random number's logarithm finite."""


class Scale(NamedTuple):
    """The measurements and settings that a run derives from its instance and its first plan."""

    leg: float
    """The mean cost of driving from one stop to the next."""
    stops_a_shift: float
    movable: bool
    """Whether any client has a choice of days."""
    near_first: bool
    """Whether days are so large that a stop is priced in the nearest shifts first."""
    worst_shift: bool


@inlined
def _uniform(counters: Array) -> float:
    """A number in [0, 1): the top 40 bits of a linear congruential generator."""
    counters[RANDOM] = counters[RANDOM] * 6364136223846793005 + 1442695040888963407
    return float((counters[RANDOM] >> 24 & (1 << 40) - 1) * (1 / (1 << 40)))


@inlined
def _below(counters: Array, end: int) -> int:
    """A random whole number from 0 to `end` - 1."""
    return int(_uniform(counters) * end)


@inlined
def _copy_route(plan: Plan, source: int, target: int) -> None:
    for place in range(plan.tally[source, SIZE] + 2):
        plan.stops[target, place] = plan.stops[source, place]
        plan.legs[target, place] = plan.legs[source, place]
        plan.amounts[target, place] = plan.amounts[source, place]
    for column in range(OVERLOAD + 1):
        plan.tally[target, column] = plan.tally[source, column]


@inlined
def _touch(plan: Plan, route: int) -> None:
    """Save a copy of the route before its first change in an iteration, so that the changes can be undone."""
    if not plan.marks[route, _TOUCHED]:
        plan.marks[route, _TOUCHED] = plan.marks[route, _CHANGED] = 1
        plan.touched[plan.counters[TOUCHED]] = route
        plan.counters[TOUCHED] += 1
        _copy_route(plan, route, route + len(plan.marks))


@inlined
def _weigh(ground: Ground, plan: Plan, route: int) -> None:
    """Work out the route's overload and, if there are reload sites, what each of its trips carries."""
    if not len(plan.trip):
        plan.tally[route, OVERLOAD] = max(0, plan.tally[route, LOAD] - ground.capacity)
        return
    first = carried = overload = 0
    for place in range(plan.tally[route, SIZE] + 1):
        carried += plan.amounts[route, place]
        plan.carried[route, place] = carried
        if plan.stops[route, place + 1] >= ground.first_reload:
            for leg in range(first, place + 1):
                plan.trip[route, leg] = carried
            overload += max(0, carried - ground.capacity)
            first, carried = place + 1, 0
    plan.tally[route, OVERLOAD] = overload


@inlined
def _priced(ground: Ground, plan: Plan, route: int) -> float:
    """A route's cost, with the prices of being over its limits."""
    tally, prices = plan.tally[route], plan.prices
    late, crowded = max(0, tally[COST] - plan.counters[CAP]), max(0, tally[CLIENTS] - ground.most_stops)
    return float(
        tally[COST] + prices[BY_LOAD] * tally[OVERLOAD] + prices[BY_COST] * late + prices[BY_STOPS] * crowded
    )


@inlined
def _cut(ground: Ground, plan: Plan, route: int, first: int, count: int, pend: bool) -> None:
    """Take `count` stops out of a route, from the place `first` on. With `pend` they are listed to be put back."""
    _touch(plan, route)
    stops, legs, amounts, tally = plan.stops[route], plan.legs[route], plan.amounts[route], plan.tally[route]
    day, rise = route // plan.vehicles, -_priced(ground, plan, route)
    for place in range(first, first + count):
        stop = stops[place]
        rise += ground.sure_service[stop]
        tally[COST] -= legs[place] + ground.service[stop]
        if stop < ground.first_reload:
            tally[CLIENTS] -= 1
            tally[LOAD] -= amounts[place]
            plan.route_of[stop, day] = -1
            if pend:
                entry = plan.pending[plan.counters[PENDING]]
                entry[_CLIENT], entry[_DAY], entry[_LENGTH], entry[_AMOUNT] = stop, day, 0, amounts[place]
                plan.counters[PENDING] += 1
    shortcut = ground.distance[stops[first - 1], stops[first + count]]
    tally[COST] += shortcut - legs[first - 1]
    legs[first - 1] = shortcut
    tally[SIZE] -= count
    for place in range(first, tally[SIZE] + 2):
        stops[place], legs[place], amounts[place] = (
            stops[place + count],
            legs[place + count],
            amounts[place + count],
        )
    _weigh(ground, plan, route)
    plan.prices[_RISE] += rise + _priced(ground, plan, route)


@inlined
def _place_of(plan: Plan, route: int, client: int) -> int:
    place = 1
    while plan.stops[route, place] != client:
        place += 1
    return place


@inlined
def _put(ground: Ground, plan: Plan, route: int, leg: int, stop: int, amount: int) -> None:
    """Insert a stop on this leg of the route. `_touch` must have been called for the route."""
    stops, legs, amounts, tally = plan.stops[route], plan.legs[route], plan.amounts[route], plan.tally[route]
    for place in range(tally[SIZE] + 1, leg, -1):
        stops[place + 1], legs[place + 1], amounts[place + 1] = stops[place], legs[place], amounts[place]
    there, onward = ground.inward[stop, stops[leg]], ground.distance[stop, stops[leg + 2]]
    tally[COST] += there + onward - legs[leg] + ground.service[stop]
    stops[leg + 1], amounts[leg + 1], legs[leg], legs[leg + 1] = stop, amount, there, onward
    tally[SIZE] += 1


@inlined
def _by_a_reload(ground: Ground, tail: int, head: int) -> tuple[int, int]:
    """The cost of the cheapest way that stops at a reload site, and that site."""
    least, best = NO_LIMIT, ground.first_reload
    for site in range(ground.first_reload, ground.end):
        cost = ground.inward[site, tail] + ground.service[site] + ground.distance[site, head]
        if cost < least:
            least, best = cost, site
    return least, best


@inlined
def _insert(ground: Ground, plan: Plan, client: int, slot: int, amount: int) -> None:
    place, kind = divmod(slot, _KINDS)
    route, leg = divmod(place, plan.stops.shape[1])
    _touch(plan, route)
    before = _priced(ground, plan, route)
    _put(ground, plan, route, leg, client, amount)
    if kind != _NO_RELOAD:
        leg += kind == _RELOAD_AFTER
        site = _by_a_reload(ground, plan.stops[route, leg], plan.stops[route, leg + 1])[1]
        _put(ground, plan, route, leg, site, 0)
    plan.tally[route, CLIENTS] += 1
    plan.tally[route, LOAD] += amount
    plan.route_of[client, route // plan.vehicles] = route
    _weigh(ground, plan, route)
    plan.prices[_RISE] += _priced(ground, plan, route) - before - ground.sure_service[client]


@inlined
def _place_reloads(ground: Ground, plan: Plan, route: int) -> None:
    """Keep the order of the route's clients, and give it the cheapest reloads under which every trip fits."""
    stops, amounts = plan.stops[route], plan.amounts[route]
    least, before, queue, moved = plan.table[0], plan.links[0], plan.links[1], plan.links[2]
    count = moved[0] = 0
    for place in range(1, plan.tally[route, SIZE] + 1):
        if stops[place] < ground.first_reload:
            count += 1
            stops[count], moved[count] = stops[place], moved[count - 1] + amounts[place]
    # least[k] is the least that reloads add to the cost, if the latest comes after k clients. The queue holds
    # the values of k that can still be the latest.
    least[0], queue[0], head, tail = 0.0, 0, 0, 1
    for place in range(1, count + 1):
        straight_home = ground.must_empty and place == count and moved[place] == moved[place - 1]
        room = 0 if straight_home else ground.capacity
        while queue[head] < place - 1 and moved[place] - moved[queue[head]] > room:
            head += 1
        before[place] = queue[head]
        if place < count:
            here, onward = stops[place], stops[place + 1]
            least[place] = (
                least[queue[head]] + _by_a_reload(ground, here, onward)[0] - ground.distance[here, onward]
            )
            while tail > head and least[queue[tail - 1]] > least[place]:
                tail -= 1
            queue[tail] = place
            tail += 1
    size = client = count
    while client and before[client]:
        size, client = size + 1, before[client]
    plan.tally[route, SIZE] = place = size
    stops[size + 1], amounts[size + 1], reload_after = ground.end, 0, before[count]
    for client in range(count, 0, -1):
        if client == reload_after:
            stops[place], amounts[place] = _by_a_reload(ground, stops[client], stops[place + 1])[1], 0
            place, reload_after = place - 1, before[client]
        stops[place], amounts[place] = stops[client], moved[client] - moved[client - 1]
        place -= 1
    _measure(ground, plan, route)


@inlined
def _measure(ground: Ground, plan: Plan, route: int) -> None:
    """Work out a route's legs and tally from its stops and amounts."""
    stops, tally = plan.stops[route], plan.tally[route]
    tally[COST] = tally[LOAD] = tally[CLIENTS] = 0
    for place in range(tally[SIZE] + 1):
        plan.legs[route, place] = ground.distance[stops[place], stops[place + 1]]
        tally[COST] += plan.legs[route, place] + ground.service[stops[place]]
        tally[LOAD] += plan.amounts[route, place]
        tally[CLIENTS] += 0 < stops[place] < ground.first_reload
    _weigh(ground, plan, route)


class _Offer(NamedTuple):
    """The cheapest stop that has been found for a client."""

    price: float
    slot: int
    fits: int
    """The greatest amount for which the stop is sure to cost no more."""
    penalised: bool


@inlined
def _rise(amount: int, more: int, limit: int) -> int:
    """How much the excess over `limit` grows when `more` is added to `amount`."""
    return max(0, amount + more - limit) - max(0, amount - limit)


@inlined
def _least_detour(ground: Ground, plan: Plan, client: int, route: int, overlooked: int) -> int:
    """The cheapest detour to the client on any leg but `overlooked`, packed as cost * _LEGS + leg.

    The loop has no branch and its indices are unsigned, since this is where the search spends its time.
    """
    inward, outward = ground.inward[_U(client)], ground.distance[_U(client)]
    stops, legs, least = plan.stops[_U(route)], plan.legs[_U(route)], NO_LIMIT
    for leg in range(plan.tally[_U(route), SIZE] + 1):
        added = inward[stops[_U(leg)]] + outward[stops[_U(leg + 1)]] - legs[_U(leg)]
        least = min(least, NO_LIMIT if leg == overlooked else added * _LEGS + leg)
    plan.counters[SCANNED] += plan.tally[_U(route), SIZE]
    return least


@inlined
def _known_detour(ground: Ground, plan: Plan, client: int, route: int) -> int:
    """As `_least_detour`, but cached until the route changes. Most iterations are undone, so the cache mostly hits."""
    if plan.marks[_U(route), _TOUCHED] or not len(plan.detours):
        return _least_detour(ground, plan, client, route, -1)
    known, version = plan.detours[_U(client), _U(route)], plan.marks[_U(route), _VERSION]
    if known[0] != version:
        known[0], known[1] = version, _least_detour(ground, plan, client, route, -1)
    return int(known[1])


@inlined
def _in_one_trip(ground: Ground, plan: Plan, client: int, route: int, amount: int, rival: _Offer) -> _Offer:
    """The better of `rival` and the cheapest stop in this route, for an instance without reload sites."""
    tally, prices, cap = plan.tally[_U(route)], plan.prices, plan.counters[CAP]
    service = ground.service[_U(client)]
    penalty = prices[BY_LOAD] * _rise(tally[LOAD], amount, ground.capacity)
    penalty += prices[BY_STOPS] * (tally[CLIENTS] >= ground.most_stops)
    added, leg = divmod(_known_detour(ground, plan, client, route), _LEGS)
    late = prices[BY_COST] * _rise(tally[COST], added + service, cap)
    if added + service + penalty + late >= rival.price:
        return rival
    if tally[SIZE] and _uniform(plan.counters) < _BLINK:
        added, leg = divmod(_least_detour(ground, plan, client, route, leg), _LEGS)
        late = prices[BY_COST] * _rise(tally[COST], added + service, cap)
        if added + service + penalty + late >= rival.price:
            return rival
    slot = (route * plan.stops.shape[1] + leg) * _KINDS
    return _Offer(added + service + penalty + late, slot, ground.capacity - tally[LOAD], penalty + late > 0)


@inlined
def _among_trips(ground: Ground, plan: Plan, client: int, route: int, amount: int, best: _Offer) -> _Offer:
    """As `_in_one_trip`, for an instance with reload sites.

    A stop that overloads its trip is also priced with a new reload on either side of it.
    """
    tally, prices, cap, capacity = plan.tally[route], plan.prices, plan.counters[CAP], ground.capacity
    inward, outward, stops, legs = (
        ground.inward[client],
        ground.distance[client],
        plan.stops[route],
        plan.legs[route],
    )
    service, crowding = ground.service[client], prices[BY_STOPS] * (tally[CLIENTS] >= ground.most_stops)
    floor = service + crowding + prices[BY_COST] * _rise(tally[COST], service, cap)
    if floor >= best.price:
        return best
    plan.counters[SCANNED] += tally[SIZE]
    for leg in range(tally[SIZE] + 1):
        tail, head = stops[leg], stops[leg + 1]
        if inward[tail] + outward[head] - legs[leg] + floor >= best.price:
            continue
        if best.slot >= 0 and _uniform(plan.counters) < _BLINK:
            continue
        trip, earlier = plan.trip[route, leg], plan.carried[route, leg]
        for kind in range(_KINDS if trip + amount > capacity else 1):
            ways, beside, apart = inward[tail] + outward[head], trip, 0
            if kind == _RELOAD_AFTER:
                ways, beside, apart = (
                    inward[tail] + _by_a_reload(ground, client, head)[0],
                    earlier,
                    trip - earlier,
                )
            elif kind == _RELOAD_BEFORE:
                ways, beside, apart = (
                    _by_a_reload(ground, tail, client)[0] + outward[head],
                    trip - earlier,
                    earlier,
                )
            added = ways - legs[leg] + service
            overload = max(0, beside + amount - capacity) + max(0, apart - capacity) - max(0, trip - capacity)
            late = prices[BY_COST] * _rise(tally[COST], added, cap)
            price = added + crowding + late + prices[BY_LOAD] * max(0, overload)
            if price < best.price:
                best = _Offer(
                    price, (route * len(stops) + leg) * _KINDS + kind, capacity - beside, crowding + late > 0
                )
    return best


@inlined
def _in_route(ground: Ground, plan: Plan, client: int, route: int, amount: int, rival: _Offer) -> _Offer:
    if plan.tally[route, CLIENTS] >= plan.room:
        return rival
    if len(plan.trip):
        return _among_trips(ground, plan, client, route, amount, rival)
    return _in_one_trip(ground, plan, client, route, amount, rival)


@inlined
def _cheapest(ground: Ground, plan: Plan, scale: Scale, client: int, day: int, amount: int) -> _Offer:
    """The cheapest stop on that day. Of the vehicles that stay at home, only the first is tried."""
    best, near = _Offer(math.inf, -1, 0, True), 0
    plan.counters[STAMP] += 1
    if scale.near_first:
        for other in ground.near[client]:
            route = plan.route_of[other, day]
            if route >= 0 and plan.marks[route, _SEEN] != plan.counters[STAMP]:
                plan.marks[route, _SEEN] = plan.counters[STAMP]
                best, near = _in_route(ground, plan, client, route, amount, best), near + 1
                if near >= _NEAR_ROUTES:
                    break
    everywhere, idle = best.penalised, 0
    for route in range(day * plan.vehicles, (day + 1) * plan.vehicles):
        at_home = plan.tally[route, SIZE] == 0
        idle += at_home
        if idle == 1 if at_home else everywhere and plan.marks[route, _SEEN] != plan.counters[STAMP]:
            best = _in_route(ground, plan, client, route, amount, best)
    return best


@inlined
def _moved(ground: Ground, client: int, day: int, interval: int) -> int:
    """The amount that a visit on this day moves, after this interval.

    It is capped at the client's store, which is never above the vehicle's capacity. No allowed interval
    overfills a vehicle, so only rounding could take the amount over the capacity.
    """
    before = ground.used_before[client] if interval > day else 0
    return int(min(ground.load[client] + ground.use[client] * interval + before, ground.store[client]))


@inlined
def _price_day(ground: Ground, week: Week, plan: Plan, scale: Scale, client: int, day: int) -> None:
    """Fill in the day's row of `plan.price` and `plan.slot` for this client.

    If the amount depends on the interval, each interval has its own column. Otherwise only column 0 is used.
    """
    cadence, offer = week.cadence[client], _Offer(math.inf, -1, -1, True)
    first, last = (cadence[SHORTEST], cadence[LONGEST]) if ground.use[client] else (0, 0)
    surcharge = plan.bias[day] + (week.tolls[client, day] if len(week.tolls) else 0)
    for interval in range(first, (min(last, day + 1) if len(week.tracks) else last) + 1, cadence[STEP]):
        amount = _moved(ground, client, day, interval)
        if amount > offer.fits and not week.closed[client, day]:
            offer = _cheapest(ground, plan, scale, client, day, amount)
        plan.price[day, interval], plan.slot[day, interval] = offer.price + surcharge, offer.slot


@inlined
def _visit(ground: Ground, plan: Plan, client: int, day: int, interval: int, span: int) -> None:
    """Insert the stop that was priced for this day, and for every day that is a multiple of `span` away from it."""
    column = interval if ground.use[client] else 0
    for each in range(day % span, len(plan.price), span):
        _insert(ground, plan, client, plan.slot[each, column], _moved(ground, client, each, interval))


@inlined
def _bridge(plan: Plan, cadence: Array, by_interval: bool, start: int, length: int, span: int) -> float:
    """The price of the cheapest visits after the day `start`, of which the last is `length` days later.

    If the number of visits is fixed, `table` has a row for each visit, and otherwise only row 0 is used.
    `links` gets the interval before each visit.
    """
    table, visits, step = plan.table, cadence[COUNT], cadence[STEP]
    for row in range(min(visits, 1), visits + 1):
        source = max(row - 1, 0)
        table[row, 0] = math.inf
        table[0, 0] = 0.0
        for at in range(step, length + 1, step):
            price, least = plan.price[(start + at) % span], math.inf
            for interval in range(at if row == 1 else cadence[SHORTEST], min(cadence[LONGEST], at) + 1, step):
                total = table[source, at - interval] + price[interval * by_interval]
                if total < least and interval >= cadence[SHORTEST]:
                    least, plan.links[row, at] = total, interval
            table[row, at] = least
    plan.counters[SCANNED] += max(visits, 1) * length * (cadence[LONGEST] - cadence[SHORTEST] + 1) // step
    return float(table[visits, length])


@inlined
def _take_bridge(
    ground: Ground, week: Week, plan: Plan, client: int, start: int, length: int, span: int
) -> None:
    _bridge(plan, week.cadence[client], ground.use[client] > 0, start, length, span)
    row, at = week.cadence[client, COUNT], length
    while at:
        interval = plan.links[row, at]
        _visit(ground, plan, client, start + at, interval, span)
        row, at = max(row - 1, 0), at - interval


@inlined
def _cheapest_first_day(ground: Ground, week: Week, plan: Plan, client: int, span: int) -> int:
    cadence = week.cadence[client]
    work = span * max(cadence[COUNT], 1) * (cadence[LONGEST] - cadence[SHORTEST] + 1) // cadence[STEP] + 1
    tries, offset = (
        min(cadence[LONGEST], _FEWEST_FIRST_DAYS + _FIRST_DAY_WORK // work),
        _below(plan.counters, span),
    )
    least, cheapest = math.inf, span
    for shift in range(span):
        if shift >= tries and cheapest < span:
            break
        day = (offset + shift) % span
        if not week.closed[client, day]:
            total = _bridge(plan, cadence, ground.use[client] > 0, day, span, span)
            if total < least:
                least, cheapest = total, day
    return cheapest


@inlined
def _take_cheapest_choice(ground: Ground, week: Week, plan: Plan, client: int, span: int) -> None:
    starts, visits, by_interval = week.choice_starts, week.choice_visits, ground.use[client] > 0
    least, cheapest = math.inf, -1
    for choice in range(week.cadence[client, FIRST_CHOICE], week.cadence[client, END_CHOICE]):
        total = 0.0
        for place in range(starts[choice], starts[choice + 1]):
            total += plan.price[visits[place, 0], visits[place, 1] * by_interval]
        if total < least and (cheapest < 0 or _uniform(plan.counters) >= _BLINK):
            least, cheapest = total, choice
    for place in range(starts[cheapest], starts[cheapest + 1]):
        _visit(ground, plan, client, visits[place, 0], visits[place, 1], span)


@inlined
def _lateness(week: Week, track: int, last: int, day: int) -> int:
    """The price of the days that a client is short between visits on the days `last` and `day`.

    Each further day costs more than the one before, so that no client is left short for long.
    """
    short = max(0, day - week.tracks[track, last, DEADLINE])
    return int(week.late_price * short * (short + 3) // 4)


@inlined
def _path(week: Week, plan: Plan, track: int, by_interval: bool, start: int, end: int) -> float:
    """In a dated plan, the price of the cheapest visits after the day `start`.

    They lead up to a visit on the day `end`, or to the end of the plan. `links` gets the day before each
    visit.
    """
    least, before, rows = plan.table[0], plan.links[0], week.tracks[track]
    for day in range(start, end + 1):
        least[day] = 0.0 if day == start else math.inf
    for last in range(start, end):
        if least[last] == math.inf:
            continue
        for day in range(rows[last, EARLIEST], min(rows[last, LATEST], end) + 1):
            total = (
                least[last]
                + plan.price[day - 1, (day - last) * by_interval]
                + _lateness(week, track, last, day)
            )
            if total < least[day] and rows[day, ON_TRACK]:
                least[day], before[day] = total, last
        if (
            end == len(rows)
            and rows[last, MAY_END]
            and least[last] + _lateness(week, track, last, end) < least[end]
        ):
            least[end], before[end] = least[last] + _lateness(week, track, last, end), last
        plan.counters[SCANNED] += max(0, rows[last, LATEST] - last)
    return float(least[end])


@inlined
def _fine(week: Week, plan: Plan, client: int) -> int:
    """What the client pays in tolls and for lateness.

    A negative toll is charged as a fine when its visit is not made, so that no fine is negative.
    """
    track, days = week.cadence[client, FIRST_CHOICE], len(plan.price)
    fine = last = 0
    for day in range(days):
        visited, toll = plan.route_of[client, day] >= 0, week.tolls[client, day] if len(week.tolls) else 0
        fine += max(0, toll if visited else -toll)
        if visited:
            fine, last = fine + _lateness(week, track, last, day + 1), day + 1
    return fine + _lateness(week, track, last, days + 1)


@inlined
def _take_path(
    ground: Ground, week: Week, plan: Plan, scale: Scale, client: int, start: int, end: int
) -> None:
    """Give the client its cheapest visits between these days, on its best track."""
    days, cadence, by_interval = len(plan.price), week.cadence[client], ground.use[client] > 0
    for day in range(start, min(end, days)):
        _price_day(ground, week, plan, scale, client, day)
    least, best = math.inf, cadence[FIRST_CHOICE]
    for track in range(best, cadence[END_CHOICE] if best + 1 < cadence[END_CHOICE] else best):
        total = _path(week, plan, track, by_interval, start, end)
        if total < least and (least == math.inf or _uniform(plan.counters) >= _BLINK):
            least, best = total, track
    _path(week, plan, best, by_interval, start, end)
    day = end
    while day > start:
        last = plan.links[0, day]
        if day <= days:
            _visit(ground, plan, client, day - 1, day - last, days)
        day = last
    if len(plan.fines):
        fine, entry = _fine(week, plan, client), plan.fined[plan.counters[_FINED]]
        entry[0], entry[1], plan.fines[client] = client, plan.fines[client], fine
        plan.counters[_FINED] += 1
        plan.counters[_FINE_RISE] += fine - entry[1]
        plan.prices[_RISE] += fine


@inlined
def _serve_anew(ground: Ground, week: Week, plan: Plan, scale: Scale, client: int) -> None:
    """Give a client with no visits its cheapest round.

    If the round repeats within the period, a day's price is the sum over all days on which it recurs.
    """
    period, cadence = len(plan.price), week.cadence[client]
    span = cadence[EVERY] or period
    for day in range(period):
        _price_day(ground, week, plan, scale, client, day)
        for column in range((cadence[LONGEST] + 1 if ground.use[client] else 1) if day >= span else 0):
            plan.price[day % span, column] += plan.price[day, column]
    if cadence[FIRST_CHOICE] < cadence[END_CHOICE]:
        _take_cheapest_choice(ground, week, plan, client, span)
    else:
        _take_bridge(
            ground, week, plan, client, _cheapest_first_day(ground, week, plan, client, span), span, span
        )


@inlined
def _cut_string(ground: Ground, plan: Plan, route: int, client: int, longest: float) -> None:
    """Cut out consecutive stops with the client among them."""
    counters, size = plan.counters, plan.tally[route, SIZE]
    length = min(1 + int(_uniform(counters) * min(size, longest)), MOST_PENDING - counters[PENDING])
    spared = 0
    if 1 < length < size and _uniform(counters) < _SPLIT_STRING_CHANCE:
        spared = 1 + int(_uniform(counters) ** 2 * min(size - length, longest))
    place, reach = _place_of(plan, route, client), length + spared
    lowest = max(1, place - reach + 1)
    first = lowest + _below(counters, min(place, size - reach + 1) - lowest + 1)
    later = 1 + _below(counters, length - 1) if spared else length
    _cut(ground, plan, route, first + reach - later, later, True)
    if spared:
        _cut(ground, plan, route, first, length - later, True)


@inlined
def _ruin(ground: Ground, week: Week, plan: Plan, scale: Scale, new_days: bool) -> None:
    """Cut a string out of each of a few shifts near a random client, on one of its days and perhaps others."""
    counters, period = plan.counters, len(plan.price)
    centre, day = plan.centres[_below(counters, len(plan.centres))], _below(counters, period)
    tried = 0
    while plan.route_of[centre, day] < 0 and tried < period:
        day, tried = (day + 1) % period, tried + 1
    if (
        tried == period and new_days and len(week.tolls)
    ):  # A client of a dated plan may have no visit, though one is wished for.
        plan.pending[0, _CLIENT], plan.pending[0, _DAY], counters[PENDING] = centre, _ANEW, 1
    days = min(2, period) if new_days else 1
    while new_days and days < period and _uniform(counters) < _ANOTHER_DAY_CHANCE:
        days += 1
    removed = _MEAN_REMOVED * _SHARE_OF_A_DAY if new_days else _MEAN_REMOVED
    longest = min(_LONGEST_STRING, scale.stops_a_shift)
    for _ in range(days):
        strings = 1 + int(_uniform(counters) * max(0.0, 4 * removed / (1 + longest) - 1))
        for client in ground.near[centre]:
            if not strings or counters[PENDING] == MOST_PENDING:
                break
            route = plan.route_of[client, day]
            if route >= 0 and (
                not plan.marks[route, _TOUCHED]
                or plan.tally[route, SIZE] > _STRINGS_IN_A_LONG_SHIFT * longest
            ):
                _cut_string(ground, plan, route, client, min(longest, 2 * removed))
                strings -= 1
        if len(week.tracks):
            day = (day + (1 + _below(counters, _NEARBY_DAYS)) * (2 * _below(counters, 2) - 1)) % period
        else:
            day = (day + 1 + _below(counters, period - 1)) % period


@inlined
def _drop_visit(ground: Ground, plan: Plan, client: int, day: int) -> None:
    route = plan.route_of[client, day]
    if route >= 0:
        _cut(ground, plan, route, _place_of(plan, route, client), 1, False)


@inlined
def _free_a_stretch(ground: Ground, plan: Plan, entry: Array) -> None:
    """In a dated plan, drop a few more of the client's visits after the one that was cut, as far as it has any."""
    client, days = entry[_CLIENT], len(plan.price)
    start = end = entry[_DAY]
    while start and plan.route_of[client, start - 1] < 0:
        start -= 1
    for _ in range(1 + _below(plan.counters, _VISITS_TO_KEEP_SOME - 2)):
        while end < days and plan.route_of[client, end] < 0:
            end += 1
        if end < days:
            _drop_visit(ground, plan, client, end)
    entry[_DAY], entry[_LENGTH] = start, end + 1 - start


@inlined
def _free_the_days(ground: Ground, week: Week, plan: Plan) -> None:
    """Let the pending clients choose other days, by dropping a few visits near the one that was cut, or all
    of them.
    """
    pending, count, period = plan.pending, plan.counters[PENDING], len(plan.price)
    for entry in range(count):
        client, day = pending[entry, _CLIENT], pending[entry, _DAY]
        if day == _DONE or not week.cadence[client, MOVABLE]:
            continue
        cadence, dated, visits = week.cadence[client], len(week.tracks) > 0, 0
        anew = cadence[FIRST_CHOICE] + 1 < cadence[END_CHOICE] if dated else cadence[EVERY] > 0
        plan.prices[_RISE] -= plan.fines[client] if len(plan.fines) else 0
        for other in range(entry + 1, count):
            if pending[other, _CLIENT] == client:
                pending[other, _DAY], anew = _DONE, True
        for each in range(0 if anew else period):
            visits += plan.route_of[client, each] >= 0
        if visits < _VISITS_TO_KEEP_SOME:
            for each in range(period):
                _drop_visit(ground, plan, client, each)
            pending[entry, _DAY] = _ANEW
            continue
        if dated:
            _free_a_stretch(ground, plan, pending[entry])
            continue
        start, end = day + period, day + period
        while plan.route_of[client, start % period] < 0:
            start -= 1
        for _ in range(1 + _below(plan.counters, _VISITS_TO_KEEP_SOME - 2)):
            while plan.route_of[client, end % period] < 0:
                end += 1
            _drop_visit(ground, plan, client, end % period)
        pending[entry, _DAY], pending[entry, _LENGTH] = start % period, end - start


@inlined
def _entry(pending: Array, entry: int) -> tuple[int, int, int, int]:
    return pending[entry, _CLIENT], pending[entry, _DAY], pending[entry, _LENGTH], pending[entry, _AMOUNT]


@inlined
def _sort_pending(ground: Ground, plan: Plan) -> None:
    """Sort the pending stops by insertion sort: at random, or with the heavy, the far or the near ones first."""
    pending, keys, order = plan.pending, plan.keys, _uniform(plan.counters)
    for entry in range(plan.counters[PENDING]):
        client, day, length, amount = _entry(pending, entry)
        key, far = _uniform(plan.counters), ground.distance[0, client]
        if order >= _ANY_FIRST:
            key += -amount if order < _HEAVY_FIRST else -far if order < _FAR_FIRST else far
        place = entry
        while place and keys[place - 1] > key:
            keys[place] = keys[place - 1]
            for column in range(4):
                pending[place, column] = pending[place - 1, column]
            place -= 1
        keys[place] = key
        pending[place, 0], pending[place, 1], pending[place, 2], pending[place, 3] = (
            client,
            day,
            length,
            amount,
        )


@inlined
def _recreate(ground: Ground, week: Week, plan: Plan, scale: Scale, allowed_rise: float) -> bool:
    """Put back what is pending. Gives up and returns False once the result is all but sure to cost too much."""
    period, count = len(plan.price), plan.counters[PENDING]
    _sort_pending(ground, plan)
    plan.counters[PENDING] = 0
    for entry in range(count):
        if plan.prices[_RISE] > allowed_rise:
            return False
        client, day, length, amount = _entry(plan.pending, entry)
        if len(week.tracks) and (day == _ANEW or (day != _DONE and length)):
            start = max(day, 0)
            _take_path(
                ground, week, plan, scale, client, start, period + 1 if day == _ANEW else start + length
            )
        elif day == _ANEW:
            _serve_anew(ground, week, plan, scale, client)
        elif day != _DONE and length:
            for later in range(day + 1, day + length + 1):
                _price_day(ground, week, plan, scale, client, later % period)
            _take_bridge(ground, week, plan, client, day, length, period)
        elif day != _DONE:
            _insert(ground, plan, client, _cheapest(ground, plan, scale, client, day, amount).slot, amount)
    for place in range(plan.counters[TOUCHED] if len(plan.trip) else 0):
        _place_reloads(ground, plan, plan.touched[place])
    return True


@inlined
def _count_route(ground: Ground, plan: Plan, route: int, sign: int) -> float:
    """Add a route to the totals, or with `sign` -1 take it off. Returns the change in the priced cost."""
    tally, counters = plan.tally[route], plan.counters
    counters[TOTAL] += sign * tally[COST]
    counters[EXCESS + BY_LOAD] += sign * tally[OVERLOAD]
    counters[EXCESS + BY_COST] += sign * max(0, tally[COST] - counters[CAP])
    counters[EXCESS + BY_STOPS] += sign * max(0, tally[CLIENTS] - ground.most_stops)
    return sign * _priced(ground, plan, route)


@inlined
def _count_touched(ground: Ground, plan: Plan, sign: int) -> float:
    """Count the touched routes in the totals in place of their saved copies, or with `sign` -1 the reverse."""
    rise = float(sign * plan.counters[_FINE_RISE])
    plan.counters[TOTAL] += sign * plan.counters[_FINE_RISE]
    for place in range(plan.counters[TOUCHED]):
        route = plan.touched[place]
        rise += _count_route(ground, plan, route, sign) + _count_route(
            ground, plan, route + len(plan.marks), -sign
        )
    return rise


@inlined
def _count_all(ground: Ground, plan: Plan) -> None:
    for place in range(TOTAL, EXCESS + BY_STOPS + 1):
        plan.counters[place] = 0
    for route in range(len(plan.marks)):
        _count_route(ground, plan, route, 1)
    for fine in plan.fines:
        plan.counters[TOTAL] += fine


@inlined
def _mark_stops(ground: Ground, plan: Plan, route: int, mark: int) -> None:
    day = route // plan.vehicles
    for place in range(1, plan.tally[route, SIZE] + 1):
        if plan.stops[route, place] < ground.first_reload:
            plan.route_of[plan.stops[route, place], day] = mark


@inlined
def _differs(plan: Plan, route: int, other: int) -> bool:
    place, last = 1, plan.tally[route, SIZE] + 1
    while place <= last and plan.stops[route, place] == plan.stops[other, place]:
        place += 1
    return bool(place <= last)


@inlined
def _end_iteration(ground: Ground, plan: Plan, undo: bool) -> None:
    touched = plan.counters[TOUCHED]
    for place in range(touched if undo else 0):
        _mark_stops(ground, plan, plan.touched[place], -1)
    for place in range(touched):
        route = plan.touched[place]
        plan.marks[route, _TOUCHED] = 0
        if undo:
            _copy_route(plan, route + len(plan.marks), route)
            _mark_stops(ground, plan, route, route)
            _weigh(ground, plan, route)
            plan.marks[route, _CHANGED] = 1
        else:
            plan.marks[route, _VERSION] += _differs(plan, route, route + len(plan.marks))
    for entry in plan.fined[: plan.counters[_FINED] if undo else 0]:
        plan.fines[entry[0]] = entry[1]
    plan.counters[TOUCHED] = plan.counters[_FINED] = plan.counters[_FINE_RISE] = 0


@inlined
def _remember(ground: Ground, plan: Plan, worst_shift: bool) -> bool:
    """Keep the plan as `best` if it is less over the limits, or keeps them and is cheaper.

    Returns whether the cap should now be lowered.
    """
    counters = plan.counters
    excess = counters[EXCESS + BY_LOAD] / ground.capacity + counters[EXCESS + BY_STOPS] / ground.most_stops
    excess += counters[EXCESS + BY_COST] / max(1, counters[CAP])
    cheaper = worst_shift or counters[TOTAL] < counters[BEST]
    if not (excess < plan.prices[BEST_EXCESS] or (excess == 0 and cheaper)):
        return False
    plan.prices[BEST_EXCESS], counters[BEST] = excess, 0 if worst_shift else counters[TOTAL]
    for route in range(len(plan.marks)):
        if worst_shift:
            counters[BEST] = max(counters[BEST], plan.tally[route, COST])
        if plan.marks[route, _CHANGED]:
            plan.marks[route, _CHANGED] = 0
            for place in range(plan.tally[route, SIZE] + 2):
                plan.best[route, place] = plan.stops[route, place]
    return worst_shift and excess == 0


@inlined
def _lower_the_cap(ground: Ground, plan: Plan) -> None:
    plan.counters[CAP] = plan.counters[BEST] - ground.grain
    _count_all(ground, plan)


@inlined
def _steer(plan: Plan, limit: int, kept: int, ranges: Array) -> None:
    step = _PRICE_STEP if kept < _KEPT_SHARE * _STEERING_ITERATIONS else 1 / _PRICE_STEP
    plan.prices[limit] = min(max(plan.prices[limit] * step, ranges[limit, 0]), ranges[limit, 1])


@lean_kernel
def anneal(
    ground: Ground, week: Week, plan: Plan, scale: Scale, ranges: Array, iterations: int, temperature: float
) -> None:
    """Ruin and recreate `iterations` times. A change for the worse is kept with chance exp(-rise /
    temperature).

    `ranges` has the least and the greatest price for each limit.
    """
    counters = plan.counters
    for _ in range(iterations):
        new_days = scale.movable and _uniform(counters) < _NEW_DAYS_CHANCE
        plan.prices[_RISE], allowed_rise = 0.0, -temperature * math.log(_uniform(counters) + _LEAST_DRAW)
        _ruin(ground, week, plan, scale, new_days)
        if new_days:
            bias = _MOST_BIAS * scale.leg if _uniform(counters) < _BIAS_CHANCE else 0.0
            for day in range(len(plan.bias)):
                plan.bias[day] = bias * _uniform(counters) if bias else 0.0
            _free_the_days(ground, week, plan)
        # Never give up early if new reloads may yet lower the cost, or while no plan has kept the limits,
        # since the first that does is welcome at any cost.
        patient = len(plan.trip) or plan.prices[BEST_EXCESS] > 0
        record, undo = False, True
        if _recreate(ground, week, plan, scale, math.inf if patient else allowed_rise):
            rise = _count_touched(ground, plan, 1)
            record = _remember(ground, plan, scale.worst_shift)
            undo = not record and rise > allowed_rise
            if undo:
                _count_touched(ground, plan, -1)
        _end_iteration(ground, plan, undo)
        if record:
            _lower_the_cap(ground, plan)
        counters[_ITERATIONS] += 1
        for limit in range(3):
            counters[_KEPT + limit] += counters[EXCESS + limit] == 0
            if counters[_ITERATIONS] % _STEERING_ITERATIONS == 0:
                _steer(plan, limit, counters[_KEPT + limit], ranges)
                counters[_KEPT + limit] = 0


@inlined
def _moved_as_wanted(ground: Ground, week: Week, wanted: Array, client: int, day: int) -> int:
    days, interval = wanted[client], 1
    while not (days[(day - interval + len(days)) % len(days)] or (len(week.tracks) and interval > day)):
        interval += 1
    return _moved(ground, client, day, interval)


@lean_kernel
def begin(ground: Ground, week: Week, plan: Plan, scale: Scale, wanted: Array, order: Array) -> None:
    """Set up the routes that have been written into `plan.stops`, and add the missing visits, client by
    client.

    The clients are taken in this `order`. `wanted` has a row of days for each. A row is either an allowed
    round that includes the client's written visits, or empty, in which case the client chooses its own days.
    """
    for route in range(len(plan.marks)):
        size = plan.tally[route, SIZE]
        plan.stops[route, size + 1], plan.marks[route, _CHANGED] = ground.end, 1
        for place in range(1, size + 1):
            client = plan.stops[route, place]
            plan.amounts[route, place] = _moved_as_wanted(
                ground, week, wanted, client, route // plan.vehicles
            )
        _mark_stops(ground, plan, route, route)
        _measure(ground, plan, route)
        if len(plan.trip):
            _place_reloads(ground, plan, route)
    for client in order:
        anew = True
        for day in range(len(plan.price)):
            anew &= not wanted[client, day]
            if wanted[client, day] and plan.route_of[client, day] < 0:
                amount = _moved_as_wanted(ground, week, wanted, client, day)
                _insert(
                    ground, plan, client, _cheapest(ground, plan, scale, client, day, amount).slot, amount
                )
        if anew:
            plan.pending[0, _CLIENT], plan.pending[0, _DAY], plan.counters[PENDING] = client, _ANEW, 1
        elif len(plan.fines):
            plan.fines[client] = _fine(week, plan, client)
        _recreate(ground, week, plan, scale, math.inf)
        _end_iteration(ground, plan, False)
    _count_all(ground, plan)
    if _remember(ground, plan, scale.worst_shift):
        _lower_the_cap(ground, plan)
