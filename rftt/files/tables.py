"""Rows of trimmed text from delimited text or a workbook."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple, TypeVar

from rftt.files.decoding import decode
from rftt.files.options import ReadOptions
from rftt_core import InputError, limits
from rftt_core.errors import collected_warnings, listing, quote, warn

T = TypeVar("T")
_BLANK = " \t\r\n\xa0\u200b\u202f\u2009\u3000\ufeff"


class Numeric(str):
    """The text of a workbook's number cell, whose point is beyond doubt."""


class Row(NamedTuple):
    number: int
    cells: list[str]

    def at(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


class Table(NamedTuple):
    rows: list[Row]
    """Without empty rows, comments, empty leading columns, or a row's empty last cells."""
    delimiter: str = ""


class Unrecognised(InputError):
    """The table has no known form at all, as opposed to a mistake within one."""


class _Misquoted(InputError):
    """The quotation marks make no sense with this separator."""


def _clean(cell: str) -> str:
    if isinstance(cell, Numeric):
        return cell
    cell = cell.strip(_BLANK)
    if cell[:2] == '="' and cell[-1:] == '"':  # How spreadsheets are made to keep leading zeros.
        cell = cell[2:-1]
    return cell if cell.isascii() else unicodedata.normalize("NFC", cell)


def make_table(numbered: Iterable[tuple[int, list[str]]], delimiter: str = "") -> Table:
    rows, count = [], 0
    for number, raw in numbered:
        if (count := count + len(raw) + 1) > limits.TABLE_CELLS:
            raise InputError(f"the table is above the limit of {limits.TABLE_CELLS:,} cells. Split it.")
        cells = [_clean(cell) for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if cells and not (len(cells) == 1 and cells[0].startswith("# ")):
            rows.append(Row(number, cells))
    indent = min((next(k for k, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return Table([Row(row.number, row.cells[indent:]) for row in rows] if indent else rows, delimiter)


def _split(text: str, delimiter: str, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    if delimiter != " ":  # Spaces after a closing quote are stray, not an error.
        text = (
            re.sub(rf'("(?:[^"]|"")*+")(?: +(?={re.escape(delimiter)}|\r|\n|$))?', r"\1", text)
            if re.search(rf'" +({re.escape(delimiter)}|\r|\n|$)', text)
            else text
        )
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise _Misquoted(f"row {line}: {error}. Check the quotation marks there.") from None


def _delimiters(text: str) -> list[str]:
    """The likeliest first. Commas also occur in numbers and titles, so the others need fewer rows to win."""
    if declared := re.match(r'"?sep=([^"\r\n])"?\s*[\r\n]', text):
        return [declared[1]]
    scores = {}
    for delimiter, weight in (("\t", 1.6), (";", 1.5), (",", 1.0), ("|", 1.4), (" ", 0.01)):
        sample = islice(_split(text[:200_000], delimiter, strict=False), 200)
        scores[delimiter] = weight * sum(len(cells) > 1 for _, cells in sample)
    return [delimiter for delimiter in sorted(scores, key=lambda d: -scores[d]) if scores[delimiter]] or [","]


def _attempt(parse: Callable[[], T]) -> tuple[T, list[str]]:
    """The result and its warnings, which only count if this reading is the one kept."""
    with collected_warnings() as messages:
        return parse(), messages


def read_table(
    data: bytes, options: ReadOptions, parse: Callable[[Table], T], sheet_option: str = "--sheet"
) -> T:
    """Parse the one table in the file: the sheet, or the way to split the text, that has a known form."""
    if len(data) > limits.TABLE_BYTES:
        raise InputError(f"the table is above the size limit of {limits.TABLE_BYTES >> 20} MB. Split it.")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old or a password-protected Excel file. Save it as plain xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        return _from_sheets(data, options.sheet, parse, sheet_option)
    text, errors = decode(data, options.encoding), list[InputError]()
    for delimiter in _delimiters(text):
        try:
            return parse(make_table(_split(text, delimiter), delimiter))
        except Unrecognised as error:
            errors.append(error)
        except _Misquoted as error:
            errors.append(error)
            if len(errors) == 1:
                raise
    raise errors[0]


def _from_sheets(data: bytes, wanted: str | None, parse: Callable[[Table], T], option: str) -> T:
    from rftt.files.workbook import read_sheets

    sheets = {name: table for name, table in read_sheets(data, wanted, option).items() if table.rows}
    if len(sheets) <= 1:
        return parse(next(iter(sheets.values()), Table([])))
    known: dict[str, tuple[T, list[str]] | InputError] = {}
    for name, table in sheets.items():
        try:
            known[name] = _attempt(lambda table=table: parse(table))  # type: ignore[misc]
        except Unrecognised:
            continue
        except InputError as error:
            known[name] = InputError(f"sheet {quote(name)}: {error}")
    if len(known) != 1:
        problem = (
            f"sheets {listing(known)} could each be meant"
            if known
            else f"no sheet of {listing(sheets)} has a known form"
        )
        raise InputError(f"{problem}. Name one with {option}.")
    ((name, outcome),) = known.items()
    if isinstance(outcome, InputError):
        raise outcome
    for message in (
        f"of {len(sheets)} sheets, {quote(name)} is read. For another, use {option}.",
        *outcome[1],
    ):
        warn(message)
    return outcome[0]
