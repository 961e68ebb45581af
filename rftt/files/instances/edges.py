"""Edge lists, and matrices in long form, which are edge lists of all pairs."""

from __future__ import annotations

import re
from collections.abc import Iterable

from rftt.files.account import account
from rftt.files.instances.distances import check_distances, read_cost
from rftt.files.instances.draft import Draft
from rftt.files.instances.naming import warn_of_near_names
from rftt.files.instances.points import parse_point
from rftt.files.options import ReadOptions
from rftt.files.tables.cells import Numbers, is_missing, is_number
from rftt.files.tables.columns import Column, Header
from rftt.files.tables.rows import Row, Table
from rftt.files.tables.units import plain_words
from rftt_core import InputError
from rftt_core.errors import listing, quote, warn

_FEWEST_IN_LONG_FORM = 4
"""Vertices from which a list of all pairs is a matrix. Three roads in a ring are not one."""


def _spellings(names: Iterable[str]) -> dict[str, str]:
    """3.0 is the vertex 3 if there is one. Other names that differ stay apart."""
    typed = dict.fromkeys(map(str, names))
    return {
        name: short if (short := re.sub(r"^(\d+)[.,]0$", r"\1", name)) in typed else name for name in typed
    }


def _edges(table: Table, rows: list[Row], columns: list[int], options: ReadOptions) -> Draft:
    tail, head, cost = columns
    numbers = Numbers(table, options, (row.at(cost) for row in rows))
    for row in rows:
        if not (row.at(tail) and row.at(head)):
            raise InputError(f"row {row.number} lacks an end of its edge: {listing(row.cells)}. Fill it in.")
    name = _spellings(row.at(end) for row in rows for end in (tail, head))
    draft = Draft(list(dict.fromkeys(name.values())))
    warn_of_near_names(draft.vertices, misspelt=True)
    size = len(draft.vertices)
    pairs = {frozenset((row.at(tail), row.at(head))) for row in rows if row.at(tail) != row.at(head)}
    long_form = size >= _FEWEST_IN_LONG_FORM and 2 * len(pairs) >= size * (size - 1)
    account().form = "a matrix in long form" if long_form else "an edge list"
    arcs, missing = [], []
    for row in rows:
        if is_missing(text := row.at(cost)) and (text or long_form):
            missing.append(row.number)
        else:
            place = f"row {row.number}: the cost"
            arcs.append((name[row.at(tail)], name[row.at(head)], read_cost(numbers, text, place)))
    account().leave_out("row", missing, "no cost")
    if long_form:
        check_distances(draft.vertices, arcs)
    elif missing:
        warn(f"row {listing(missing)} has no cost, so it gives no edge. If it should, fill the cost in.")
    draft.set_arcs(arcs)
    return draft


def read_edges(header: Header, options: ReadOptions) -> Draft:
    header.require_chosen(["cost"])
    columns = [
        header.take(role, column, column.unit).index
        for role in ("from", "to", "cost")
        if (column := header.column(role))
    ]
    if len(columns) < 3:
        raise InputError(
            f"row {header.row.number}: the edge list has no cost among {listing(header.row.cells)}. "
            "Title a column 'cost' or 'length', or name it with --column cost=TITLE."
        )
    for column in header.spare():
        if re.search(r"one ?way|direct(ed|ion)", plain_words(column.title)):
            warn(
                f"column {quote(column.title)} is left out: the model is undirected, so every edge is driven both ways."
            )
    header.close()
    return _edges(header.table, header.body(), columns, options)


def read_evident_edges(header: Header, options: ReadOptions) -> Draft | None:
    """Three columns of any title, of which the first two share names and the third holds numbers."""
    rows = header.below
    if (
        len(header.row.cells) != 3
        or is_number(header.row.cells[2])
        or any(len(row.cells) != 3 for row in rows)
    ):
        return None
    starts, ends = ({row.cells[k] for row in rows} for k in (0, 1))
    if starts.isdisjoint(ends) or not header.mostly(is_number, Column(2, "")):
        return None
    titles = dict(zip(("from", "to", "cost"), header.row.cells, strict=True))
    warn(
        f"columns {listing(titles.values())} are read as from, to and cost. If they are not, use --column ROLE=TITLE."
    )
    for k, (role, title) in enumerate(titles.items()):
        header.take(role, Column(k, title))
    header.close()
    return _edges(header.table, header.body(), [0, 1, 2], options)


def _like_sites(rows: list[Row]) -> bool:
    """Whether the rows are rather a name each and a position: no second cell is also a first."""
    starts, ends = ({row.cells[k] for row in rows} for k in (0, 1))
    apart = len(starts) == len(rows) and len(ends) > 1 and starts.isdisjoint(ends)
    return apart and all(is_number(end) or parse_point(end) for end in ends)


def read_bare_edges(table: Table, options: ReadOptions) -> Draft | None:
    """Rows of from, to and cost with no header."""
    rows = table.rows
    if not rows or any(len(row.cells) != 3 for row in rows) or not is_number(rows[0].cells[2]):
        return None
    if not all(is_number(row.cells[2]) or is_missing(row.cells[2]) for row in rows):
        return None
    if options.format is None and _like_sites(rows):
        return None
    warn("the table has no header, so its columns are read as from, to and cost.")
    return _edges(table, rows, [0, 1, 2], options)
