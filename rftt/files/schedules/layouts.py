"""Tell which layout a schedule table has. Where two are possible, the user is asked."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import TypeAlias

from rftt.files.options import ReadOptions
from rftt.files.schedules.day_labels import parse_label
from rftt.files.schedules.table_reader import Loaded, TableReader, is_day
from rftt.files.tables.cells import Names, fold, is_number, mark
from rftt.files.tables.columns import Header
from rftt.files.tables.rows import Row, Table, Unrecognised
from rftt_core import InputError, Instance
from rftt_core.errors import listing, warn

Reading: TypeAlias = tuple[tuple[str, ...], Callable[[], Loaded]]
"""The --layout names that ask for a way to read the table, and that way."""


def _rising(cells: Sequence[str], strictly: bool) -> bool:
    """Whether plain numbers could be day numbers in their natural order. Other labels are days for sure."""
    if not all(map(is_number, cells)):
        return True
    numbers = [label.values[0] for cell in cells if (label := parse_label(cell))]
    return all(a + strictly <= b for a, b in pairwise([0, *numbers]))


def _mostly_marks(cells: list[str]) -> bool:
    return 2 * sum(mark(cell) is None for cell in cells) <= sum(map(bool, cells))


def _untitled(reader: TableReader, header: Header, below: list[Row]) -> Iterator[Reading]:
    """The first cell is a day, so days run along the top or down the side."""
    all_days = all(map(is_day, header.row.cells))
    if all_days and _rising(header.row.cells, strictly=True):
        yield ("columns",), partial(reader.day_columns, header, 0)
    if not all_days or all(is_day(row.at(0)) or not row.at(0) for row in below):
        yield ("list", "rows"), partial(reader.by_day, [header.row, *below], 0, lambda row: row.cells[1:])


def _days_on_top(reader: TableReader, header: Header, below: list[Row], days: list[int]) -> Iterator[Reading]:
    """Under the days stand either marks, with the clients at the side, or the clients themselves."""
    cells = header.row.cells
    listed = days == list(range(1, len(cells))) and not _mostly_marks(
        [row.at(k) for row in below for k in days]
    )
    at_the_side = sum(reader.names.find(row.at(k)) is not None for row in below for k in range(days[0]))
    if (listed and not header.has("client")) or fold(cells[0]) in ("stop", "order"):
        yield ("columns",), partial(reader.day_columns, header, 1)
    elif 2 * at_the_side >= len(below) or header.has("client"):
        yield ("grid",), partial(reader.grid, header, days)


def _readings(reader: TableReader, header: Header) -> Iterator[Reading]:
    """Each way to read the table from this row on."""
    cells, below = header.row.cells, header.table.rows[header.position + 1 :]
    days = [k for k, cell in enumerate(cells) if is_day(cell)]
    if header.has("client", "first", "gap"):
        yield ("gaps",), partial(reader.gaps, header)
        return
    if days[:1] == [0]:
        yield from _untitled(reader, header, below)
        return
    if len(cells) < 2 and not header.has("day", "client"):
        if header.has("day") and any(len(row.cells) > 1 for row in below):
            yield ("list", "rows"), partial(reader.titled_days, header)
        return
    clients_on_top = 2 * sum(reader.names.find(cell) is not None for cell in cells[1:]) >= len(cells)
    turned = (
        bool(below) and clients_on_top and _mostly_marks([cell for row in below for cell in row.cells[1:]])
    )
    if turned and not header.has("client") and all(is_day(row.at(0)) for row in below[:-1] or below):
        yield ("grid",), partial(reader.turned_grid, header)
    day = next((column for column in header.matching("day") if not reader.names.find(column.title)), None)
    if day and not (days and below and not is_day(below[0].at(day.index))):
        if not turned:
            yield ("list", "rows"), partial(reader.titled_days, header)
    elif days and below and _rising([cells[k] for k in days], strictly=True):
        yield from _days_on_top(reader, header, below, days)


def read_schedule_table(table: Table, instance: Instance, options: ReadOptions) -> Loaded:
    reader, names = TableReader(table, instance, options), Names(instance.clients)
    for header in Header.candidates(table, options):
        ways = [read for layouts, read in _readings(reader, header) if options.layout in (None, *layouts)]
        if len(ways) == 1:
            return ways[0]()
        if ways:
            return _the_one_that_reads(ways)
        if any(map(names.find, header.row.cells)) or (header.row.cells[0].casefold() in ("day", "date")):
            break  # Such a row is no title, so skipping it could lose something.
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
