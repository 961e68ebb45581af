"""Hand-made schedules, verdicts, repairs, plans and starts under a fleet."""

import csv
import io
import json
import warnings

import pytest
from fleet_judge import judge, random_fleet, random_shifts

import rftt
import verify
from rftt import Instance, Schedule
from rftt.planner.judging import Judgement
from rftt.solver.starting import prepare_start
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import Job

PLACES = {"Yard": [0, 52], "Mill": [0.01, 52], "Inn": [0.02, 52], "Farm": [0.03, 52], "Tip": [0.04, 52]}
TOWN = {
    "depot": "Yard",
    "turnover": {"Mill": 7, "Inn": 7, "Farm": 7},
    "edges": [["Yard", "Mill", 1], ["Mill", "Inn", 1], ["Inn", "Farm", 1], ["Farm", "Tip", 1]],
    "positions": PLACES,
    "geographic": True,
    "vehicles": 2,
    "vehicle_capacity": 10,
    "load": {"Mill": 6, "Inn": 6},
    "use": {"Farm": 0.5},
    "reload": {"Tip": 2, "Yard": 1},
}
GOOD = {"shifts": [[["Mill", "Yard", "Inn", "Yard"], [], ["Farm", "Tip"]], [], [["Farm"]]]}


def read(save, text, rules=None, name="rounds.csv"):
    return rftt.read_schedule(save(name, text), Instance.from_dict(TOWN | (rules or {})))


def test_each_broken_rule_is_named_with_the_driver_and_the_amounts(run, save):
    rules = {"max_stops": 1, "day_limit": 5, "return_empty": True, "reload": {"Tip": 2}, "vehicles": 1}
    table = save(
        "week.csv", "Day,Driver,Order,Site\nTue,Bob,1,Mill\nTue,Bob,2,Inn\nTue,Ann,1,Farm\nTue,Ann,2,Tip"
    )
    result = run("verify", save("town.json", TOWN | rules), table, "--days", 2)
    assert result.code == 1
    for sentence in (
        "longest shift 10",
        "There are 2 shifts on Tue, but there is one vehicle",
        "On Tue, Ann has a shift that costs 10, above the limit of 5",
        "On Tue, Bob stops at 2 clients, above the limit of 1",
        "On Tue, Bob moves 12 without a reload, above the capacity of 10; Inn is the first stop that",
        "On Tue, Bob comes back with 12 on board",
        "1 is Ann, 2 is Bob",
        "Yard > Farm (3.5) > Tip (reload) > Yard",
        "rftt solve --start-from mends it",
    ):
        assert sentence in result.out
    broken = run("verify", save("town.json", TOWN | rules), table, "--json").json()["broken_rules"]
    heavy = {
        "rule": "vehicle_capacity",
        "day": 2,
        "client": "Inn",
        "vehicle": 2,
        "amount": "12",
        "limit": "10",
    }
    assert heavy | {"label": "Tue", "vehicle_label": "Bob"} in broken


@pytest.mark.parametrize(
    ("text", "shifts", "unordered"),
    [
        ("day,van,order,site\n1,10,2,Mill\n1,10,1,Inn\n1,9,1,Farm", [["Farm"], ["Inn", "Mill"]], False),
        ("day,route,order,site\n1,A,1,Yard\n1,A,2,Mill\n1,A,3,Yard\n1,A,4,Yard", [["Mill", "Yard"]], False),
        ("day,truck,trip,order,site\n1,T,1,1,Mill\n1,T,2,1,Inn", [["Mill", "Yard", "Inn"]], False),
        ("day,employee,site\n1,Ann,Inn\n1,Ann,Tip\n1,ann,Mill", [["Inn", "Tip", "Mill"]], False),
        ("day,driver,site\n1,Ann,Inn\n1,Bob,Farm\n1,Ann,Mill", [["Inn", "Mill"], ["Farm"]], True),
        ("client,first,gap,truck\nMill,1,2,A\nInn,1,4,B", [["Mill"], ["Inn"]], True),
    ],
)
def test_a_table_with_vehicles_is_read_as_shifts(save, text, shifts, unordered):
    schedule = read(save, text)
    assert (schedule.to_dict()["shifts"][0], schedule.unordered) == (shifts, unordered)


