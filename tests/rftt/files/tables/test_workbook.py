import pytest
from savings import altered, merged

TOWN = {"depot": "d", "turnover": {"Mill": 7, "Quay": 7}, "edges": [["d", "Mill", 1], ["d", "Quay", 2]]}
SITES = [["name", "x", "y", "turnover"], ["depot", 0, 0], ["Mill", 3, 4, 2], ["Quay", 6, 8, 3]]


@pytest.mark.parametrize(
    ("rows", "ranges", "mill", "quay"),
    [
        ([["Our round"], ["Mon", "Thu"], ["Mill", "Mill", "Quay"]], "A1:C1 B2:C2", [1, 4], [4]),
        ([["Day", "Site"], ["Mon", "Mill"], ["Tue"], ["Thu", "Quay"], ["Fri"]], "B2:B3", [1, 2], [4]),
        ([["Site", "Mon", "Tue", "Wed"], ["Mill", "x"], ["Quay", "", "", "x"]], "B2:C2", [1, 2], [3]),
        ([["", "Mon", "Tue", "Wed"], ["", "Mill", "", "Quay"]], "B2:C2", [1, 2], [3]),
        (
            [
                ["Site", "Week 1", "", "Week 2"],
                ["", "Mon", "Thu", "Mon", "Thu"],
                ["Mill", "x"],
                ["Quay", "", "", "", "x"],
            ],
            "A1:A2 B1:C1 D1:E1",
            [1],
            [11],
        ),
        ([["Week", "Mon", "Thu"], ["A", "Mill"], ["", "Quay"], ["B", "", "Quay"]], "A2:A3", [1], [1, 11]),
    ],
)
def test_a_merged_cell_counts_wherever_it_shows(run, save, rows, ranges, mill, quay):
    result = run("verify", save("i.json", TOWN), save("s.xlsx", merged(rows, ranges)), "--json", "--days", 14)
    period = result.json()["reading"][1]["cycle"]["days"]
    walks = [day["walk"] for day in result.json()["days"][:period]]
    assert [[k for k, walk in enumerate(walks, 1) if name in walk] for name in ("Mill", "Quay")] == [
        mill,
        quay,
    ]


def test_a_shared_turnover_is_repeated_but_a_tall_row_is_not(run, save):
    shared = merged([*SITES[:3], ["Quay", 6, 8]], "D3:D4")
    assert run("convert", save("t.xlsx", shared)).json()["turnover"] == {"Mill": 2, "Quay": 2}
    tall = merged([*SITES[:3], [], SITES[3]], "A3:A4 B3:B4 C3:C4 D3:D4")
    assert run("convert", save("t.xlsx", tall)).json()["turnover"] == {"Mill": 2, "Quay": 3}


def test_hidden_rows_and_columns_are_read_and_pointed_out(run, save):
    def hide(sheet):
        sheet.row_dimensions[4].hidden = sheet.column_dimensions["D"].hidden = True

    result = run("convert", save("t.xlsx", altered(SITES, hide)))
    assert result.json()["turnover"] == {"Mill": 2, "Quay": 3}
    assert "filtered rows, which are read like the others: 4" in result.err and "from 'D'" in result.err


def test_escapes_and_percentages_read_as_they_show(run, save):
    def as_percent(sheet):
        sheet["D3"].number_format = sheet["D4"].number_format = "0.0%"

    rows = [
        ["name", "x", "y", "Fill_x0020_rate"],
        SITES[1],
        ["Mill_x000D__x000A_", 3, 4, 0.07],
        ["A_x0041_", 6, 8, 0.25],
    ]
    assert run("convert", save("t.xlsx", altered(rows, as_percent))).json()["turnover"] == {
        "Mill": 14,
        "A_x0041_": 4,
    }
