"""Turn a table's entries, once their days are numbered, into a schedule with its routes and vehicles."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from rftt.files.account import account
from rftt.files.options import ReadOptions
from rftt.files.schedules.laying import Entry, Laid
from rftt.files.tables.cells import Numbers, fold
from rftt_core import InputError, Instance, Schedule
from rftt_core.base import limits
from rftt_core.base.errors import listing, quote, warn
from rftt_core.base.numbers import Exact

_TIME_OF_DAY = re.compile(r"(?i)(\d\d?):(\d\d)(?::(\d\d))? ?(?:([ap])\.?m\.?)?")


class _Trip(NamedTuple):
    vehicle: str
    stops: list[str]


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
        trips[fold(entry.vehicle), fold(entry.trip)].append(entry)
    return list(trips.values())


def _shared_day(days: list[list[Entry]]) -> str:
    """A phrase for a message about the first day on which several vehicles drive, or "" if there is none."""
    trips = next((trips for trips in map(_by_vehicle, days) if len(trips) > 1), None)
    if not trips:
        return ""
    entry, vehicles = trips[1][0], listing(f"{trip[0].vehicle} {trip[0].trip}".strip() for trip in trips)
    return f"row {entry.row}: the vehicles {vehicles} drive on one day, {quote(entry.day)}"


def _unordered(days: list[list[Entry]], depot: str) -> Schedule:
    if shared := _shared_day(days):
        raise InputError(
            f"{shared}, but the model has one. Give their number with --vehicles N, add a column 'order' to cost "
            "their routes one after the other, or join them into one route with --ignore-column TITLE."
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


def _trips(days: list[list[Entry]], numbers: Numbers) -> list[list[_Trip]]:
    """Each day's trips, with their stops sorted by the "order" column if there is one, and else as listed."""
    ordered = any(entry.order for day in days for entry in day)
    trips: list[list[_Trip]] = [[] for _ in days]
    ties = []
    for own, day in zip(trips, days, strict=True):
        for trip in _by_vehicle(day):
            ranked: dict[Exact, list[Entry]] = defaultdict(list)
            for place, entry in enumerate(trip):
                ranked[_rank(entry, numbers) if ordered else place].append(entry)
            ties += [same for same in ranked.values() if same[0].row != same[-1].row]
            in_order = [entry for rank in sorted(ranked) for entry in ranked[rank]]
            own.append(_Trip(trip[0].vehicle, [stop for entry in in_order for stop in entry.stops]))
    if ties:
        warn(
            f"rows {listing(entry.row for entry in ties[0])} have the same day and order, "
            f"{quote(ties[0][0].order)}, so they "
            "are driven as listed. If they are of different routes, name that column with --column vehicle=TITLE."
        )
    return trips


def _in_turn(trips: list[list[str]], depot: str) -> list[str]:
    return [stop for stops in trips for stop in (depot, *stops)][1:]


def _as_routes(days: list[list[Entry]], depot: str, numbers: Numbers) -> Schedule:
    if shared := _shared_day(days):
        warn(
            f"{shared}. The model has one, so their routes are costed one after the other, each from the depot. "
            "To judge them as a fleet, add --vehicles N."
        )
    return Schedule.from_routes(
        [_in_turn([trip.stops for trip in own], depot) for own in _trips(days, numbers)]
    )


def _away(stops: list[str], depot: str) -> list[str]:
    """The stops without the depot at their start and end."""
    return stops[stops[0] == depot : len(stops) - (stops[-1] == depot)]


def _refuse_twice(day: list[Entry], instance: Instance) -> None:
    row_of: dict[str, int] = {}
    for entry in day:
        for stop in filter(instance.turnover.__contains__, entry.stops):
            if stop in row_of:
                rows = f"rows {row_of[stop]} and {entry.row} both have" if row_of[stop] != entry.row else ""
                raise InputError(
                    f"{rows or f'row {entry.row} twice has'} {quote(stop)} on {quote(entry.day)}, but a client is "
                    "a stop once a day. Keep one; if they are of different weeks, add a column 'week'."
                )
            row_of[stop] = entry.row


