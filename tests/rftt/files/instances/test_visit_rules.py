"""Least gaps, fixed weekdays, counts and patterns, as options and tables give them."""

import json

import networkx
import pytest
from savings import text

import rftt

NAMES = ["Mill", "Quay", "Barn"]
WEEKEND = ("--closed", "sat,sun")
WORKING_DAYS = (*WEEKEND, "--turnover-in", "working-days")
EXACT = ("--counts", "exact")


def sites(titles, *cells):
    """A client for each cell, or for each tuple of cells."""
    rows = [
        [name, 3 * number, 4, *(cell if isinstance(cell, tuple) else [cell])]
        for number, (name, cell) in enumerate(zip(NAMES, cells, strict=False), 1)
    ]
    return text([["name", "x", "y", *titles.split("|")], ["Depot", 0, 0], *rows])


def count(visits, every=7):
    return {"count": visits, "every": every}


@pytest.fixture
def convert(run, save):
    return lambda table, *options: run("convert", save("t.csv", table), *options)


@pytest.mark.parametrize(
    ("title", "cells", "options", "gaps"),
    [
        ("min days between visits", (3, "3 days", ""), [], {"Mill": 3, "Quay": 3}),
        ("Minimum gap", ("1 week", "36 h", "n/a"), [], {"Mill": 7, "Quay": 2}),
        ("minInterval", (2, 0, ""), ["--min-gap", 4], {"Mill": 2, "Barn": 4}),
        ("Min. weeks apart", (1, 2), WORKING_DAYS, {"Mill": 5, "Quay": 10}),
        ("Abstand (Wochen)", (1,), ["--column", "min_gap=Abstand"], {"Mill": 7}),
        ("Min distance between bins", (50,), [], None),
        ("Minimum days of stock", (5,), [], None),
        ("Notes", ("",), ["--min-gap", "1week"], {"Mill": 7}),
    ],
)
def test_least_gaps(convert, title, cells, options, gaps):
    assert convert(sites(title, *cells), "--turnover", 14, *options).json().get("min_gap") == gaps


@pytest.mark.parametrize(
    ("title", "cells", "options", "clients"),
    [
        ("Same weekday", ("yes", "no", "x"), [], ["Mill", "Barn"]),
        ("Fixed day?", ("TRUE", "FALSE", ""), [], ["Mill"]),
        ("same day each week", (1, 0, ""), ["--same-weekday"], ["Barn", "Mill"]),
        ("Fest", ("", "x"), ["--column", "same_weekday=Fest"], ["Quay"]),
        ("Same day delivery", ("yes", "no"), [], None),
    ],
)
def test_fixed_weekdays(convert, title, cells, options, clients):
    assert convert(sites(title, *cells), "--turnover", 14, *options).json().get("same_weekday") == clients


@pytest.mark.parametrize(
    ("cell", "choices", "turnover"),
    [
        *(
            (cell, [[1, 4], [2, 5]], 4)
            for cell in (
                "Mon+Thu or Tue+Fri",
                "Mon/Thu; Tue/Fri",
                "Mon/Thu, Tue/Fri",
                "Mon, Thu / Tue, Fri",
                "either Monday and Thursday, or Tuesday and Friday",
                "(Mon & Thu) | (Tue & Fri)",
                "MTh/TuF",
                "1+4 or 2+5",
                "Montag+Donnerstag oder Dienstag+Freitag",
            )
        ),
        ("Mon, Tue or Wed", [[1], [2], [3]], 7),
        ("Mon; Thu", [[1, 4]], 4),
        ("Mon-Tue, Thu-Fri", [[1, 2, 4, 5]], 3),
        ("Mon-Wed-Fri or Sat", [[1, 3, 5], [6]], 7),
        ("0101000", [[2, 4]], 5),
    ],
)
def test_patterns_imply_a_turnover_that_allows_each(convert, cell, choices, turnover):
    data = convert(sites("Visit pattern", cell)).json()
    assert (data["patterns"], data["turnover"]) == (
        {"Mill": {"choices": choices, "every": 7}},
        {"Mill": turnover},
    )


