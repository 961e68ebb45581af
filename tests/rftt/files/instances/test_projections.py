"""Positions in a coordinate reference system."""

from fractions import Fraction

import pytest
from pyproj import Geod, Transformer
from savings import text

NEW_YORK = {"Depot": (-73.98, 40.75), "Mill": (-73.95, 40.78)}
MINUTES = 2 * Geod(ellps="WGS84").inv(*NEW_YORK["Depot"], *NEW_YORK["Mill"])[2] / 500
"""There and back at 30 km/h."""


def projected(code):
    transformer = Transformer.from_crs(4326, code, always_xy=True)
    return {name: transformer.transform(*place) for name, place in NEW_YORK.items()}


def points(code, crs=None):
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Point", "coordinates": place}}
        for name, place in projected(code).items()
    ]
    named = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}}
    return {"type": "FeatureCollection", "crs": crs or named, "features": features}


def table(titles, *more):
    return text([["name", *titles], *([name, *place, *more] for name, place in projected(3857).items())])


FILES = {
    "degrees of another datum": points(4269),
    "Web Mercator": points(3857),
    "UTM": points(32618),
    "survey feet": points(2263),
    "a bare code": points(2263, {"type": "EPSG", "properties": {"code": 2263}}),
    "an ESRI code": points(3857, {"type": "name", "properties": {"name": "ESRI:102100"}}),
    "in the titles": table(["X (EPSG:3857)", "Y (EPSG:3857)"]),
    "in a column": table(["x", "y", "SRID"], 3857),
    "in each point": text(
        [["name", "geom"], *([name, f"SRID=3857;POINT({x} {y})"] for name, (x, y) in projected(3857).items())]
    ),
}


@pytest.fixture
def verify(run, save):
    schedule = save("s.json", {"days": [["Mill"]]})
    return lambda content, *options: run(
        "verify", save("sites", content), schedule, "--turnover", 1, "--json", *options
    )


@pytest.mark.parametrize("system", FILES)
def test_distances_are_those_on_the_ground(verify, system):
    result = verify(FILES[system], "--speed", 30)
    assert float(Fraction(result.json()["max"])) == pytest.approx(MINUTES, rel=0.005)
    assert "warning" not in result.err


@pytest.mark.parametrize(
    ("content", "code", "words"),
    [
        (points(3857, "EPSG:999999"), 0, "'EPSG:999999' is not known"),
        (points(4326, "EPSG:3857"), 0, "look like degrees"),
        (table(["x (EPSG:3857)", "y", "crs"], "EPSG:2263"), 2, "several systems"),
    ],
)
def test_a_doubtful_system_is_named(verify, content, code, words):
    result = verify(content)
    assert result.code == code and words in result.err


def test_a_matrix_beside_the_points_replaces_straight_lines(verify):
    assert verify(points(4326) | {"duration": [[0, 12], [12, 0]]}).json()["max"] == "24"
