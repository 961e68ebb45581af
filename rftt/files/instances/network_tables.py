"""Edge lists and distance matrices."""

from __future__ import annotations

import re
from collections.abc import Iterable

from rftt.files.instances.draft import Draft
from rftt.files.options import ReadOptions
from rftt.files.tables.cells import Names, Numbers, fold, is_number
from rftt.files.tables.columns import Header
from rftt.files.tables.rows import Row, Table
from rftt_core import InputError
from rftt_core.errors import listing, quote, warn
from rftt_core.numbers import Exact

_NO_EDGE = frozenset(["", "-", "–", "—", "x", "inf", "infinity", "∞", "na", "n/a"])


def _cost(numbers: Numbers, text: str, place: str) -> Exact:
    if (cost := numbers.read(text, place)) < 0:
        raise InputError(f"{place} is {quote(text)}. Costs cannot be negative; give 0 or more.")
    return cost


def _spellings(names: Iterable[str]) -> dict[str, str]:
    """3.0 is the vertex 3 if there is one. Names that differ in case or spacing stay apart, with a warning."""
    typed = dict.fromkeys(map(str, names))
    same = {
        name: short if (short := re.sub(r"^(\d+)[.,]0$", r"\1", name)) in typed else name for name in typed
    }
    first: dict[str, str] = {}
    if clash := next((name for name in same.values() if first.setdefault(fold(name), name) != name), None):
        warn(
            f"{quote(first[fold(clash)])} and {quote(clash)} are taken as two vertices. If they are one, "
            "spell them alike."
        )
    return same


def _edges(table: Table, rows: list[Row], columns: list[int], options: ReadOptions) -> Draft:
    tail, head, cost = columns
    numbers = Numbers(table, options, (row.at(cost) for row in rows))
    for row in rows:
        if not (row.at(tail) and row.at(head)):
            raise InputError(f"row {row.number} lacks an end of its edge: {listing(row.cells)}. Fill it in.")
    name = _spellings(row.at(end) for row in rows for end in (tail, head))
    draft = Draft(list(dict.fromkeys(name.values())))
    draft.set_arcs(
        [
            (
                name[row.at(tail)],
                name[row.at(head)],
                _cost(numbers, row.at(cost), f"row {row.number}: the cost"),
            )
            for row in rows
        ]
    )
    return draft


def read_edges(header: Header, options: ReadOptions) -> Draft:
    header.require_chosen(["cost"])
    columns = [column.index for role in ("from", "to", "cost") if (column := header.column(role))]
    if len(columns) < 3:
        raise InputError(
            f"row {header.row.number}: the edge list has no cost among {listing(header.row.cells)}. "
            "Title a column 'cost' or 'length', or name it with --column cost=TITLE."
        )
    return _edges(header.table, header.body(), columns, options)


def read_bare_edges(table: Table, options: ReadOptions) -> Draft | None:
    """Rows of from, to and cost with no header."""
    if not table.rows or not all(len(row.cells) == 3 and is_number(row.cells[2]) for row in table.rows):
        return None
    warn("the table has no header, so its columns are read as from, to and cost.")
    return _edges(table, table.rows, [0, 1, 2], options)


def read_matrix(header: Header, options: ReadOptions) -> Draft | None:
    """Names along the top and, in any order or not at all, down the side. Either triangle is enough."""
    rows, top = header.table.rows[header.position + 1 :], header.row.cells
    if len(rows) < 2 or len(top) < 2:
        return None
    side = [str(row.cells[0]) for row in rows]
    names = Names(side, "row")
    shared = sum(names.find(label) is not None for label in top)
    if shared >= max(2, len(top) // 2 + 1) and not (len(top) == len(rows) + 1 and is_number(top[0])):
        labels = top if len(top) == len(rows) == shared else top[1:]
        across = [names.require(label, f"row {header.row.number}, the matrix's header") for label in labels]
        if not len(set(across)) == len(across) == len(side):
            odd = [name for name in side if across.count(name) != 1 or side.count(name) != 1]
            raise InputError(
                f"the matrix needs one row and one column for {listing(dict.fromkeys(odd))}. Add or rename them."
            )
        return _matrix(header.table, side, across, [Row(row.number, row.cells[1:]) for row in rows], options)
    bare = len(top) == len(rows) + 1 and all(map(is_number, top))
    rows = [header.row, *rows] if bare else rows
    if len(rows) != len(top) or any(
        len(row.cells) != len(top) or fold(row.cells[k]) != "0" for k, row in enumerate(rows)
    ):
        return None
    side = [str(number) for number in range(1, len(top) + 1)] if bare else list(map(str, top))
    return _matrix(header.table, side, side, rows, options) if len(set(side) - {""}) == len(side) else None


def _matrix(table: Table, side: list[str], across: list[str], rows: list[Row], options: ReadOptions) -> Draft:
    numbers = Numbers(table, options, (cell for row in rows for cell in row.cells))
    arcs = []
    for tail, row in zip(side, rows, strict=True):
        if len(row.cells) > len(across):
            raise InputError(
                f"row {row.number} has {len(row.cells)} entries for {len(across)} columns. Quote decimal commas."
            )
        for head, text in zip(across, row.cells, strict=False):
            if text.casefold() not in _NO_EDGE:
                cost = _cost(numbers, text, f"row {row.number}: the cost to {head!r}")
                if tail == head and 0 < cost < 9999:
                    raise InputError(
                        f"row {row.number}: {tail!r} is {text} from itself. Check that its cells are not shifted."
                    )
                arcs.append((tail, head, cost))
    place = {name: number for number, name in enumerate(side)}
    for upper in (True, False):
        if len(side) > 2 and not any(
            cost for tail, head, cost in arcs if tail != head and (place[tail] < place[head]) == upper
        ):
            arcs = [
                arc for arc in arcs if (place[arc[0]] < place[arc[1]]) != upper
            ]  # Zeros that only pad a triangle.
            break
    pairs = {(min(tail, head), max(tail, head)) for tail, head, _ in arcs if tail != head}
    if blank := len(side) * (len(side) - 1) // 2 - len(pairs):
        warn(f"{blank:,} pairs of the matrix have no cost either way, so they have no direct edge.")
    draft = Draft(side)
    draft.set_arcs(arcs)
    return draft