def test_a_choice_of_combinations_needs_no_title(convert):
    data = convert(sites("Tage|turnover", ("Mon/Thu; Tue/Fri", 7), ("Mon; Tue", 7), ("", 3))).json()
    assert [own["choices"] for own in data["patterns"].values()] == [[[1, 4], [2, 5]], [[1], [2]]]


def test_a_weekly_pattern_beside_a_long_turnover_is_pointed_out(convert):
    result = convert(sites("Frequency|Fixed day", ("fortnightly", "Tue"), ("weekly", "Wed")))
    assert "warning: 'Mill' would last two weeks or more" in result.err


def test_an_unused_column_of_counts_is_named_and_may_hold_anything(convert):
    result = convert(sites("turnover|visits a week", (3, "2-3"), (3, 2)))
    assert (result.code, "warning: 'visits a week' may say how often" in result.err) == (0, True)


def test_open_days_stay_open_days(convert):
    data = convert(sites("open days|turnover", ("Mon/Thu; Tue/Fri", 7))).json()
    assert (data["client_open"]["Mill"]["days"], "patterns" in data) == ([1, 2, 4, 5], False)


@pytest.mark.parametrize(
    ("options", "key", "words"),
    [
        (["--turnover", 7], "client_open", ["taken as allowed days", "--column patterns="]),
        ([], "patterns", ["taken as required days", "--column open_days="]),
        (["--turnover", 7, "--column", "patterns=Delivery days"], "patterns", []),
    ],
)
def test_usual_days_are_taken_one_way_and_the_other_is_named(convert, options, key, words):
    result = convert(sites("Delivery days", "Mon, Thu"), *options)
    assert result.json().keys() & {"client_open", "patterns"} == {key}
    assert all(word in result.err for word in words) and ("warning" in result.err) == bool(words)


@pytest.mark.parametrize(
    ("titles", "cell", "options", "expected", "turnover"),
    [
        ("visits a week", 5, EXACT, count(5), 2),
        ("visits a week", 5, WEEKEND, count(5), 3),
        ("visits a week", 2, WORKING_DAYS, count(2), 3),
        ("visits a week", 0.5, ["--min-gap", 2], count(1, 14), 14),
        ("visits a week", 14, EXACT, count(7), 1),
        ("visits a week", 5, [*WEEKEND, "--counts", "gaps"], None, 3),
        ("visits a week|open days", (2, "Mon, Tue"), [], count(2), 6),
        ("visits a week|pattern", (2, "Mon+Tue or Mon+Thu"), [], count(2), 6),
        ("visits a week|max days", (2, 6), WEEKEND, count(2), 6),
        ("visits a week|max days", (2, ""), WEEKEND, count(2), 4),
        ("visits a week|max days", (2, 6), [], None, 6),
        ("n|max days", (2, 6), ["--column", "visit_count=n"], count(2), 6),
        ("visits a week|capacity|demand", (2, 50, 10), EXACT, count(2), 5),
        ("Frequency", 3, EXACT, count(3), 3),
        ("DAYS SERVICED", 4, EXACT, count(4), 2),
        ("Frequency", "3x/week", WEEKEND, count(3), 3),
        ("Frequency", "twice a month", WEEKEND, count(1, 14), 14),
        ("Frequency", "twice a month", [*EXACT, "--month-days", 30], count(1, 15), 15),
        ("Frequency", "3 times a month", ["--same-weekday"], count(3, 28), 14),
        ("Frequency", "2 every 10 days", WORKING_DAYS, count(1), 5),
        ("Frequency|pattern", ("once a month", "Mon or Tue"), [], count(1, 28), 28),
        ("Frequency", "weekly", WEEKEND, None, 7),
    ],
)
def test_a_count_has_the_least_turnover_that_it_can_keep(convert, titles, cell, options, expected, turnover):
    data = convert(sites(titles, cell), *options).json()
    assert (data.get("visit_count", {}).get("Mill"), data["turnover"]["Mill"]) == (expected, turnover)
    assert rftt.Instance.from_dict(data).unservable() == []


