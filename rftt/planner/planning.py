"""A schedule laid on the calendar: one row for each stop of each date."""

from __future__ import annotations

import csv
import datetime
import io
import json
import re
from decimal import Context
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from rftt.files.schedules.day_labels import DayLabels
from rftt.files.schedules.ical_writing import Stop, format_icalendar
from rftt.files.storage import PathLike, write_text, writing
from rftt.judge import verify
from rftt.planner.antimeridian import cut_at_antimeridian
from rftt_core import InputError, Instance, Schedule, Solution
from rftt_core.errors import quote
from rftt_core.numbers import show, whole

_MOST_DAYS = 36_600
_DECIMALS = Context(prec=250)


class PlanRow(NamedTuple):
    """A day's last row is the return to the depot. A day without stops has one row, with no client."""

    date: datetime.date
    order: int | None
    client: str
    leg_cost: Fraction
    next_visit: datetime.date | None


class DatedPlan(NamedTuple):
    instance: Instance
    replay: verify.Replay
    rows: list[PlanRow]
    days: dict[datetime.date, int]
    """The schedule's day for each date."""


def _start(start: datetime.date | str | None, labels: DayLabels) -> datetime.date:
    if start is None:
        return datetime.date.fromordinal(labels.origin) if labels.kind == "date" else datetime.date.today()
    try:
        return datetime.date.fromisoformat(str(start)[:10] if isinstance(start, datetime.date) else start)
    except (ValueError, TypeError):
        raise InputError(f"the start is {quote(start)}. Write the date as 2027-01-04.") from None


def plan(
    instance: Instance,
    schedule: Schedule | Solution,
    start: datetime.date | str | None = None,
    days: int | None = None,
    *,
    strict: bool = False,
    labels: DayLabels | None = None,
) -> DatedPlan:
    """The stops of `days` dates from `start`: by default one period, or four weeks if that is over a year.

    Day 1 falls on `start`, unless `labels` say that the schedule has weekdays or dates of its own.
    """
    schedule = schedule.schedule if isinstance(schedule, Solution) else schedule
    labels, replay = labels or DayLabels(), verify.replay(instance, schedule, strict)
    first, last = _start(start, labels).toordinal(), datetime.date.max.toordinal()
    count = (
        whole(days, "the number of days", most=_MOST_DAYS)
        if days is not None
        else replay.period
        if replay.period <= 366
        else 28
    )
    if first + count > last:
        raise InputError(f"{count} days from {start} run past the year 9999. Start earlier.")
    skipped = {"weekday": (first - 1 - labels.origin) % 7, "date": first - labels.origin}.get(labels.kind, 0)
    skipped = skipped if skipped >= 0 else skipped % replay.period
    dates = {datetime.date.fromordinal(first + offset): skipped + offset + 1 for offset in range(count)}
    rows = []
    for date, day in dates.items():
        legs = replay.legs(day)
        rows += [] if legs else [PlanRow(date, None, "", Fraction(), None)]
        for order, (name, cost) in enumerate(legs, 1):
            following = schedule.visits[name].next_from(day + 1) if name in instance.turnover else None
            ordinal = last + 1 if following is None else date.toordinal() + following - day
            rows.append(
                PlanRow(
                    date, order, name, cost, datetime.date.fromordinal(ordinal) if ordinal <= last else None
                )
            )
    return DatedPlan(instance, replay, rows, dates)