def _warn_of_lookalikes(vehicles: Iterable[Entry]) -> None:
    """Warn if two vehicles have the same words and numbers in their names, as "Van 1" and "Van-1." do."""
    seen: dict[tuple[str, ...], Entry] = {}
    for entry in vehicles:
        words = re.findall(r"\d+|[^\W\d_]+", fold(unicodedata.normalize("NFKC", entry.vehicle)))
        other = seen.setdefault(tuple(words), entry)
        if words and other is not entry:
            warn(
                f"{quote(other.vehicle)} in row {other.row} and {quote(entry.vehicle)} in row {entry.row} are "
                "taken for two vehicles. If they are one, spell them alike."
            )
            return


def _as_shifts(days: list[list[Entry]], instance: Instance, numbers: Numbers, listed: bool) -> Schedule:
    """A fleet's schedule, in which a vehicle returns to the depot between its trips.

    Without an "order" column, stops count as ordered only if they are `listed` and include a reload.
    """
    entries, depot = [entry for day in days for entry in day], instance.depot
    if blank := next((entry for entry in entries if not entry.vehicle), None):
        raise InputError(f"row {blank.row} has no vehicle, as other rows have. Fill it in.")
    firsts = {fold(entry.vehicle): entry for entry in reversed(entries)}
    places = {key: place for place, key in enumerate(sorted(firsts, key=vehicle_order))}
    _warn_of_lookalikes(firsts[key] for key in places)
    if len(places) * len(days) > limits.TABLE_CELLS:
        raise InputError(
            f"{len(places):,} vehicles on {len(days):,} days are above the limit of {limits.TABLE_CELLS:,} "
            "shifts. Give a vehicle the same name on every day."
        )
    shifts = []
    for day, trips in zip(days, _trips(days, numbers), strict=True):
        _refuse_twice(day, instance)
        own: dict[int, list[list[str]]] = defaultdict(list)
        for vehicle, stops in trips:
            own[places[fold(vehicle)]].append(_away(stops, depot))
        shifts.append([_in_turn(own[place], depot) for place in range(max(own, default=-1) + 1)])
    ordered = any(entry.order for entry in entries)
    reloads = instance.rules.fleet.reload.keys()
    if not ordered and listed and any(reloads & stops for own in shifts for stops in own):
        account().remark("each vehicle's stops are driven in the order listed, as reloads stand among them")
        ordered = True
    names = [firsts[key].vehicle for key in places]
    return replace(Schedule.from_shifts(shifts), vehicles=names, unordered=not ordered)


def vehicle_order(name: str) -> list[tuple[int, str]]:
    """A sort key under which "van 2" comes before "van 10"."""
    return [(len(part) * part.isdecimal(), part) for part in re.split(r"(\d+)", name)]


def schedule_of(
    entries: Sequence[Entry],
    laid: Laid,
    instance: Instance,
    numbers: Numbers,
    options: ReadOptions,
    listed: bool,
) -> Schedule:
    days: list[list[Entry]] = [[] for _ in range(_period(entries, laid, options.period))]
    for entry, on in zip(entries, laid.days, strict=True):
        for day in dict.fromkeys(on) if entry.stops else ():
            days[day - 1].append(entry)
    # A record of visits need not keep any rule, not even that of one stop a day at each client.
    if options.as_record and laid.labels.kind == "date":
        account().cycle = None
        return Schedule.from_shifts(
            [[[s for entry in trip for s in entry.stops] for trip in _by_vehicle(day)] for day in days]
        )
    if instance.rules.fleet and any(entry.vehicle and entry.stops for entry in entries):
        return _as_shifts(days, instance, numbers, listed)
    if any(entry.order for entry in entries):
        return _as_routes(days, instance.depot, numbers)
    return _unordered(days, instance.depot)
