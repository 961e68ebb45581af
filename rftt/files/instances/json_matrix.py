"""Distance matrices in JSON: OSRM's table response, an OR-Tools data model, or a bare list of lists."""

from __future__ import annotations

from typing import Any

from rftt.files.account import account
from rftt.files.instances.distances import check_diagonal, matrix_draft
from rftt.files.instances.draft import Arc, Draft
from rftt.files.instances.naming import told_apart
from rftt.files.instances.turnovers import is_about_turnover
from rftt.files.source import Source
from rftt.files.tables.cells import Names, fold, is_missing
from rftt.files.tables.rows import check_cells, clean
from rftt_core import InputError, limits
from rftt_core.errors import listing, quote, warn
from rftt_core.fields import name_of, sequence
from rftt_core.numbers import exact, whole

_COST_KEYS = (
    *("distances", "distancematrix", "distance", "distmatrix", "costs", "costmatrix", "matrix"),
    *("durations", "durationmatrix", "timematrix", "times", "traveltimes"),
)
"""In the order of preference, without case or underscores."""
_NAME_KEYS = ("names", "labels", "locationnames", "locations", "addresses", "ids")
_OSRM_UNITS = {"distances": "m", "durations": "s"}
_OSRM_ENDS = ("sources", "destinations")


def _keys(data: dict[str, Any], known: tuple[str, ...]) -> list[str]:
    """The keys that hold a list and are among the known ones, in their order."""
    plain = {key.casefold().replace("_", ""): key for key, value in data.items() if isinstance(value, list)}
    return [plain[key] for key in known if key in plain]


def is_json_matrix(source: Source) -> bool:
    if not source.is_json:
        return False
    data = source.json
    if isinstance(data, list):
        return bool(data) and isinstance(data[0], list)
    if not isinstance(data, dict) or data.keys() & {"edges", "metric", "format"}:
        return False
    return bool(_keys(data, _COST_KEYS)) or "code" in data or source.options.columns.get("cost") in data


def _cost_key(data: dict[str, Any], source: Source) -> str:
    found, chosen = _keys(data, _COST_KEYS), source.options.columns.get("cost")
    if chosen:
        found = _keys(data, (chosen.casefold().replace("_", ""),))
    if not found:
        raise InputError(
            f"it has no matrix {quote(chosen or 'distances')}. Use --column cost=KEY with one of {listing(data)}."
        )
    if len(found) > 1:
        account().remark(f"for {quote(found[1])} as the cost, use --column cost={found[1]}")
    return found[0]


def _arcs(rows: list[Any], names: list[str], key: str) -> list[Arc]:
    arcs: list[Arc] = []
    for number, (tail, row) in enumerate(zip(names, rows, strict=True), 1):
        place = f"row {number} of {quote(key)}"
        if not isinstance(row, list) or len(row) != len(rows):
            raise InputError(
                f"{place} is {quote(row)}. A matrix of {len(rows):,} rows needs as many entries in each."
            )
        for head, entry in zip(names, row, strict=True):
            if entry is None or is_missing(str(entry)):
                continue
            if (cost := exact(entry, f"{place}: the cost to {head!r}")) < 0:
                raise InputError(
                    f"{place}: the cost to {head!r} is {quote(entry)}. Give 0 or more, or null for none."
                )
            if tail == head:
                check_diagonal(tail, cost, place)
            arcs.append((tail, head, cost))
    return arcs


def _waypoints(points: Any) -> list[Any]:
    listed = points if isinstance(points, list) else []
    return [point.get("location") if isinstance(point, dict) else None for point in listed]


def _locations(data: dict[str, Any], size: int) -> list[Any]:
    """OSRM's longitude and latitude for each row. Its rows and columns need not be the same places."""
    sources, destinations = (_waypoints(data.get(key)) for key in _OSRM_ENDS)
    if sources and destinations and sources != destinations:
        raise InputError(
            'its "sources" and "destinations" are not the same places in the same order. Ask for the table '
            "without those two parameters."
        )
    return (
        sources
        if len(sources) == size and all(isinstance(at, list) and len(at) == 2 for at in sources)
        else []
    )


