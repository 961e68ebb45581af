"""A schedule from an iCalendar file: each event is a visit to the clients in its summary."""

from __future__ import annotations

import datetime
import math
import re
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from rftt.files.account import account
from rftt.files.schedules.day_labels import DayLabels
from rftt.files.schedules.ical_events import Component, Event, Series, parse_components
from rftt.files.schedules.ical_writing import FIRST_DAY, LENGTH, ORDER
from rftt.files.schedules.laying import check_visits
from rftt.files.schedules.stops import known_stops, mentioned_client, stops_in
from rftt.files.schedules.table_reader import Loaded, with_period
from rftt.files.source import Source
from rftt.files.tables.cells import Names
from rftt_core import InputError, Instance, Schedule, Visits, limits
from rftt_core.errors import listing, quote, warn
from rftt_core.numbers import show_days, whole

_FOLD = re.compile(rb"(?<=[\x80-\xff])\r?\n[ \t](?=[\x80-\xbf])")
"""Some programs fold a line in the middle of a UTF-8 character."""


class _Call(NamedTuple):
    """An event's stops and dates."""

    event: Event
    stops: list[str]
    series: list[Series]
    single: list[int]
    skipped: set[int]


def is_icalendar(source: Source) -> bool:
    return source.opening.upper().startswith("BEGIN:VCALENDAR") or source.suffix == ".ics"


def _stops(component: Component, names: Names) -> list[str]:
    for name in ("SUMMARY", "LOCATION"):
        if component.text(name) and (stops := known_stops(component.text(name), names)) is not None:
            account().take("client", name)
            return stops
    if not component.text("SUMMARY"):
        raise InputError(f"event {component.number} has no SUMMARY. Put the client's name there.")
    if client := mentioned_client(component.text("SUMMARY"), names):
        account().take("client", "SUMMARY")
        account().leave_out("wording of event", [component.number], "all but the client's name")
        return [client]
    return stops_in(component.text("SUMMARY"), names, f"event {component.number}")


def _calls(calendar: Component, components: list[Component], names: Names) -> list[_Call]:
    calls, cancelled = [], []
    replaced: dict[str, set[int]] = defaultdict(set)
    for component in components:
        event = Event(component, calendar)
        if moved := event.dates("RECURRENCE-ID"):
            if component.properties["RECURRENCE-ID"][0].parameters.get("RANGE"):
                raise InputError(
                    f"{event.place} changes a whole range of a series. End the series, and start a new one."
                )
            replaced[component.text("UID")].update(moved)
        if component.text("STATUS").upper() == "CANCELLED":
            cancelled.append(component.number)
            continue
        series = list(event.series())
        single = event.dates("RDATE") + [event.start] * (not series)
        calls.append(_Call(event, _stops(component, names), series, single, set(event.dates("EXDATE"))))
    for call in calls:
        if not call.event.component.properties["RECURRENCE-ID"]:
            call.skipped.update(replaced.get(call.event.component.text("UID"), ()))
    account().leave_out("event", cancelled, "cancelled")
    if not calls:
        raise InputError(
            "the calendar has no events. Add one for each visit, with the client as its summary."
        )
    if any(call.event.timed for call in calls):
        account().remark("times of day are left out")
    if long := [
        call.event.component.number
        for call in calls
        if max(call.event.dates("DTEND"), default=0) > call.event.start + 1
    ]:
        warn(
            f"event {listing(long)} lasts several days, but is one visit, on the first. For more, make it repeat daily."
        )
    return calls


def _is_steady(calls: list[_Call]) -> bool:
    """Whether all events are rules without exceptions, which go on for ever or all end together."""
    series = [one for call in calls for one in call.series]
    if any(call.single or call.skipped for call in calls):
        return False
    if any(one.last is None for one in series):
        return all(one.last is None for one in series)
    end = max(one.final() for one in series)
    return all(one.firsts[-1] <= one.final() and one.after(one.final()) > end for one in series)


