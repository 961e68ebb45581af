"""A table as rows of trimmed text."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from rftt_core import InputError, limits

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
