"""TSPLIB files and Archetti's inventory-routing files, with the distances that each defines."""

from __future__ import annotations

import re
from fractions import Fraction
from itertools import combinations

import numpy as np

from rftt.files.instances.draft import Draft
from rftt_core import InputError, limits
from rftt_core.errors import listing, quote, warn
from rftt_core.globe import Position
from rftt_core.numbers import Array, exact, whole

_TYPES = ("EUC_2D", "CEIL_2D", "GEO", "ATT", "EXPLICIT")
_LAYOUTS = (
    "FULL_MATRIX",
    *(
        f"{half}{diagonal}_{by}"
        for half in ("UPPER", "LOWER")
        for diagonal in ("", "_DIAG")
        for by in ("ROW", "COL")
    ),
)
_Lines = list[tuple[int, list[str]]]


def is_tsplib(start: str) -> bool:
    return bool(re.search(r"(?im)^\s*(DIMENSION|EDGE_WEIGHT_TYPE)\s*:", start))


def is_irp(start: str) -> bool:
    lines = [line.split() for line in start.splitlines() if line.strip()][:3]
    return [len(line) for line in lines[1:]] == [6, 8] and all(word.isdigit() for word in lines[0][:2])


def _degrees(packed: Array) -> Array:
    """TSPLIB writes 16 degrees 47 minutes as 16.47."""
    return np.asarray(np.trunc(packed) + (packed - np.trunc(packed)) * 5 / 3)


def _join_all(draft: Draft, kind: str) -> None:
    """Rounding to the nearest can break the triangle inequality, so these become edges, not a metric."""
    if len(draft.vertices) > limits.COMPLETE_VERTICES:
        raise InputError(
            f"{len(draft.vertices):,} vertices are above the limit of {limits.COMPLETE_VERTICES:,} for {kind} "
            "distances. Give them as a table of sites with x and y."
        )
    points = np.array([draft.positions[name] for name in draft.vertices], float)
    if np.abs(points).max() > 1e12:
        raise InputError("a coordinate is above the limit of 10^12. Use a larger unit.")
    tails, heads = np.triu_indices(len(points), 1)
    if kind == "GEO":
        latitude, longitude = (_degrees(points) * 3.141592 / 180).T
        across = np.cos(longitude[tails] - longitude[heads])
        cosine = (
            (1 + across) * np.cos(latitude[tails] - latitude[heads])
            - (1 - across) * np.cos(latitude[tails] + latitude[heads])
        ) / 2
        costs = np.floor(6378.388 * np.arccos(cosine.clip(-1, 1)) + 1)
        on_map = np.round(_degrees(points), 5).tolist()
        draft.positions = {
            name: (exact(x, name), exact(y, name))
            for name, (y, x) in zip(draft.vertices, on_map, strict=True)
        }
        draft.network["geographic"] = bool((np.abs(_degrees(points)) <= (90, 180)).all())
    else:
        square = ((points[tails] - points[heads]) ** 2).sum(axis=1)
        costs = np.ceil(np.sqrt(square / 10)) if kind == "ATT" else np.floor(np.sqrt(square) + 0.5)
    pairs = combinations(draft.vertices, 2)
    draft.network["edges"] = [
        [u, v, cost] for (u, v), cost in zip(pairs, costs.astype(np.int64).tolist(), strict=True)
    ]


def _points(lines: _Lines, count: int, width: int = 3) -> dict[str, Position]:
    points: dict[str, Position] = {}
    for number, words in lines:
        if len(words) != width:
            raise InputError(
                f"line {number} has {len(words)} values, {listing(words)}, where {width} belong. Correct it."
            )
        name = (words[0].lstrip("0") or "0") if words[0].isdigit() else words[0]
        if name in points:
            raise InputError(f"line {number} repeats the vertex {quote(name)}. Give each its own number.")
        points[name] = exact(words[1], f"line {number}: x"), exact(words[2], f"line {number}: y")
    if len(points) != count:
        raise InputError(
            f"the header promises {count:,} vertices, but {len(points):,} follow. Correct the header, or "
            "fetch the whole file."
        )
    return points