def test_bare_numbers_among_counts_are_visits_a_week(convert):
    result = convert(sites("frequency", "3x/week", 5, "twice a month"), *WEEKEND)
    assert list(result.json()["visit_count"].values()) == [count(3), count(5), count(1, 14)]
    assert "taken as visits a week" in result.err and "a month counts as 28 days" in result.err


@pytest.mark.parametrize(("visits", "warned"), [(5, True), (7, False), (1, False)])
def test_the_plain_problem_warns_only_where_fewer_visits_would_do(convert, visits, warned):
    result = convert(sites("visits a week", visits))
    assert ("--counts exact" in result.err, result.json()["format"]) == (warned, "rftt-instance/1")


@pytest.mark.parametrize("options", [["--closed", "sun"], ["--min-gap", 2], WORKING_DAYS])
def test_a_count_that_cannot_be_kept_is_read_as_asked(convert, options):
    data = convert(sites("visits a week", 7, 2), *options).json()
    assert (data["visit_count"]["Mill"], rftt.Instance.from_dict(data).unservable()) == (count(7), ["Mill"])


def test_a_rate_beyond_the_limits_stays_a_turnover(convert):
    result = convert(sites("Frequency", "once a year", "twice a week"), *EXACT)
    assert (result.json()["visit_count"], result.json()["turnover"]["Mill"]) == ({"Quay": count(2)}, 365)
    assert "cannot be an exact count for 'Mill'" in result.err


@pytest.mark.parametrize(
    ("titles", "cells", "options", "words"),
    [
        ("min gap", (2, "soon"), [], ["row 4", "'min gap'", "'soon'"]),
        ("min gap", (2, -1), [], ["row 4", "'-1'"]),
        ("min gap", (2, "3x/week"), [], ["row 4", "counts visits"]),
        ("min gap", (2,), ["--min-gap", 400], ["--min-gap", "366"]),
        ("min gap|min interval", ((2, 3),), [], ["could each", "--column min_gap="]),
        ("same weekday", ("yes", "no", "maybe"), [], ["row 5", "'maybe'", "yes or no"]),
        ("pattern", ("Mon+Thu", "first Monday"), [], ["row 4", "'first Monday'", "Mon+Thu or"]),
        ("pattern", ("Mon+Thu", "Mon-Thu; Tue-Fri"), [], ["row 4", "no pattern"]),
        ("pattern", ("Mon",), ["--column", "patterns=Days"], ["no column 'Days'"]),
        ("turnover|visits a week", ((3, 2), (3, "2-3")), EXACT, ["row 4", "'2-3'"]),
        ("visits a month", (2,), [], ["--month-days", "--counts exact"]),
        ("open days|visit days", (("Mon", "Tue"),), [], ["'visit days'", "'Mill'"]),
    ],
)
def test_an_unclear_rule_is_refused(convert, titles, cells, options, words):
    result = convert(sites(titles, *cells), "--turnover", 7, *options)
    assert result.code == 2 and all(word in result.err for word in words), result.err


PROPERTIES = {
    "Depot": {},
    "Mill": {"visits_per_week": 2, "min_gap": 3, "same_weekday": True},
    "Quay": {"patterns": "Mon+Thu or Tue+Fri"},
}
RULES = {
    "turnover": {"Mill": 4, "Quay": 4},
    "min_gap": {"Mill": 3},
    "same_weekday": ["Mill"],
    "visit_count": {"Mill": count(2)},
    "patterns": {"Quay": {"choices": [[1, 4], [2, 5]], "every": 7}},
}


