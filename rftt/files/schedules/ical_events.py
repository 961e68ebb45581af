"""The events of an iCalendar file (RFC 5545), each as the dates on which it falls.

Rules are worked out by arithmetic and never stepped through, so none can run away.
"""

from __future__ import annotations

import datetime
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from rftt.files.account import account
from rftt_core import InputError, limits
from rftt_core.errors import listing, quote, warn
from rftt_core.numbers import whole

_WEEKDAYS = ("MO", "TU", "WE", "TH", "FR", "SA", "SU")
_STEPS = {"DAILY": 1, "WEEKLY": 7}
_READ_PARTS = ("FREQ", "INTERVAL", "BYDAY", "WKST", "COUNT", "UNTIL")


class Property(NamedTuple):
    parameters: Any
    value: str


@dataclass
class Component:
    number: int
    """Among the events, from 1."""
    properties: dict[str, list[Property]] = field(default_factory=lambda: defaultdict(list))

    def text(self, name: str) -> str:
        return self.properties[name][0].value.strip() if self.properties[name] else ""

    @property
    def place(self) -> str:
        return f"event {self.number}, {quote(self.text('SUMMARY'))}"


class Series(NamedTuple):
    """Dates, as ordinals: `firsts`, and each again every `every` days, up to `last` if it ends."""

    firsts: tuple[int, ...]
    every: int
    last: int | None

    def until(self, end: int) -> list[range]:
        stop = end if self.last is None else min(end, self.last)
        return [range(first, stop + 1, self.every) for first in self.firsts]

    def after(self, day: int) -> int:
        """The first date after the day, if the series went on."""
        return min(first + max(0, (day - first) // self.every + 1) * self.every for first in self.firsts)

    def final(self) -> int:
        """The last date of a series that ends."""
        return max((dates[-1] for dates in self.until(self.last or 0) if dates), default=self.firsts[0])


def parse_components(text: str) -> tuple[Component, list[Component]]:
    """The calendar's own properties, and its events. Time zones are looked up by name, so their rules are not read."""
    from icalendar.parser import Contentlines

    calendar, events, nested = Component(0), list[Component](), list[str]()
    try:
        unfolded = Contentlines.from_ical(text.strip())  # type: ignore[no-untyped-call]
        lines = [line.parts() for line in unfolded if line.strip()]
    except ValueError as error:
        raise InputError(f"broken iCalendar: {quote(str(error))}. Export the calendar again.") from None
    for name, parameters, value in ((name.upper(), parameters, value) for name, parameters, value in lines):
        if name == "BEGIN":
            nested.append(value.strip().upper())
            if len(nested) > limits.NESTING:
                raise InputError(
                    f"nesting is deeper than the limit of {limits.NESTING}. Check the BEGIN and END lines."
                )
            if nested[-1] == "VEVENT":
                events.append(Component(len(events) + 1))
            elif nested[-1] in ("VTODO", "VJOURNAL"):
                account().leave_out("component", nested[-1:], "no event")
        elif name == "END":
            if nested[-1:] != [value.strip().upper()]:
                raise InputError(
                    f"END:{value[:40]}, after event {len(events)}, closes nothing. Export the calendar again."
                )
            nested.pop()
        elif nested[-1:] in (["VEVENT"], ["VCALENDAR"]):
            (events[-1] if nested[-1] == "VEVENT" else calendar).properties[name].append(
                Property(parameters, value)
            )
    if nested:
        raise InputError(f"it ends inside {listing(nested)}, so it is cut short. Export the calendar again.")
    return calendar, events


def _zone(name: object) -> ZoneInfo | None:
    try:
        return ZoneInfo(str(name))
    except (KeyError, ValueError, OSError):
        return None


class Event:
    def __init__(self, component: Component, calendar: Component) -> None:
        self.component, self.place = component, component.place
        if not component.properties["DTSTART"]:
            raise InputError(f"{self.place} has no DTSTART. Give it a date.")
        start = component.properties["DTSTART"][0]
        self._zone = _zone(start.parameters.get("TZID") or calendar.text("X-WR-TIMEZONE") or "UTC")
        self._start = self._moment(start.value, "DTSTART")
        self.start = self._start.toordinal()
        self.timed = "T" in start.value.upper()

    def _moment(self, text: str, name: str) -> datetime.datetime:
        """In the event's own local time."""
        try:
            moment = datetime.datetime.fromisoformat(text.strip().upper().partition("/")[0])
            return (moment.astimezone(self._zone) if moment.tzinfo and self._zone else moment).replace(
                tzinfo=None
            )
        except (ValueError, OverflowError):
            raise InputError(
                f"{self.place}: {name} is {quote(text)}. Write a date such as 20270104."
            ) from None

    def dates(self, name: str) -> list[int]:
        values = (value for found in self.component.properties[name] for value in found.value.split(","))
        return [self._moment(value, name).toordinal() for value in values]

    def _parts(self, rule: str) -> dict[str, str]:
        parts = dict(part.partition("=")[::2] for part in rule.strip().upper().split(";") if part)
        unread = [
            f"{key}={value}"
            for key, value in parts.items()
            if key not in (*_READ_PARTS, "BYHOUR", "BYMINUTE", "BYSECOND")
        ]
        if parts.get("FREQ") not in _STEPS or unread:
            raise InputError(
                f"{self.place}: the rule {quote(rule)} does not repeat by days or weeks alone, so it has no "
                "fixed cycle. "
                "Use FREQ=DAILY or FREQ=WEEKLY, such as FREQ=WEEKLY;INTERVAL=4, or list the dates with RDATE."
            )
        return parts

    def _weekday(self, code: str) -> int:
        if code.strip() not in _WEEKDAYS:
            raise InputError(
                f"{self.place}: the rule has the weekday {quote(code)}. Choose from {listing(_WEEKDAYS)}."
            )
        return _WEEKDAYS.index(code.strip())

    def _round(self, parts: dict[str, str]) -> tuple[tuple[int, ...], int]:
        """The dates of the rule's first round, and the days in a round."""
        step = _STEPS[parts["FREQ"]] * whole(
            parts.get("INTERVAL", 1), f"{self.place}: INTERVAL", most=limits.TABLE_DAYS
        )
        if "BYDAY" not in parts:
            return (self.start,), step
        weekdays = {self._weekday(code) for code in parts["BYDAY"].split(",")}
        if self._start.weekday() not in weekdays:
            warn(f"{self.place} starts on a day that its rule does not have. Only the rule's days count.")
        if parts["FREQ"] == "DAILY":
            every = math.lcm(step, 7)
            candidates = range(self.start, self.start + every, step)
        else:
            week = self.start - (self._start.weekday() - self._weekday(parts.get("WKST", "MO"))) % 7
            every, candidates = step, range(week, week + 7)
        days = sorted(day + every * (day < self.start) for day in candidates if (day - 1) % 7 in weekdays)
        if not days:
            raise InputError(f"{self.place}: its rule falls on no day. Correct BYDAY or DTSTART.")
        return tuple(days), every

    def _last(self, parts: dict[str, str], firsts: tuple[int, ...], every: int) -> int | None:
        ends = []
        if "COUNT" in parts:
            rounds, within = divmod(whole(parts["COUNT"], f"{self.place}: COUNT") - 1, len(firsts))
            ends.append(firsts[within] + rounds * every)
        if "UNTIL" in parts:
            until = self._moment(parts["UNTIL"], "UNTIL")
            too_early = "T" in parts["UNTIL"] and self._zone and until.time() < self._start.time()
            ends.append(until.toordinal() - bool(too_early))
        return min(ends, default=None)

    def series(self) -> Iterator[Series]:
        if self.component.properties["EXRULE"]:
            raise InputError(
                f"{self.place} has an EXRULE, which the standard has dropped. List those dates with EXDATE."
            )
        for rule in self.component.properties["RRULE"]:
            parts = self._parts(rule.value)
            firsts, every = self._round(parts)
            last = self._last(parts, firsts, every)
            if last is not None and last < firsts[0]:
                raise InputError(
                    f"{self.place}: its rule ends before its first date. Correct UNTIL, or remove the event."
                )
            yield Series(firsts, every, last)
