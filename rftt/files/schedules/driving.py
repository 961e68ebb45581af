"""From a table's entries on their days to a schedule: its cycle, its stop orders and its vehicles."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence

from rftt.files.account import account
from rftt.files.schedules.laying import Entry, Laid
from rftt.files.tables.cells import Numbers, fold
from rftt_core import InputError, Schedule
from rftt_core.base.errors import listing, quote, warn
from rftt_core.base.numbers import Exact

_TIME_OF_DAY = re.compile(r"(?i)(\d\d?):(\d\d)(?::(\d\d))? ?(?:([ap])\.?m\.?)?")


def _period(entries: Sequence[Entry], laid: Laid, asked: int | None) -> int:
    last, entry = max(
        ((max(days), entry) for days, entry in zip(laid.days, entries, strict=True)), key=lambda pair: pair[0]
    )
    if asked and asked < last:
        raise InputError(
            f"row {entry.row}: {quote(entry.day)} is day {last}, past --period {asked}. Raise the period."
        )
    account().cycle = (asked, "by --period") if asked else (laid.length, laid.why)
    return asked or laid.length


def _by_vehicle(entries: list[Entry]) -> list[list[Entry]]:
    trips = defaultdict(list)
    for entry in entries:
        trips[fold(entry.vehicle)].append(entry)
    return list(trips.values())


def _shared_day(days: list[list[Entry]]) -> str:
    """Words for the first day on which several vehicles drive, if there is one."""
    trips = next((trips for trips in map(_by_vehicle, days) if len(trips) > 1), None)
    if not trips:
        return ""
    entry, vehicles = trips[1][0], listing(trip[0].vehicle for trip in trips)
    return f"row {entry.row}: the vehicles {vehicles} drive on one day, {quote(entry.day)}"


def _unordered(days: list[list[Entry]], depot: str) -> Schedule:
    if shared := _shared_day(days):
        raise InputError(
            f"{shared}, but the model has one. Add a column 'order' to cost their routes one after the other, or "
            "join them into one route with --ignore-column TITLE."
        )
    twice: list[str] = []
    for day in days:
        row_of: dict[str, int] = {}
        for entry in day:
            for stop in entry.stops if not twice and not entry.repeat else ():
                if stop != depot and row_of.setdefault(stop, entry.row) != entry.row:
                    twice.append(
                        f"rows {row_of[stop]} and {entry.row} both have {quote(stop)} on {quote(entry.day)}"
                    )
    if twice:
        warn(f"{twice[0]}, which counts as one visit. If they are of different weeks, add a column 'week'.")
    return Schedule.from_days(
        [[stop for entry in day for stop in entry.stops if stop != depot] for day in days]
    )


def _rank(entry: Entry, numbers: Numbers) -> Exact:
    """A stop's number, or its time of day in seconds."""
    if not (clock := _TIME_OF_DAY.fullmatch(entry.order)):
        return numbers.read(entry.order, f"row {entry.row}: the order")
    hours, minutes, seconds = (int(field or 0) for field in clock.groups()[:3])
    if clock[4]:
        hours = hours % 12 + 12 * (clock[4] in "pP")
    return (60 * hours + minutes) * 60 + seconds


def _ordered(days: list[list[Entry]], depot: str, numbers: Numbers) -> Schedule:
    if shared := _shared_day(days):
        warn(
            f"{shared}. The model has one, so their routes are costed one after the other, each from the depot."
        )
    routes, ties = [], []
    for day in days:
        route: list[str] = []
        for trip in _by_vehicle(day):
            ranked: dict[Exact, list[Entry]] = defaultdict(list)
            for entry in trip:
                ranked[_rank(entry, numbers)].append(entry)
            ties += [same for same in ranked.values() if same[0].row != same[-1].row]
            route += [depot] * bool(route)
            route += [stop for rank in sorted(ranked) for entry in ranked[rank] for stop in entry.stops]
        routes.append(route)
    if ties:
        warn(
            f"rows {listing(entry.row for entry in ties[0])} have the same day and order, "
            f"{quote(ties[0][0].order)}, so they "
            "are driven as listed. If they are of different routes, name that column with --column vehicle=TITLE."
        )
    return Schedule.from_routes(routes)


def schedule_of(
    entries: Sequence[Entry], laid: Laid, depot: str, numbers: Numbers, period: int | None
) -> Schedule:
    days: list[list[Entry]] = [[] for _ in range(_period(entries, laid, period))]
    for entry, on in zip(entries, laid.days, strict=True):
        for day in dict.fromkeys(on) if entry.stops else ():
            days[day - 1].append(entry)
    return (
        _ordered(days, depot, numbers) if any(entry.order for entry in entries) else _unordered(days, depot)
    )