def rules_of(path, **options):
    data = rftt.read_instance(path, **options).to_dict()
    return {key: data[key] for key in RULES if key in data}


def test_every_form_gives_the_same_rules(save):
    graph = networkx.Graph()
    graph.add_nodes_from(PROPERTIES.items())
    networkx.add_path(graph, ["Depot", "corner", "Mill", "Quay"], length=1)
    points = [
        {
            "type": "Feature",
            "id": name,
            "properties": own,
            "geometry": {"type": "Point", "coordinates": [k, 50]},
        }
        for k, (name, own) in enumerate(PROPERTIES.items())
    ]
    clients = "name,visits a week,min gap,same weekday,patterns\nMill,2,3,x,\nQuay,,,,Mon+Thu or Tue+Fri\n"
    roads = save("roads.csv", "from,to,cost\nDepot,Mill,1\nMill,Quay,1\n")
    assert rules_of(save("g.graphml", "\n".join(networkx.generate_graphml(graph)))) == RULES
    assert rules_of(save("p.geojson", {"type": "FeatureCollection", "features": points})) == RULES
    assert rules_of(roads, clients=save("clients.csv", clients)) == RULES


def test_options_fill_in_the_rules_of_json(save):
    path = save("i.json", RULES | {"depot": "Depot", "edges": [["Depot", "Mill", 1], ["Mill", "Quay", 1]]})
    assert rules_of(path, depot="Depot") == RULES
    filled = rules_of(path, min_gap=2, same_weekday=True)
    assert (filled["min_gap"], set(filled["same_weekday"])) == ({"Mill": 3, "Quay": 2}, {"Mill", "Quay"})
    with pytest.warns(rftt.RfttWarning, match="'Mill' is no client, so its visit rules are left out"):
        assert rules_of(path, depot="Mill").keys() == {"turnover", "patterns"}


@pytest.fixture
def verify_under(run, save):
    """Verify Mill's visits on these days of a week, in a solution that carries these rules."""

    def verdict(made_under, days, *options):
        claims = {"objective": "max", "status": "feasible", "cost": "10", "lower_bound": "0"}
        schedule = {"visits": {"Mill": {"days": days, "every": 7}}}
        solution = save("s.json", json.dumps(claims | {"schedule": schedule, "made_under": made_under}))
        return run("verify", save("t.csv", sites("visits a week", 5)), solution, *options, "--json").json()

    return verdict


def test_a_solution_carries_its_visit_rules(verify_under):
    rules = {"min_gap": {"Mill": 1}, "same_weekday": ["Mill"], "visit_count": {"Mill": count(5)}}
    for made_under in (rules, {"visit_count": rules["visit_count"]}):
        verdict = verify_under(made_under, [1, 2, 4, 5, 7])
        assert (verdict["feasible"], verdict["rules_from_solution"]) == (True, made_under)
        assert not verify_under(made_under, [1, 3, 5, 7])["feasible"]


def test_a_solution_without_counts_is_judged_by_turnovers_and_says_so(verify_under):
    made_under = {"open": {"days": [1, 2, 3, 4, 5, 6], "every": 7}}
    verdict = verify_under(made_under, [1, 3, 5, 6])
    assert (verdict["feasible"], verdict["rules_from_solution"]["counts"]) == (True, "gaps")
    assert not verify_under(made_under, [1, 3, 5, 6], *EXACT)["feasible"]


@pytest.mark.parametrize("forged", [{}, {"client_open": {"Mill": {"days": [*range(1, 365)], "every": 365}}}])
def test_a_forged_count_does_not_replace_the_files(verify_under, forged):
    verdict = verify_under({"visit_count": {"Mill": count(4, 5)}} | forged, [1, 3, 5, 7], *EXACT)
    assert (verdict["feasible"], "visit_count" in verdict["rules_not_taken"]) == (False, True)
