import io

import openpyxl
from savings import workbook

import rftt

SITES = [
    ["Spring round"],
    ["Shop", "lat", "lon", "Weeks between visits", "Owner"],
    ["Depot", 50.5, 10.25],
    ["Mill", 50.51, 10.26, 1, "Ann"],
    ["# closed for now"],
    ["Quay", 50.52, 10.27, 2, "Ann"],
    ["Total", "", "", 3],
]


def book():
    loaded, out = (
        openpyxl.load_workbook(
            io.BytesIO(workbook(Notes=[["# Read me"], ["Hello"]], Sites=SITES, Old=SITES))
        ),
        io.BytesIO(),
    )
    loaded["Old"].sheet_state = "hidden"
    loaded.save(out)
    return out.getvalue()


def test_the_account_has_every_role_and_all_that_was_left_out(run, save):
    result = run("info", save("t.xlsx", book()), "--json")
    (account,) = result.json()["reading"]
    assert account["form"] == "a table of sites"
    assert {column["role"]: (column["title"], column["unit"]) for column in account["columns"]} == {
        "name": ("Shop", None),
        "lat": ("lat", "degrees"),
        "lon": ("lon", "degrees"),
        "turnover": ("Weeks between visits", "weeks"),
    }
    assert {(entry["kind"], entry["why"], *entry["items"]) for entry in account["left_out"]} == {
        ("sheet", "hidden", "Old"),
        ("sheet", "no known form", "Notes"),
        ("row", "above the header", 1),
        ("row", "a comment", 5),
        ("row", "a total", 7),
        ("column", "no role", "Owner"),
    }
    for words in (
        "t.xlsx as a table of sites",
        "turnover = 'Weeks between visits' (weeks)",
        "column 'Owner' (no role)",
    ):
        assert words in result.err


def test_a_schedules_account_says_why_its_cycle_is_so_long(run, save):
    arguments = (
        "verify",
        save("t.xlsx", book()),
        save("s.csv", "Week,Day,Site,Note\nA,Mon,Mill,early\nB,Tue,Quay"),
    )
    assert "cycle: 14 days, for the weeks 'A', 'B'" in run(*arguments).err
    assert run(*arguments, "--period", 21, "--json").json()["reading"][1]["cycle"] == {
        "days": 21,
        "why": "by --period",
    }


def test_the_library_and_plain_json_print_nothing(run, save, capsys):
    instance = rftt.read_instance(save("t.csv", "name,x,y,turnover,note\ndepot,0,0\na,3,4,2,hello"))
    assert capsys.readouterr() == ("", "")
    assert run("info", save("i.json", instance.to_dict())).err == ""
