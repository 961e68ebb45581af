"""The matrix replies of routing services."""

import pytest

METRES = [[0, 5000, 7000], [5000, 0, 4000], [7000, 4000, 0]]
SECONDS = [[0, 600, 900], [600, 0, 420], [900, 420, 0]]
KILOMETRES = [[cost // 1000 for cost in row] for row in METRES]
PAIRS = [(tail, head) for tail in range(3) for head in range(3)]
GRAPHHOPPER = {"distances": METRES, "times": SECONDS, "info": {"copyrights": ["GraphHopper"]}}
OSRM = {"code": "Ok", "distances": METRES, "durations": SECONDS, "data_version": "2027-01-01T00:00:00Z"}


def cells(entry):
    return [[entry(METRES[tail][head], SECONDS[tail][head]) for head in range(3)] for tail in range(3)]


def route(tail, head):
    """Google leaves out every field that is 0."""
    fields = {"originIndex": tail, "destinationIndex": head, "distanceMeters": METRES[tail][head]}
    return {key: value for key, value in fields.items() if value} | {"duration": f"{SECONDS[tail][head]}s"}


REPLIES = {
    "OSRM": OSRM,
    "openrouteservice": {
        "distances": KILOMETRES,
        "durations": SECONDS,
        "metadata": {"query": {"units": "km"}},
    },
    "GraphHopper": GRAPHHOPPER,
    "GraphHopper on one's own server": GRAPHHOPPER | {"info": {"took": 1}},
    "GraphHopper's long job": {"status": "finished", "solution": GRAPHHOPPER},
    "Valhalla": {
        "sources_to_targets": cells(lambda metres, time: {"distance": metres / 1000, "time": time}),
        "units": "kilometers",
    },
    "concise Valhalla": {
        "sources_to_targets": {"distances": KILOMETRES, "durations": SECONDS},
        "units": "km",
    },
    "Valhalla's layout in metres": {
        "sources_to_targets": cells(lambda metres, time: {"distance": metres, "time": time}),
        "units": "metric",
        "distance_units": "meters",
    },
    "Google Distance Matrix": {
        "status": "OK",
        **dict.fromkeys(["origin_addresses", "destination_addresses"], ["1", "2", "3"]),
        "rows": [
            {"elements": row}
            for row in cells(
                lambda metres, time: {
                    "distance": {"text": "1 mi", "value": metres},
                    "duration": {"value": time},
                }
            )
        ],
    },
    "Google Routes": [route(*pair) for pair in reversed(PAIRS)],
    "HERE": {"matrix": {"numOrigins": 3, "distances": sum(METRES, []), "travelTimes": sum(SECONDS, [])}},
}


@pytest.fixture
def verify(run, save):
    """Cost the round trip through all three places."""
    schedule = save("s.json", {"days": [["2", "3"]]})
    return lambda reply, *options: run(
        "verify", save("m.json", reply), schedule, "--depot", 1, "--turnover", 1, "--json", *options
    )


@pytest.mark.parametrize("service", REPLIES)
def test_a_reply_is_read_in_its_own_units(verify, service):
    driven = verify(REPLIES[service], "--speed", 30)
    timed = verify(REPLIES[service], "--column", "cost=durations", "--service", "10min")
    assert (driven.json()["max"], timed.json()["max"]) == ("32", str(1920 + 1200))
    assert "warning" not in driven.err + timed.err


@pytest.mark.parametrize(
    ("reply", "options", "code", "words"),
    [
        ({"code": "Ok", "durations": SECONDS}, ["--speed", 30], 2, "the costs are seconds"),
        ({"code": "NoTable", "message": "No table found"}, [], 2, "answered 'NoTable'"),
        ({"code": "Ok", "durations": [*SECONDS[:2], [None, None, 0]]}, [], 0, "2 one-way edges"),
        ({"sources_to_targets": {"distances": METRES}}, ["--speed", 30], 0, "the costs have no unit"),
        ({"matrix": SECONDS, "service_unit": "min"}, ["--service", "1h"], 0, "the costs have no unit"),
        ({"error": "Path distance exceeds the limit"}, [], 2, "Valhalla, Google and HERE"),
    ],
)
def test_what_a_reply_leaves_open_is_said(verify, reply, options, code, words):
    result = verify(reply, *options)
    assert result.code == code and words in result.err


def test_a_matrix_counts_from_0_if_its_clients_do(run, save):
    clients = save("c.csv", "id,type,turnover\n0,depot,\n1,customer,1\n2,customer,1\n")
    data = run("convert", save("m.csv", "0,10,20\n10,0,15\n20,15,0\n"), "--clients", clients).json()
    assert data["depot"] == "0" and ["1", "2", 15] in data["edges"]