def test_vehicles_without_an_order_keep_their_stops_and_get_reloads(save):
    schedule = read(save, "day,driver,site\n1,Ann,Inn\n1,Bob,Farm\n1,Ann,Mill")
    replay = verify.replay(Instance.from_dict(TOWN), schedule)
    assert (replay.feasible, replay.split) == (True, "shifts")
    assert [sorted(shift.stops) for shift in replay.shifts[0]] == [["Inn", "Mill", "Yard"], ["Farm"]]
    assert verify.replay(Instance.from_dict(TOWN | {"day_limit": 6}), schedule).feasible is None
    assert verify.replay(Instance.from_dict(TOWN | {"max_stops": 1}), schedule).feasible is False


def test_a_day_that_cannot_be_split_is_undecided_and_one_that_can_is_saved_in_shifts(run, save, tmp_path):
    table = save("day.csv", "day,site\n1,Mill\n1,Inn\n1,Farm")
    result = run("verify", save("tight.json", TOWN | {"max_stops": 1}), table)
    assert result.code == 3 and "the nearest split needs 3 vehicles, and the fleet has 2" in result.out
    result = run("verify", save("town.json", TOWN), table, "--repair", tmp_path / "split.json")
    assert result.code == 0 and "rftt split each day" in result.out
    assert judge(TOWN, json.loads((tmp_path / "split.json").read_text())["shifts"])[2:] == (set(), set(), [])


NUMBERED = {"edges": [[k, k + 1, 1] for k in range(3)], "vehicles": 2}


@pytest.mark.parametrize(
    ("depot", "name", "text", "shifts"),
    [
        (1, "a.sol", "Route #1: 2\nRoute #2: 1\nCost 6\n", [[["3"], ["2"]]]),
        (0, "a.txt", "10.00\n1 2 6.00 9 0 3 2 0\n3 1 4.00 4 0 2(1.50) 0\n", [[[], ["3", "2"]], [], [["2"]]]),
    ],
)
def test_published_solutions_are_read_by_their_own_numbering(save, depot, name, text, shifts):
    instance = Instance.from_dict(NUMBERED | {"depot": depot, "turnover": {2: 3, 3: 3}})
    assert rftt.read_schedule(save(name, text), instance).to_dict() == {"shifts": shifts}


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.sol", "Route #1: 7", "line 1: customer 7 would have the id 7"),
        ("a.sol", "Route 1 2", "line 1 is 'Route 1 2'"),
        ("a.sol", "Cost 5", "it has no routes"),
        ("a.res", "5\n1 1 2.0 3 0 2 0\n1 1 2.0 3 0 3 0", "line 3 is a second route of vehicle 1 on day 1"),
        ("a.res", "5\n1 1", "line 2 is '1 1'"),
        ("a.csv", "day,van,client\n1,A,2\n1,B,2", "rows 2 and 3 both have '2'"),
        ("a.csv", "day,van,client\n1,,2\n1,B,3", "row 2 has no vehicle"),
    ],
)
def test_bad_shifts_in_a_file_are_refused_with_their_place(save, name, text, words):
    instance = Instance.from_dict(NUMBERED | {"depot": 0, "turnover": {2: 3, 3: 3}})
    with pytest.raises(rftt.InputError, match=words):
        rftt.read_schedule(save(name, text), instance)


