"""Read an instance from any of the forms that people have."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from rftt.files.decoding import decode, marked_encoding
from rftt.files.instances import tsplib
from rftt.files.instances.draft import Draft
from rftt.files.instances.graphml import read_graphml
from rftt.files.instances.network_tables import read_bare_edges, read_edges, read_matrix
from rftt.files.instances.sites import is_sites, read_sites
from rftt.files.json_text import format_json, parse_json
from rftt.files.options import ReadOptions
from rftt.files.storage import PathLike, located, read_bytes, write_text
from rftt.files.tables.cells import is_number
from rftt.files.tables.columns import Header
from rftt.files.tables.reading import read_table
from rftt.files.tables.rows import Row, Table, Unrecognised
from rftt_core import Instance
from rftt_core.collector import paused_collector
from rftt_core.errors import listing, warn

EXTENSIONS = (".json", ".csv", ".tsv", ".txt", ".xlsx", ".graphml", ".xml", ".tsp", ".atsp", ".vrp", ".dat")


def opening(data: bytes) -> str:
    return data[:20_000].decode(marked_encoding(data) or "utf-8", "replace").lstrip()


def is_json(path: PathLike, data: bytes) -> bool:
    return Path(path).suffix.lower() == ".json" or opening(data).startswith("{")


def _format(path: PathLike, data: bytes) -> str | None:
    """By content, as extensions vary; None for a table."""
    start = opening(data)
    if is_json(path, data):
        return "json"
    if start.startswith("<"):
        return "graphml"
    if tsplib.is_tsplib(start) or Path(path).suffix.lower() == ".tsp":
        return "tsplib"
    return "irp" if tsplib.is_irp(start) else None


def _unrecognised(table: Table, needs: str) -> Unrecognised:
    widest = max(table.rows[:10], key=lambda row: len(row.cells), default=None)
    found = (
        f"row {widest.number} has the columns {listing(widest.cells, 25)}" if widest else "the table is empty"
    )
    return Unrecognised(f"{found}. {needs} Name a column of another title with --column ROLE=TITLE.")


def _from_table(table: Table, options: ReadOptions) -> Draft:
    for header in Header.candidates(table, options):
        if options.format in (None, "sites") and is_sites(header):
            return read_sites(header, options)
        if options.format in (None, "edges") and header.has("from", "to"):
            return read_edges(header, options)
    headers = list(Header.candidates(table, options)) if options.format in (None, "matrix") else []
    edges_first = options.format is None and len(table.rows) > 4
    draft = read_bare_edges(table, options) if edges_first else None
    draft = draft or next(filter(None, (read_matrix(header, options) for header in headers)), None)
    if draft := draft or (read_bare_edges(table, options) if options.format in (None, "edges") else None):
        return draft
    raise _unrecognised(
        table,
        "A table of sites needs the columns name, lat and lon (or x and y), one number in each, and turnover (or "
        "capacity and demand). An edge list needs from, to and cost. A matrix needs the same names along "
        "its top and side.",
    )


def _clients(table: Table, options: ReadOptions) -> Draft:
    for header in Header.candidates(table, options):
        if header.has("name") and (
            options.turnover or header.has("turnover") or header.has("capacity", "demand")
        ):
            return read_sites(header, options)
    if (
        table.rows
        and all(len(row.cells) <= 2 for row in table.rows)
        and all(is_number(row.at(1)) or row.at(1).casefold() in ("", "depot") for row in table.rows)
        and any(row.at(1) for row in table.rows)
    ):
        titled = table._replace(rows=[Row(0, ["name", "turnover"]), *table.rows])
        return read_sites(Header(titled, 0, replace(options, columns={})), options)
    raise _unrecognised(
        table, "A table of clients needs the columns name and turnover (or capacity and demand)."
    )


def _from_json(data: Any, options: ReadOptions) -> Instance | Draft:
    if not (options.depot or options.turnover or options.clients) or not isinstance(data, dict):
        return Instance.from_dict(data)
    whole = Instance.from_dict({"depot": options.depot, "turnover": {}} | data)
    network = {
        key: value for key, value in whole.to_dict().items() if key not in ("depot", "turnover", "positions")
    }
    return Draft(
        list(whole.names), dict(whole.turnover) or None, [whole.depot], dict(whole.positions), network
    )


def read_instance(path: PathLike, **options: Any) -> Instance:
    """Read JSON, a table of sites, an edge list, a matrix, GraphML, TSPLIB or an inventory-routing file.

    The options are those of the command line: depot, turnover, clients, columns (a dict of role to
    title), number_duplicates, sheet, encoding, decimal and format.
    """
    with located(path):
        data, clients = read_bytes(path), None
    if options.get("clients") is not None:
        with located(options["clients"]):
            clients = read_bytes(options["clients"])
    return parse_instance(path, data, clients, **options)


def parse_instance(
    path: PathLike, data: bytes, clients_data: bytes | None = None, **options: Any
) -> Instance:
    """The same from the files' bytes; paths serve only as names."""
    given, clients = ReadOptions.of(options), None
    if clients_data is not None:
        with located(given.clients):
            own = replace(given, sheet=given.clients_sheet)
            clients = read_table(clients_data, own, lambda table: _clients(table, own), "--clients-sheet")
    with located(path), paused_collector():
        kind = given.format or _format(path, data)
        found: Instance | Draft
        if kind == "json":
            found = _from_json(parse_json(data, given.encoding), given)
        elif kind == "graphml":
            found = read_graphml(data, given)
        elif kind in ("tsplib", "irp"):
            found = (tsplib.read_tsplib if kind == "tsplib" else tsplib.read_irp)(
                decode(data, given.encoding)
            )
        else:
            found = read_table(data, given, lambda table: _from_table(table, given))
        if isinstance(found, Draft):
            if clients:
                if any((found.turnover or {}).values()):
                    warn("--clients replaces the clients and turnovers in the instance file.")
                found.take_clients(clients)
            found = found.finish(given)
    return found if found.name else replace(found, name=Path(path).stem)


def write_instance(instance: Instance, path: PathLike) -> None:
    write_text(path, format_json(instance.to_dict()))