def _steady(calls: list[_Call], origin: int) -> Schedule:
    rules: dict[str, list[Series]] = defaultdict(list)
    for call in calls:
        for stop in call.stops:
            rules[stop] += call.series
    if late := [
        stop for stop, series in rules.items() if all(one.firsts[0] - origin >= one.every for one in series)
    ]:
        warn(
            f"the events of {listing(late)} start more than a round after the first. Their rules are taken to "
            "hold from day 1."
        )
    visits, count = {}, 0
    for stop, series in rules.items():
        every = _common_round(series)
        check_visits(count := count + sum(len(one.firsts) * every // one.every for one in series))
        days = {
            day
            for one in series
            for first in one.firsts
            for day in range((first - origin) % one.every, every, one.every)
        }
        visits[stop] = Visits(tuple(day + 1 for day in sorted(days)), every)
    return Schedule(visits)


def _common_round(series: list[Series]) -> int:
    days = 1
    for one in series:
        _check_length(days := math.lcm(days, one.every))
    return days


def _check_length(days: int) -> None:
    if days > limits.TABLE_DAYS:
        raise InputError(
            f"the events come round only after more than the limit of {limits.TABLE_DAYS:,} days. Check their "
            "INTERVAL, COUNT and UNTIL."
        )


def _length(calls: list[_Call], origin: int) -> tuple[int, str]:
    """Days enough to hold every date that is out of the ordinary, in whole rounds of the rules."""
    series = [one for call in calls for one in call.series]
    dates = [day for call in calls for day in (*call.single, *call.skipped, call.event.start)]
    days = max(dates + [one.final() for one in series if one.last is not None]) - origin + 1
    if not series:
        return days, "from the first date to the last"
    common = _common_round(series)
    days = (-(-days // common) + any(one.last is None for one in series)) * common
    _check_length(days)
    warn(
        f"the calendar has exceptions, single events or rules that end apart, so its first {show_days(days)} "
        "are taken as the "
        "cycle. To judge its rules alone, remove those."
    )
    return days, "which holds all its exceptions, in whole rounds of its rules"


def _spelt_out(calls: list[_Call], origin: int, length: int, depot: str) -> Schedule:
    _check_length(length)
    days: list[list[_Call]] = [[] for _ in range(length)]
    count = 0
    for call in calls:
        runs = [run for one in call.series for run in one.until(origin + length - 1)]
        check_visits(count := count + (len(call.single) + sum(map(len, runs))) * max(1, len(call.stops)))
        for date in {*call.single, *(date for run in runs for date in run)} - call.skipped:
            days[date - origin].append(call)
    if not all(call.event.component.text(ORDER) for call in calls):
        return Schedule.from_days(
            [[stop for call in day for stop in call.stops if stop != depot] for day in days]
        )
    account().take("order", ORDER)
    for day in days:
        day.sort(key=lambda call: whole(call.event.component.text(ORDER), f"{call.event.place}: {ORDER}"))
    return Schedule.from_routes([[stop for call in day for stop in call.stops] for day in days])


def _stated_span(calendar: Component) -> range:
    """The dates of the plan that rftt wrote, whose first and last may have no events."""
    if not (calendar.text(FIRST_DAY) and calendar.text(LENGTH)):
        return range(0)
    try:
        start = datetime.date.fromisoformat(calendar.text(FIRST_DAY)).toordinal()
    except ValueError:
        raise InputError(
            f"{FIRST_DAY} is {quote(calendar.text(FIRST_DAY))}. Write a date such as 20270104."
        ) from None
    return range(start, start + whole(calendar.text(LENGTH), LENGTH, most=limits.TABLE_DAYS))


def read_icalendar(source: Source, instance: Instance) -> Loaded:
    calendar, components = parse_components(replace(source, data=_FOLD.sub(b"", source.data)).text())
    calls, asked = _calls(calendar, components, Names(instance.names)), source.options.period
    account().form = "an iCalendar schedule"
    stated = _stated_span(calendar)
    origin = min([*stated[:1], *(day for call in calls for day in (call.event.start, *call.single))])
    labels = DayLabels("date", origin)
    account().remark(f"day 1 is {labels.short(1)}")
    if _is_steady(calls):
        rules = _steady(calls, origin).visits
        schedule = with_period(
            Schedule({stop: on for stop, on in rules.items() if stop != instance.depot}), asked
        )
        ending = "; their common end is left out" * (calls[0].series[0].last is not None)
        account().cycle = (
            schedule.period,
            "by --period" if asked else f"in which the rules come round{ending}",
        )
        return Loaded(schedule, labels, "icalendar")
    length, why = _length(calls, origin)
    if stated and stated.stop - origin >= length:
        length, why = stated.stop - origin, f"by {LENGTH}"
    if asked and asked < length:
        raise InputError(
            f"the events take {show_days(length)}, more than --period {asked}. Raise the period."
        )
    account().cycle = (asked, "by --period") if asked else (length, why)
    return Loaded(_spelt_out(calls, origin, asked or length, instance.depot), labels, "icalendar")