@pytest.mark.parametrize(
    ("other", "alike"), [("Van 11.", True), ("van-11", True), ("Ｖａｎ 11", True), ("Van 1.1", False)]
)
def test_vehicles_whose_names_look_alike_get_a_warning(save, recwarn, other, alike):
    instance = Instance.from_dict(NUMBERED | {"depot": 0, "turnover": {2: 3, 3: 3}})
    schedule = rftt.read_schedule(save("a.csv", f"day,van,client\n1,Van 11,2\n1,{other},3"), instance)
    assert set(schedule.vehicles) == {"Van 11", other}
    assert any(f"{other!r} in row 3" in str(warning.message) for warning in recwarn) == alike


def test_a_plan_has_each_shift_with_its_reloads_and_loads(run, save, tmp_path):
    files = save("town.json", TOWN | {"day_limit": 12}), save("good.json", GOOD), "--start", "2027-01-04"
    rows = list(csv.DictReader(io.StringIO(run("plan", *files, "--goods", "collected").out)))
    shown = ("vehicle", "order", "client", "amount", "on_board", "service", "shift_cost", "remark")
    assert [",".join(map(row.get, shown)) for row in rows[3:9]] == [
        "1,4,Yard,6,0,1,,reload",
        "1,5,Yard,,0,,8,",
        "3,1,Farm,0.5,0.5,,,",
        "3,2,Tip,0.5,0,2,,reload",
        "3,3,Yard,,0,,10,",
        ",,,,,,,",
    ]
    run("plan", *files, "--goods", "collected", "-o", tmp_path / "plan.geojson")
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    lines = [feature["properties"] for feature in features if feature["geometry"]["type"] == "LineString"]
    assert [(line["vehicle"], line["cost"]) for line in lines] == [("1", 8), ("3", 10), ("1", 6)]


@pytest.mark.parametrize("extension", ["csv", "xlsx", "ics"])
def test_a_plan_reads_back_as_the_same_shifts(run, save, tmp_path, extension):
    town, plan = save("town.json", TOWN | {"day_limit": 12}), tmp_path / f"plan.{extension}"
    assert run("plan", town, save("good.json", GOOD), "-o", plan).code == 0
    result = run("verify", town, plan, "--json", "--days", 1)
    assert (result.code, result.json()["avg"], result.json()["max"]) == (0, "8", "10")
    assert [shift["stops"] for shift in result.json()["days"][0]["shifts"]] == GOOD["shifts"][0][::2]
    assert "warning" not in result.err


def test_a_repair_keeps_every_rule_or_says_what_to_do():
    outcomes = set()
    for seed in range(60):
        data = random_fleet(seed)
        given = Schedule.from_dict({"shifts": random_shifts(data, seed)})
        judgement = Judgement(Instance.from_dict(data), given)
        if repair := judgement.repair:
            if repair.schedule.period <= 42:  # The judge looks no further than twice that.
                assert judge(data, repair.schedule.to_dict()["shifts"])[2:] == (set(), set(), []), seed
            outcomes.add("split" if repair.split else "repaired")
        else:
            assert judgement.ok or judgement.no_repair, seed
    assert outcomes == {"split", "repaired"}


def started(schedule, rules=None):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        instance = Instance.from_dict(TOWN | (rules or {}))
        start = prepare_start(instance, Schedule.from_dict(schedule), Job("avg", Clock(60)))
    return start.to_dict()["shifts"], " ".join(str(warning.message) for warning in caught)


def test_a_start_comes_in_shifts_whose_clients_keep_their_own_rules():
    assert started(GOOD) == (GOOD["shifts"], "")
    split, said = started({"days": [["Mill", "Inn", "Farm", "Tip"]]})
    assert judge(TOWN, split)[2:] == (set(), set(), []) and not said
    shifts, said = started(
        {"shifts": [[["Mill", "Inn", "Gone"]], [], []]}, {"turnover": TOWN["turnover"] | {"Inn": 2}}
    )
    assert shifts == [[["Mill", "Inn"]], [[]], [["Inn"]]]
    assert "'Gone'" in said and "never visits 'Farm'" in said and "'vehicle_capacity'" in said
