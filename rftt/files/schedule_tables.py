"""Schedules as people lay them out in a table."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from rftt.files.cells import NO, Names, Numbers, fold, is_number, mark
from rftt.files.columns import Header
from rftt.files.day_labels import DayLabels, number_days, parse_label
from rftt.files.options import ReadOptions
from rftt.files.sites import days_in_unit
from rftt.files.tables import Row, Table, Unrecognised
from rftt_core import InputError, Instance, Schedule, Solution, Visits
from rftt_core.errors import listing, quote, warn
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


def _is_day(cell: str) -> bool:
    return parse_label(cell) is not None


def _rising(cells: Sequence[str], strictly: bool) -> bool:
    """Whether plain numbers could be day numbers in their natural order. Other labels are days for sure."""
    if not all(map(is_number, cells)):
        return True
    numbers = [label.values[0] for cell in cells if (label := parse_label(cell))]
    return all(a + strictly <= b for a, b in pairwise([0, *numbers]))


class _Reader:
    def __init__(self, table: Table, instance: Instance, options: ReadOptions) -> None:
        self._table, self._options, self._names = table, options, Names(instance.names)
        self._depot = instance.depot

    def _stops(self, cell: str, row: int) -> list[str]:
        """One name, several with separators between them, or a word for nobody."""
        if name := self._names.find(cell):
            return [name]
        if fold(cell) in _NOBODY:
            return []
        for separator in (r"\s*(?:[;|\n>→]|->)\s*", r"\s*(?:[,;|\n>→+]|->| - )\s*", r"[\s,;]+"):
            if all(found := [self._names.find(part) for part in re.split(separator, cell) if part]) and found:
                return [name for name in found if name]
        return [
            self._names.require(part.strip(), f"row {row}")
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

    def _gaps(self, header: Header) -> Loaded:
        who, first, gap = header.matching("client"), header.column("first"), header.column("gap")
        assert first and gap
        rows = header.body()
        column = self._best_column([column.index for column in who], rows)
        rows = [
            row
            for row in rows
            if len(list(filter(None, (row.at(first.index), row.at(gap.index)))))
            or not self._names.find(row.at(column))
        ]
        days, labels = number_days([(row.number, row.at(first.index)) for row in rows], self._options.dates)
        numbers, visits = (
            Numbers(self._table, self._options, (row.at(gap.index) for row in rows)),
            dict[str, Visits](),
        )
        for row, day in zip(rows, days, strict=True):
            name, place = (
                self._names.require(row.at(column), f"row {row.number}"),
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
            key=lambda column: sum(self._names.find(row.at(column)) is not None for row in rows[:200]),
        )

    def _by_day(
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
                [label] if _is_day(label) else re.split(r"\s*[,;+&]\s*|\s+and\s+|\s+|(?<=[a-z])/", label)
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

    def _titled_days(self, header: Header) -> Loaded:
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
        return self._by_day(rows, day, lambda row: [*map(row.at, columns), *row.cells[width:]], week, order)

    def _day_columns(self, header: Header, skip: int) -> Loaded:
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

    def _grid(self, header: Header, days: list[int]) -> Loaded:
        rows = [
            row
            for row in header.body()
            if self._names.find(row.at(0)) or fold(row.at(0)) not in ("total", "totals", "sum")
        ]
        column = self._best_column([c.index for c in header.matching("client")] or list(range(days[0])), rows)
        for other in range(days[0], len(header.row.cells)):
            if (
                other not in days
                and all(mark(row.at(other)) is not None for row in rows)
                and any(mark(row.at(other)) for row in rows)
                and fold(header.row.cells[other]) not in ("total", "visits", "turnover")
            ):
                raise InputError(
                    f"row {header.row.number}: the column of marks {quote(header.row.cells[other])} is no "
                    "day. Correct its title."
                )
        names = [self._names.require(row.at(column), f"row {row.number}") for row in rows]
        entries = [
            _Entry(
                header.row.number,
                header.row.cells[k],
                [name for name, row in zip(names, rows, strict=True) if self._ticked(row, k)],
            )
            for k in days
        ]
        return self._finish(entries, "grid", in_sequence=True)

    def _turned_grid(self, header: Header) -> Loaded:
        names = [self._names.require(title, f"row {header.row.number}") for title in header.row.cells[1:]]
        entries = [
            _Entry(row.number, row.at(0), [n for k, n in enumerate(names, 1) if self._ticked(row, k)])
            for row in header.body()
        ]
        return self._finish(entries, "grid", in_sequence=True)

    def readings(self, header: Header) -> Iterator[tuple[tuple[str, ...], Callable[[], Loaded]]]:
        """Each way to read the table from this row on, with the --layout names that ask for it."""
        cells, below = header.row.cells, header.table.rows[header.position + 1 :]
        days = [k for k, cell in enumerate(cells) if _is_day(cell)]
        if header.has("client", "first", "gap"):
            yield ("gaps",), partial(self._gaps, header)
            return
        if days[:1] == [0]:  # No titles: days run along the top, or down the side.
            if len(days) == len(cells) and _rising(cells, strictly=True):
                yield ("columns",), partial(self._day_columns, header, 0)
            if all(_is_day(row.at(0)) or not row.at(0) for row in below) or len(days) < len(cells):
                yield (
                    ("list", "rows"),
                    partial(self._by_day, [header.row, *below], 0, lambda row: row.cells[1:]),
                )
            return
        by_day = header.has("day") and not self._names.find(header.matching("day")[0].title)
        marks = bool(below) and 2 * sum(mark(cell) is None for row in below for cell in row.cells[1:]) <= sum(
            bool(cell) for row in below for cell in row.cells[1:]
        )
        clients_on_top = 2 * sum(self._names.find(cell) is not None for cell in cells[1:]) >= len(cells)
        if marks and clients_on_top and all(_is_day(row.at(0)) for row in below) and not header.has("client"):
            yield ("grid",), partial(self._turned_grid, header)
        if by_day and not (days and below and not _is_day(below[0].at(header.matching("day")[0].index))):
            if not (marks and clients_on_top):
                yield ("list", "rows"), partial(self._titled_days, header)
        elif days and len(cells) > 1 and below and _rising([cells[k] for k in days], strictly=True):
            ticks = [row.at(k) for row in below for k in days if row.at(k)]
            listed = days == list(range(1, len(cells))) and 2 * sum(
                mark(cell) is None for cell in ticks
            ) > len(ticks)
            if listed and not header.has("client") or fold(cells[0]) in ("stop", "order"):
                yield ("columns",), partial(self._day_columns, header, 1)
            elif 2 * sum(
                self._names.find(row.at(k)) is not None for row in below for k in range(days[0])
            ) >= len(below) or header.has("client"):
                yield ("grid",), partial(self._grid, header, days)


def with_period(schedule: Schedule, period: int | None) -> Schedule:
    """For a schedule whose visits carry their own gaps, --period can only confirm them."""
    if period and period % schedule.period:
        raise InputError(
            f"--period {period} is no multiple of the schedule's own, {quote(schedule.period)}. Leave it out."
        )
    return Schedule(schedule.visits, schedule.tours, length=period) if period else schedule


def read_schedule_table(table: Table, instance: Instance, options: ReadOptions) -> Loaded:
    reader, names = _Reader(table, instance, options), Names(instance.clients)
    for header in Header.candidates(table, options):
        if (
            len(header.row.cells) == 1
            and max(len(row.cells) for row in table.rows) > 1
            and not _is_day(header.row.cells[0])
        ):
            ways = []
        else:
            ways = [
                (layouts, read)
                for layouts, read in reader.readings(header)
                if options.layout in (None, *layouts)
            ]
        if len(ways) == 1:
            return ways[0][1]()
        if ways:
            return _the_one_that_reads([read for _, read in ways])
        if any(map(names.find, header.row.cells)):
            break  # A row with a client in it is no title.
    start = (
        f"row {table.rows[0].number} is {listing(table.rows[0].cells)}"
        if table.rows
        else "the table is empty"
    )
    raise Unrecognised(
        f"{start}, and no schedule follows. Give the columns client, first and gap; or day and client; or a row or "
        "column for each day, headed by that day; or a grid of clients by days with an x for each visit."
    )


def _the_one_that_reads(ways: list[Callable[[], Loaded]]) -> Loaded:
    """Where clients are numbered like days, the table may make sense in two ways."""
    results, errors = [], []
    for read in ways:
        try:
            results.append(read())
        except InputError as error:
            errors.append(error)
    if not results:
        raise errors[0]
    if any(result.schedule != results[0].schedule for result in results):
        layouts = list(dict.fromkeys(result.layout for result in results))
        advice = "Say which with --layout, or put" if len(layouts) > 1 else "Put"
        raise InputError(
            f"days and clients are both numbers, so it could be read in two ways ({', '.join(layouts)}). "
            f"{advice} 'day' or 'client' above the first column."
        )
    if errors:
        warn(
            f"days and clients are both numbers; only the layout '{results[0].layout}' makes sense of "
            "them. See --layout."
        )
    return results[0]