def _explicit(draft: Draft, lines: _Lines, layout: str) -> None:
    size, words = len(draft.vertices), [(number, word) for number, line in lines for word in line]
    diagonal = "DIAG" in layout
    expected = size * size if layout == "FULL_MATRIX" else size * (size - 1) // 2 + size * diagonal
    if len(words) != expected:
        raise InputError(
            f"{layout} of {size:,} cities has {expected:,} weights, but {len(words):,} follow. Check the header."
        )
    if layout == "FULL_MATRIX":
        tails, heads = np.indices((size, size)).reshape(2, -1)
    elif layout.startswith("UPPER") == layout.endswith(
        "ROW"
    ):  # One triangle by columns is the other by rows.
        tails, heads = np.triu_indices(size, 1 - diagonal)
    else:
        tails, heads = np.tril_indices(size, diagonal - 1)
    names, entries = draft.vertices, zip(tails.tolist(), heads.tolist(), words, strict=True)
    draft.set_arcs(
        [(names[u], names[v], exact(word, f"line {number}: a weight")) for u, v, (number, word) in entries]
    )


def read_tsplib(text: str) -> Draft:
    """The first city is the depot."""
    header: dict[str, str] = {}
    sections: dict[str, _Lines] = {}
    current = None
    for number, line in enumerate(text.splitlines(), 1):
        if keyword := re.match(r"\s*([A-Za-z_]{3,})\s*:?\s*(.*)", line):
            key, value = keyword[1].upper(), keyword[2].strip()
            if key != "COMMENT" and (key in header or key in sections):
                raise InputError(f"line {number} repeats {key}. Keep one.")
            current = (
                sections.setdefault(key, [(number, value.split())] * bool(value))
                if key.endswith("_SECTION")
                else None
            )
            header |= {} if current is not None else {key: value}
        elif line.split():
            if current is None:
                raise InputError(
                    f"line {number}, {quote(line.strip())}, is in no section. Put a section's keyword above it."
                )
            current.append((number, line.split()))

    def choice(key: str, choices: tuple[str, ...], default: str = "") -> str:
        if (value := [*header.get(key, "").upper().split(), default][0]) not in choices:
            raise InputError(
                f"{key} is {quote(value) if value else 'missing'}. These can be read: {', '.join(choices)}."
            )
        return value

    choice("TYPE", ("TSP", "ATSP", "CVRP"), "TSP")
    kind, size = (
        choice("EDGE_WEIGHT_TYPE", _TYPES),
        whole(header.get("DIMENSION"), "DIMENSION", most=limits.VERTICES),
    )
    if unread := sections.keys() - {"NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION"}:
        warn(f"{', '.join(sorted(unread))} has no meaning here and is ignored; the first city is the depot.")
    drawn = sections.get("NODE_COORD_SECTION") or sections.get("DISPLAY_DATA_SECTION", [])
    positions = _points(drawn, size) if drawn or kind != "EXPLICIT" else {}
    if kind == "EXPLICIT" and size > limits.COMPLETE_VERTICES:
        raise InputError(
            f"DIMENSION {size:,} is above the limit of {limits.COMPLETE_VERTICES:,} for explicit weights. "
            "Split the instance."
        )
    names = list(positions) or [str(city) for city in range(1, size + 1)]
    draft = Draft(names, None, names[:1], positions)
    if kind == "EXPLICIT":
        _explicit(draft, sections.get("EDGE_WEIGHT_SECTION", []), choice("EDGE_WEIGHT_FORMAT", _LAYOUTS))
    elif kind == "CEIL_2D":
        draft.network = {"metric": "euclidean", "decimals": 0}
    else:
        _join_all(draft, kind)
    return draft


def read_irp(text: str) -> Draft:
    """A header, the depot, then `id x y start max min demand holding`. Turnover is floor((max - min) / demand)."""
    lines = [(number, line.split()) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    if len(lines) < 2:
        raise InputError("an inventory-routing file has a header, a depot and clients. Check the file.")
    count = whole(lines[0][1][0], f"line {lines[0][0]}: the number of vertices", most=limits.VERTICES)
    depot = _points(lines[1:2], 1, 6)
    clients = _points(lines[2:], count - 1, 8)
    if clients.keys() & depot.keys():
        raise InputError(f"a client has the depot's number, {listing(depot)}. Give each its own.")
    turnover = {}
    for name, (number, words) in zip(clients, lines[2:], strict=True):
        most, least, demand = (exact(word, f"line {number}: a quantity") for word in words[4:7])
        if not 0 < demand <= most - least:
            raise InputError(
                f"line {number}: levels {words[5]} to {words[4]} do not hold a day's demand of "
                f"{words[6]}. Correct them."
            )
        turnover[name] = Fraction(most - least) // demand
    draft = Draft([*depot, *clients], turnover, list(depot), depot | clients)
    _join_all(draft, "EUC_2D")
    return draft
