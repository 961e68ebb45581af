"""Find the one table in a file that has a known form."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from rftt.files.decoding import decode
from rftt.files.options import ReadOptions
from rftt.files.tables.delimited import Misquoted, delimiters, split
from rftt.files.tables.rows import Table, Unrecognised, make_table
from rftt.files.tables.workbook import read_sheets
from rftt_core import InputError, limits
from rftt_core.errors import collected_warnings, listing, quote, warn

T = TypeVar("T")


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
    for delimiter in delimiters(text):
        try:
            return parse(make_table(split(text, delimiter), delimiter))
        except Unrecognised as error:
            errors.append(error)
        except Misquoted as error:
            errors.append(error)
            if len(errors) == 1:
                raise
    raise errors[0]


def _from_sheets(data: bytes, wanted: str | None, parse: Callable[[Table], T], option: str) -> T:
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