def as_csv(dated: DatedPlan, delimiter: str = ",") -> str:
    """A name that a spreadsheet would take for a formula gets an apostrophe, which `verify` takes off again."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter)
    writer.writerow(PlanRow._fields)
    for date, order, name, cost, following in dated.rows:
        guard = "'" if re.match(r"'*\s*[=+\-@]", name) else ""
        writer.writerow(
            [date, order, guard + name, f"{_DECIMALS.divide(*cost.as_integer_ratio()):f}", following]
        )
    return text.getvalue()


def _as_workbook(dated: DatedPlan) -> Any:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook()
    sheet = book.active
    sheet.title, sheet.freeze_panes = "Plan", "A2"
    sheet.append(PlanRow._fields)
    for number, (date, order, name, cost, following) in enumerate(dated.rows, 2):
        if re.search(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", name):
            raise InputError(
                f"the name {quote(name)} has a control character, which xlsx cannot hold. Write CSV instead."
            )
        sheet.append([date, order, name or None, float(cost), following])
        if name:
            cell = sheet.cell(number, 3)
            cell.data_type, cell.number_format, cell.quotePrefix = "s", "@", name[0] in "=+-@"
    for cell, width in zip(sheet[1], (12, 7, 30, 12, 12), strict=True):
        cell.font, sheet.column_dimensions[cell.column_letter].width = Font(bold=True), width
    return book


def as_geojson(dated: DatedPlan) -> dict[str, Any]:
    """A line for each day's route, and a point for each stop."""
    instance, features = dated.instance, []
    if not instance.geographic:
        raise InputError(
            "GeoJSON needs longitudes and latitudes, which this instance lacks. Write .csv or .xlsx."
        )

    def at(name: str) -> list[float]:
        if name not in instance.positions:
            raise InputError(f"{quote(name)} has no position, which GeoJSON needs. Add it to the instance.")
        longitude, latitude = instance.positions[name]
        return [float(longitude - 360 * (longitude > 180)), float(latitude)]

    def add(kind: str, coordinates: Any, **properties: Any) -> None:
        features.append(
            {
                "type": "Feature",
                "geometry": {"type": kind, "coordinates": coordinates},
                "properties": properties,
            }
        )

    for date, number in dated.days.items():
        if (day := dated.replay.day(number)).walk:
            line = [at(name) for name in day.walk if name in instance.positions or name == instance.depot]
            pieces = cut_at_antimeridian(line)
            geometry = ("LineString", line) if len(pieces) == 1 else ("MultiLineString", pieces)
            add(*geometry, date=str(date), cost=float(day.cost), stops=len(day.stops))
    for date, order, name, cost, following in dated.rows:
        if name not in ("", instance.depot):
            add(
                "Point",
                at(name),
                date=str(date),
                order=order,
                client=name,
                leg_cost=float(cost),
                next_visit=following and str(following),
            )
    return {"type": "FeatureCollection", "features": features}


def as_icalendar(dated: DatedPlan) -> bytes:
    """An event for each stop. A day's last row, the return to the depot, is none."""
    stops = [
        Stop(
            row.date,
            row.order,
            row.client,
            f"Stop {row.order}, leg cost {show(row.leg_cost)}"
            + f", next visit {row.next_visit}" * bool(row.next_visit),
        )
        for row, following in pairwise(dated.rows)
        if row.order and following.date == row.date
    ]
    return format_icalendar(dated.instance.name, min(dated.days), len(dated.days), stops)


def write_plan(dated: DatedPlan, path: PathLike) -> None:
    """Save as CSV, TSV, xlsx, GeoJSON or iCalendar, by the extension."""
    extension = Path(path).suffix.lower()
    if extension in (".csv", ".tsv"):
        text = as_csv(dated, "," if extension == ".csv" else "\t")
        write_text(path, text if text.isascii() else "\ufeff" + text)  # Excel needs the mark to see UTF-8.
    elif extension == ".xlsx":
        book = _as_workbook(dated)
        with writing(path) as file:
            book.save(file)
    elif extension == ".geojson":
        write_text(path, json.dumps(as_geojson(dated)))
    elif extension == ".ics":
        calendar = as_icalendar(dated)
        with writing(path) as file:
            file.write(calendar)
    else:
        raise InputError(
            f"{path}: a plan is written as .csv, .tsv, .xlsx, .geojson or .ics. Change the extension."
        )
