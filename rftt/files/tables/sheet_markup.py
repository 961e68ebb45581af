"""What a worksheet's XML says beyond its values: which cells are merged, and which are hidden."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from rftt.files.tables.rows import Row, Table
from rftt_core.base.errors import listing, quote, warn

_HIDDEN = re.compile(rb"""\shidden\s*=\s*["'](1|true)""")


class _Block(NamedTuple):
    """A merged cell: its columns, counted from 0, and its last row."""

    columns: range
    bottom: int


def _tags(markup: bytes, name: bytes) -> list[bytes]:
    return re.findall(rb"<(?:\w{1,20}:)?%b\s[^<>]*" % name, markup)


def _attribute(tag: bytes, name: bytes) -> str:
    found = re.search(rb"""\s%b\s*=\s*["']([^"']*)""" % name, tag)
    return found[1].decode() if found else ""


def _blocks(markup: bytes) -> dict[int, list[_Block]]:
    """The merged cells, by their first row."""
    from openpyxl.utils import range_boundaries

    blocks = defaultdict(list)
    for tag in _tags(markup, b"mergeCell"):
        left, top, right, bottom = range_boundaries(_attribute(tag, b"ref"))
        if left and top:
            blocks[top].append(_Block(range(left - 1, right), bottom))
    return blocks


def fill_merged(rows: Iterable[Row], markup: bytes) -> Iterator[Row]:
    """Repeat a merged cell's text in each of its rows that has content of its own, and note its columns."""
    starting, open_blocks = _blocks(markup), dict[int, tuple[_Block, str]]()
    for row in rows:
        for block in starting.get(row.number, ()):
            if text := row.at(block.columns.start):
                open_blocks[block.columns.start] = block, text
        if not (open_blocks and any(row.cells)):
            yield row
            continue
        cells, merged = list(row.cells), dict[int, int]()
        for left, (block, text) in sorted(open_blocks.items()):
            if block.bottom < row.number or left in merged:  # Only a damaged file has overlapping blocks.
                del open_blocks[left]
                continue
            cells += [""] * (block.columns.stop - len(cells))
            cells[left] = text
            merged |= dict.fromkeys(block.columns[1:], left)
        yield Row(row.number, cells, merged)


def warn_of_hidden(table: Table, markup: bytes, sheet: str) -> None:
    from openpyxl.utils import get_column_letter

    if not _HIDDEN.search(markup):
        return
    hidden = {_attribute(tag, b"r") for tag in _tags(markup, b"row") if _HIDDEN.search(tag)}
    if rows := [row.number for row in table.rows if str(row.number) in hidden]:
        warn(
            f"sheet {quote(sheet)} has hidden or filtered rows, which are read like the others: {listing(rows)}. "
            "Delete any that should not count."
        )
    columns = [int(_attribute(tag, b"min")) for tag in _tags(markup, b"col") if _HIDDEN.search(tag)]
    if columns:
        warn(
            f"sheet {quote(sheet)} has hidden columns, which are read like the others, from "
            f"{listing(map(get_column_letter, columns))}. Delete any that should not count."
        )
