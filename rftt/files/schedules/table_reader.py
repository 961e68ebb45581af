"""Schedules as people lay them out in a table."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from rftt.files.instances.sites import days_in_unit
from rftt.files.options import ReadOptions
from rftt.files.schedules.day_labels import DayLabels, number_days, parse_label
from rftt.files.tables.cells import NO, Names, Numbers, fold, mark
from rftt.files.tables.columns import Header
from rftt.files.tables.rows import Row, Table
from rftt_core import InputError, Instance, Schedule, Solution, Visits
from rftt_core.errors import quote, warn
from rftt_core.numbers import whole

_NOBODY = NO | {"none", "off", "rest", "day off", "no visits", "closed"}
_NUMBERED_STOP = re.compile(r"(stop|client|visit|site|customer)[ _#]*\d+|\d+(st|nd|rd|th)( stop)?")


class Loaded(NamedTuple):
    content: Schedule | Solution
    labels: DayLabels = DayLabels()
    layout: str = "json"

    @property
    def schedule(self) -> Schedule:
        return self.content.schedule if isinstance(self.content, Solution) else self.content


class _Entry(NamedTuple):
    row: int
    day: str
    stops: list[str]
    order: str = ""


def is_day(cell: str) -> bool:
    return parse_label(cell) is not None


class TableReader:
    """One method for each layout."""

    def __init__(self, table: Table, instance: Instance, options: ReadOptions) -> None:
        self._table, self._options, self.names = table, options, Names(instance.names)
        self._depot = instance.depot

    def _stops(self, cell: str, row: int) -> list[str]:
        """One name, several with separators between them, or a word for nobody."""
        if name := self.names.find(cell):
            return [name]
        if fold(cell) in _NOBODY:
            return []
        for separator in (r"\s*(?:[;|\n>→]|->)\s*", r"\s*(?:[,;|\n>→+]|->| - )\s*", r"[\s,;]+"):
            if all(found := [self.names.find(part) for part in re.split(separator, cell) if part]) and found:
                return [name for name in found if name]
        return [
            self.names.require(part.strip(), f"row {row}")
            for part in re.split(r"[,;|\n]", cell)
            if part.strip()
        ]

    def _finish(self, entries: list[_Entry], layout: str, in_sequence: bool) -> Loaded:
        numbers, labels = number_days(
            [(entry.row, entry.day) for entry in entries], self._options.dates, in_sequence
        )
        last = max(numbers)
        period = self._options.period or (-(-last // 7) * 7 if labels.kind == "weekday" else last)
        if period < last:
            beyond = entries[numbers.index(last)]
            raise InputError(
                f"row {beyond.row}: {quote(beyond.day)} is day {last}, past --period {period}. Raise the period."
            )
        days: list[list[tuple[float, str]]] = [[] for _ in range(period)]
        ordered, reader = any(entry.order for entry in entries), Numbers(self._table, self._options, ())
        for day, entry in zip(numbers, entries, strict=True):
            rank = (
                float(reader.read(entry.order, f"row {entry.row}: the order"))
                if ordered and entry.stops
                else 0
            )
            days[day - 1] += [(rank, stop) for stop in entry.stops]
        stops = [[stop for _, stop in sorted(day, key=lambda pair: pair[0])] for day in days]
        if ordered:
            return Loaded(Schedule.from_routes(stops), labels, layout)
        return Loaded(
            Schedule.from_days([[stop for stop in day if stop != self._depot] for day in stops]),
            labels,
            layout,
        )

    def gaps(self, header: Header) -> Loaded:
        who, first, gap = header.matching("client"), header.column("first"), header.column("gap")
        assert first and gap
        rows = header.body()
        column = self._best_column([column.index for column in who], rows)
        rows = [
            row
            for row in rows
            if len(list(filter(None, (row.at(first.index), row.at(gap.index)))))
            or not self.names.find(row.at(column))
        ]
        days, labels = number_days([(row.number, row.at(first.index)) for row in rows], self._options.dates)
        numbers, visits = (
            Numbers(self._table, self._options, (row.at(gap.index) for row in rows)),
            dict[str, Visits](),
        )
        for row, day in zip(rows, days, strict=True):
            name, place = (
                self.names.require(row.at(column), f"row {row.number}"),
                f"row {row.number}: {quote(gap.title)}",
            )
            value = numbers.read(row.at(gap.index), place) * days_in_unit(gap, gap.unit)
            every = whole(value if value.denominator == 1 else float(value), place)
            earlier = visits.get(name, Visits((), every))
            if earlier.every != every or any(abs(day - other) >= every for other in earlier.days):
                raise InputError(
                    f"row {row.number} lists {quote(name)} again, not within one cycle of the same gap. Keep one row."
                )
            visits[name] = Visits(tuple(sorted({*earlier.days, day})), every)
        return Loaded(with_period(Schedule(visits), self._options.period), labels, "gaps")

    def _best_column(self, columns: list[int], rows: list[Row]) -> int:
        """Of an id and a name, the one that holds the instance's names."""
        return max(
            columns,
            key=lambda column: sum(self.names.find(row.at(column)) is not None for row in rows[:200]),
        )

    def by_day(
        self,
        rows: list[Row],
        day: int,
        clients: Callable[[Row], list[str]],
        week: int | None = None,
        order: int | None = None,
    ) -> Loaded:
        """A row holds a day and clients. A blank day, as under a merged cell, continues the row above."""
        entries, label, week_text = [], "", ""
        for row in rows:
            label, week_text = row.at(day) or label, row.at(week) or week_text
            stops = [stop for cell in clients(row) if cell for stop in self._stops(cell, row.number)]
            for text in (
                [label] if is_day(label) else re.split(r"\s*[,;+&]\s*|\s+and\s+|\s+|(?<=[a-z])/", label)
            ):
                parsed, number = parse_label(text), re.sub(r"\D", "", fold(week_text))
                if week_text and parsed and parsed.kind == "number" and parsed.values[0] <= 7 and number:
                    text = str(parsed.values[0] + 7 * (int(number[:6]) - 1))
                elif week_text and parsed and parsed.kind == "weekday":
                    text = f"week {number or week_text} {text}"
                entries.append(_Entry(row.number, text, stops, row.at(order)))
        one_each = all(len(entry.stops) == 1 for entry in entries) or len(entries) > len(rows)
        in_sequence = not one_each and all(a.day != b.day for a, b in pairwise(entries))
        return self._finish(entries, "list" if one_each or order is not None else "rows", in_sequence)

    def titled_days(self, header: Header) -> Loaded:
        day, rows, width = header.matching("day")[0].index, header.body(ragged=True), len(header.row.cells)
        week = column.index if (column := header.column("week")) else None
        numbered = [k for k, title in enumerate(header.row.cells) if _NUMBERED_STOP.fullmatch(fold(title))]
        orders = [column.index for column in header.matching("order")]
        named = [column.index for column in header.matching("client")]
        named = [k for k in named if k not in orders] or named
        columns = numbered or (
            [self._best_column(named, rows)] if named else [k for k in range(width) if k not in (day, week)]
        )
        if not numbered:  # Untitled columns, or more of the same title, hold further stops.
            columns += (
                [
                    k
                    for k in range(columns[-1] + 1, width)
                    if header.row.cells[k] in ("", header.row.cells[columns[0]])
                ]
                if columns
                else []
            )
        order = next((k for k in orders if k not in columns), None)
        return self.by_day(rows, day, lambda row: [*map(row.at, columns), *row.cells[width:]], week, order)

    def day_columns(self, header: Header, skip: int) -> Loaded:
        rows, labels = header.table.rows[header.position + 1 :], header.row.cells
        if wide := next((row for row in rows if len(row.cells) > len(labels)), None):
            raise InputError(
                f"row {wide.number}: {quote(wide.cells[-1])} is under no day. Give its column a day."
            )
        entries = [
            _Entry(
                header.row.number,
                label,
                [stop for row in rows if row.at(k) for stop in self._stops(row.at(k), row.number)],
            )
            for k, label in enumerate(labels)
            if k >= skip
        ]
        return self._finish(entries, "columns", in_sequence=True)

    @staticmethod
    def _ticked(row: Row, column: int) -> bool:
        if (ticked := mark(row.at(column))) is None:
            raise InputError(
                f"row {row.number}: {quote(row.at(column))} is no mark. Write x for a visit, and leave "
                "other cells empty."
            )
        return ticked

    def grid(self, header: Header, days: list[int]) -> Loaded:
        rows = header.body()
        column = self._best_column([c.index for c in header.matching("client")] or list(range(days[0])), rows)
        for other, title in enumerate(header.row.cells):
            if other < days[0] or other in days or fold(title) in ("total", "visits", "turnover"):
                continue
            if {mark(row.at(other)) for row in rows} - {False} == {True}:
                raise InputError(
                    f"row {header.row.number}: the column of marks {quote(title)} is no day. Correct its title."
                )
            warn(f"column {quote(title)} is no day, so it is left out.")
        names = [self.names.require(row.at(column), f"row {row.number}") for row in rows]
        entries = [
            _Entry(
                header.row.number,
                header.row.cells[k],
                [name for name, row in zip(names, rows, strict=True) if self._ticked(row, k)],
            )
            for k in days
        ]
        return self._finish(entries, "grid", in_sequence=True)

    def turned_grid(self, header: Header) -> Loaded:
        names = [self.names.require(title, f"row {header.row.number}") for title in header.row.cells[1:]]
        entries = [
            _Entry(row.number, row.at(0), [n for k, n in enumerate(names, 1) if self._ticked(row, k)])
            for row in header.body()
        ]
        return self._finish(entries, "grid", in_sequence=True)


def with_period(schedule: Schedule, period: int | None) -> Schedule:
    """For a schedule whose visits carry their own gaps, --period can only confirm them."""
    if period and period % schedule.period:
        raise InputError(
            f"--period {period} is no multiple of the schedule's own, {quote(schedule.period)}. Leave it out."
        )
    return Schedule(schedule.visits, schedule.tours, length=period) if period else schedule
