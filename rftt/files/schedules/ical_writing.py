"""Visits as an iCalendar file: an all-day event for each stop."""

from __future__ import annotations

import datetime
import re
import uuid
from collections.abc import Iterable
from typing import NamedTuple

from rftt_core import InputError
from rftt_core.base.errors import quote

FIRST_DAY, LENGTH, ORDER = "X-RFTT-FIRST-DAY", "X-RFTT-DAYS", "X-RFTT-ORDER"
"""With these, the file reads back as the same routes in the same cycle."""


class Stop(NamedTuple):
    date: datetime.date
    order: int
    client: str
    remark: str


def format_icalendar(title: str, first: datetime.date, days: int, stops: Iterable[Stop]) -> bytes:
    from icalendar import Calendar, Event

    calendar, now = Calendar(), datetime.datetime.now(datetime.UTC)
    calendar.add("VERSION", "2.0")
    calendar.add("PRODID", "-//rftt//plan//EN")
    calendar.add(FIRST_DAY, first.isoformat().replace("-", ""))
    calendar.add(LENGTH, str(days))
    for date, order, client, remark in stops:
        if re.search(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]|\\N", client):
            raise InputError(
                f"the name {quote(client)} has a character that iCalendar cannot hold. Write CSV instead."
            )
        event = Event()
        event.add(
            "UID", str(uuid.uuid5(uuid.NAMESPACE_OID, ascii((title, date, order))))
        )  # A new import replaces the old.
        event.add("DTSTAMP", now)
        event.add("DTSTART", date)
        event.add("SUMMARY", client)
        event.add("DESCRIPTION", remark)
        event.add(ORDER, str(order))
        calendar.add_component(event)
    return bytes(calendar.to_ical())
