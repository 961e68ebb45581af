"""GeoJSON points, read as a table of sites with a row for each feature and a column for each property."""

from __future__ import annotations

import re
from dataclasses import replace
from decimal import Decimal
from itertools import chain
from typing import Any

from rftt.files.account import account
from rftt.files.instances.draft import Draft
from rftt.files.instances.points import ORDERS, geojson_point
from rftt.files.instances.sites import read_sites
from rftt.files.source import Source
from rftt.files.tables.columns import Header, is_like
from rftt.files.tables.rows import Numeric, Row, make_table
from rftt_core import InputError
from rftt_core.errors import listing, quote, warn

_GEOMETRY, _COUNT = "geometry", "feature number"
_DEGREE_SYSTEMS = ("CRS84", "4326", "4258", "4269", "4283")
"""WGS 84 and its European, American and Australian kin. Any other system is taken as projected."""


def is_geojson(source: Source) -> bool:
    return (
        source.is_json
        and isinstance(source.json, dict)
        and source.json.get("type") in ("FeatureCollection", "Feature")
    )


def _cell(value: Any) -> str:
    if isinstance(value, int | Decimal) and not isinstance(value, bool):
        return Numeric(value)
    return "" if value is None else str(value)


def _records(features: list[Any]) -> dict[int, dict[str, Any]]:
    """The properties of each point, with its geometry as WKT, by the feature's number."""
    records, lines = {}, []
    for number, feature in enumerate(features, 1):
        geometry = feature.get("geometry") if isinstance(feature, dict) else None
        if isinstance(geometry, dict) and geometry.get("type") in ("LineString", "MultiLineString"):
            lines.append(number)
            continue
        if (point := geojson_point(geometry)) is None:
            raise InputError(
                f"feature {number} has the geometry {quote(geometry)}. Give each site one Point."
            )
        properties = feature.get("properties") or {}
        if not isinstance(properties, dict):
            raise InputError(
                f"feature {number} has the properties {quote(properties)}. Write them as an object."
            )
        own_id = {"id": feature["id"]} if "id" in feature else {}
        records[number] = own_id | properties | {_GEOMETRY: f"POINT ({point.first} {point.second})"}
    if lines:
        warn(
            f"feature {listing(lines)} is a line and is left out: distances are measured between the points."
        )
        account().leave_out("feature", lines, "a line")
    return records


def read_geojson(source: Source) -> Draft:
    data = source.json if isinstance(source.json, dict) else {}
    features = [data] if data.get("type") == "Feature" else data.get("features")
    if not isinstance(features, list) or not (records := _records(features)):
        raise InputError(
            'it has no points among its "features". Save the sites as a FeatureCollection of points.'
        )
    titles = list(dict.fromkeys(key for record in records.values() for key in record))
    texts = (key for record in records.values() for key, value in record.items() if isinstance(value, str))
    if not any(is_like("name", title) for title in titles) and set(texts) == {_GEOMETRY}:
        titles.append(_COUNT)
    rows = (
        Row(number, [str(number) if title == _COUNT else _cell(record.get(title)) for title in titles])
        for number, record in records.items()
    )
    system = str(data.get("crs") or "CRS84")
    order = "lonlat" if any(code in system for code in _DEGREE_SYSTEMS) else "xy"
    stated = {role: title for role, title in source.options.columns.items() if role in ORDERS}
    options = replace(source.options, columns={**(stated or {order: _GEOMETRY}), **source.options.columns})
    table = make_table(chain([Row(0, titles)], rows))
    try:
        return read_sites(Header(table, 0, options), options, "GeoJSON points")
    except InputError as error:
        raise InputError(re.sub(r"^row(?=s? \d)", "feature", str(error).removeprefix("row 0: "))) from None