def _depot_rows(data: dict[str, Any]) -> dict[str, list[Any]]:
    """What OR-Tools's keys give as the depot."""
    given = {key: data[key] for key in ("depot", "starts", "ends") if key in data}
    return {key: value if isinstance(value, list) else [value] for key, value in given.items()}


def _names(data: dict[str, Any], size: int, source: Source) -> tuple[list[str], list[str]]:
    """The vertices' names, and the key that gave them if one did."""
    for key in _keys(data, _NAME_KEYS):
        if all(isinstance(name, str | int) for name in data[key]):
            if len(data[key]) != size:
                raise InputError(
                    f"{quote(key)} has {len(data[key]):,} entries for {size:,} rows. Give one for each."
                )
            account().take("name", key)
            names = [name_of(clean(str(name)), f"an entry of {quote(key)}") for name in data[key]]
            return told_apart(names, range(1, size + 1), source.options), [key]
    first = 0 if _depot_rows(data) else 1
    account().remark(f"the vertices have no names, so they count from {first}")
    return [str(first + row) for row in range(size)], []


def _turnovers(data: dict[str, Any], names: list[str], depots: list[str]) -> dict[str, Any] | None:
    """Under "turnover": one for each row, or an object by name."""
    if (given := data.get("turnover")) is None:
        return None
    account().take("turnover", "turnover", "days")
    if isinstance(given, dict):
        known = Names(names, "vertex")
        return {known.require(name, '"turnover"'): _days(name, tau) for name, tau in given.items()}
    listed = sequence(given, '"turnover"', f"a list of {len(names):,}, or an object by name", len(names))
    return {name: _days(name, tau) for name, tau in zip(names, listed, strict=True) if name not in depots}


def _days(name: str, turnover: Any) -> int | None:
    return (
        None if turnover is None else whole(turnover, f"the turnover of {quote(name)}", most=limits.TURNOVER)
    )


def read_json_matrix(source: Source) -> Draft:
    data = source.json if isinstance(source.json, dict) else {"matrix": source.json}
    if fold(str(data.get("code", "Ok"))) != "ok":
        raise InputError(
            f"the routing service answered {quote(data['code'])}, "
            f"{quote(data.get('message', 'with no table'))}. Ask it again."
        )
    key = _cost_key(data, source)
    if not (size := len(data[key])):
        raise InputError(f"{quote(key)} is empty. Give a row for the depot and for each client.")
    check_cells(size * size)
    locations, (names, name_keys) = _locations(data, size), _names(data, size, source)
    account().form = "a distance matrix in JSON"
    account().take("cost", key, _OSRM_UNITS.get(key, "") if "code" in data else "")
    draft = matrix_draft(names, _arcs(data[key], names, key))
    for name, (x, y) in zip(names, locations, strict=False):
        draft.positions[name] = exact(x, f"the location of {name!r}"), exact(y, f"the location of {name!r}")
    draft.network["geographic"] = bool(locations)
    for depot_key, rows in _depot_rows(data).items():
        for row in rows:
            named = isinstance(row, str) and row in names
            draft.depots.append(row if named else names[whole(row, quote(depot_key), 0, size - 1)])
    draft.turnover = _turnovers(data, names, draft.depots)
    draft.depots = list(dict.fromkeys(draft.depots))
    unread = [
        other
        for other in data
        if other not in (key, "code", "turnover", *name_keys, *_OSRM_ENDS, *_depot_rows(data))
    ]
    account().leave_out("key", unread, "no role")
    if suspect := [other for other in unread if is_about_turnover(other)]:
        warn(f"key {listing(suspect)} is left out. Give the turnovers with --clients FILE or --turnover N.")
    return draft
