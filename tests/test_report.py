import csv
import json
import shutil
from fractions import Fraction

import openpyxl
import pytest
from oracles import KINDS, ROOT, named, random_instance, star

import rftt
import verify
from rftt.generators import FAMILIES
from rftt.judging import Judgement
from rftt.reporting.stock import OUT
from rftt.reporting.view import View

VILLAGE, WEEK = ROOT / "instances/village.csv", ROOT / "instances/village-week.csv"
HOSTILE = [
    "</script><img src=x onerror=alert(1)>",
    "=1+1",
    "-2",
    "@x",
    "'+y",
    "$\\frac$ {{data}}",
    "\x1b[31m[bold]",
]


def hostile(names):
    edges = [["<b>", name, 1.5] for name in names]
    return rftt.Instance.from_dict(
        {"name": "<i>&", "depot": "<b>", "turnover": dict.fromkeys(names, 2), "edges": edges}
    )


@pytest.fixture(scope="module")
def browser():
    if not (
        path := shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    ):
        pytest.skip("no Chromium is installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def show(browser):
    """Open a page, and afterwards insist that it neither complained nor fetched anything."""
    page, trouble = browser.new_page(), []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on("request", lambda request: request.is_navigation_request() or trouble.append(request.url))
    yield lambda path: page.goto(path.as_uri()) and page
    page.close()
    assert trouble == []


def test_the_page_links_its_three_views(run, show, tmp_path):
    assert run("report", VILLAGE, WEEK, "-o", tmp_path / "p.html").code == 1
    page = show(tmp_path / "p.html")
    assert page.inner_text("h1") == "Infeasible: 2 violations"
    assert page.locator("tr", has=page.locator("td.violation")).locator("th").all_inner_texts() == [
        "Brewery",
        "Laundry",
    ]
    assert page.locator(".site.overdue").count() == 2
    routes = {page.get_attribute("#route", "d")}
    page.fill("#day", "2")
    routes.add(page.get_attribute("#route", "d"))
    page.keyboard.press("ArrowRight")
    routes.add(page.get_attribute("#route", "d"))
    assert len(routes) == 3
    assert page.inner_text("thead .today") == "Wed"
    page.locator(".slot").nth(4).click()
    assert (page.input_value("#day"), page.inner_text("thead .today")) == ("5", "Fri")
    page.locator(".site", has_text="Mill").click()
    assert (page.inner_text("tr.selected th"), page.locator(".dot").count()) == ("Mill", 1)
    page.locator("tbody tr", has_text="Inn").locator("td").nth(1).click()
    assert page.input_value("#day") == "1"
    assert page.inner_text("#client").startswith("Inn, turnover 4")
    page.click("#play")
    page.locator("thead .today", has_text="Tue").wait_for()
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_names_stay_text_on_the_page(show, tmp_path):
    instance = hostile(HOSTILE)
    rftt.report(instance, rftt.Schedule.from_days([HOSTILE[1:]]), tmp_path / "p.html")
    page = show(tmp_path / "p.html")
    assert set(page.locator("tbody th").all_text_contents()) == set(HOSTILE)
    assert page.locator("img, i, header b").count() == 0


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("size", [1, 60])
def test_every_shape_has_a_layout(show, tmp_path, family, size):
    instance = rftt.generate(family, size)
    rftt.report(instance, rftt.solve(instance, method="metric-avg"), tmp_path / "p.html")
    assert show(tmp_path / "p.html").locator(".site").count() == size


def test_outliers_do_not_squeeze_the_map(show, tmp_path):
    data = rftt.generate("plane", 60).to_dict()
    data["positions"]["7"] = [5000, 5000]
    instance = rftt.Instance.from_dict(data)
    rftt.report(instance, rftt.solve(instance, method="metric-avg"), tmp_path / "p.html")
    page = show(tmp_path / "p.html")
    assert page.inner_text("#frame") == "Show 1 more, beyond the frame"
    close = page.get_attribute("#route", "d")
    page.click("#frame")
    assert page.get_attribute("#route", "d") != close


def test_a_long_period_shows_a_window_and_says_so(tmp_path):
    instance = star([101, 103, 107, 109, 113])
    rftt.report(instance, rftt.solve(instance), tmp_path / "p.html")
    assert (
        "Showing a window: days 1 to 120 of a period of 13710311357 days" in (tmp_path / "p.html").read_text()
    )
    late = rftt.Schedule({"1": rftt.Visits(tuple(range(1, 5000, 2)), 5010)})
    view = View(Judgement(star([2]), late))
    assert view.window[view.chosen] == 5001 == view.window[view.rows[0].marks.index(OUT)]


def test_a_false_bound_is_not_drawn():
    instance = named("two-clients")
    forged = rftt.Solution.from_dict(rftt.solve(instance).to_dict() | {"certificate": {}})
    view = View(Judgement(instance, forged))
    assert (view.verdict, view.bound) == ("Feasible, but a claim is false", None)


@pytest.mark.parametrize(("kind", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_figures_by_extension(tmp_path, kind, start):
    instance = hostile(HOSTILE)
    rftt.report(instance, rftt.solve(instance), tmp_path / f"f.{kind}")
    assert (tmp_path / f"f.{kind}").read_bytes().startswith(start)


def test_the_cost_panel_draws_each_days_cost():
    instance = named("two-clients")
    (axes,) = rftt.figure(instance, rftt.solve(instance), panel="costs").axes
    assert sorted(bar.get_height() for bar in axes.patches) == [0, 2, 6]


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_plan_of_whole_periods_reads_back_with_the_same_costs(tmp_path, kind, extension):
    for seed in range(6):
        instance, path = random_instance(seed, kind, 7, longest=6), tmp_path / f"plan.{extension}"
        schedule = rftt.solve(instance, "max" if seed % 2 else "avg").schedule
        dated, before = (
            rftt.plan(instance, schedule, "2027-01-04", 2 * schedule.period),
            verify.replay(instance, schedule),
        )
        rftt.write_plan(dated, path)
        after = verify.replay(instance, rftt.read_schedule(path, instance), strict=True)
        assert (after.feasible, after.avg, after.max) == (True, before.avg, before.max)
        assert sum(row.leg_cost for row in dated.rows) == before.avg * 2 * schedule.period


def test_a_plan_keeps_weekdays_and_knows_the_next_visit(run, tmp_path):
    rows = list(
        csv.DictReader(run("plan", VILLAGE, WEEK, "--start", "2027-01-06", "--days", 1).out.splitlines())
    )
    assert {row["client"]: row["next_visit"] for row in rows} == {
        "Bakery": "2027-01-08",
        "Brewery": "2027-01-08",
        "Mill": "2027-01-13",
        "Depot": "",
    }
    run("plan", VILLAGE, WEEK, "--start", "2027-01-06", "--days", 1, "-o", tmp_path / "p.geojson")
    line, *points = json.loads((tmp_path / "p.geojson").read_text())["features"]
    assert line["geometry"]["coordinates"][0] == [0.119, 52.205]
    assert line["properties"]["cost"] == sum(Fraction(row["leg_cost"]) for row in rows)
    assert len(points) == 3
    assert run("plan", ROOT / "instances/two-clients.json", WEEK).code == 2


def test_names_never_become_formulas(tmp_path):
    instance = hostile(HOSTILE[:-1])
    dated = rftt.plan(instance, rftt.solve(instance), "2027-01-04")
    for path in (tmp_path / "p.csv", tmp_path / "p.xlsx"):
        rftt.write_plan(dated, path)
        assert set(rftt.read_schedule(path, instance).visits) == {*HOSTILE[:-1], "<b>"}
    assert not any(
        cell.startswith(tuple("=+-@"))
        for row in csv.reader((tmp_path / "p.csv").read_text().splitlines())
        for cell in row
    )
    assert all(
        cell.data_type != "f" for row in openpyxl.load_workbook(tmp_path / "p.xlsx").active for cell in row
    )


def test_piped_output_is_plain_and_notebooks_escape(run, save):
    instance = hostile(HOSTILE)
    result = run("verify", save("i.json", instance.to_dict()), save("s.json", {"days": [HOSTILE[:2]]}))
    assert "\x1b" not in result.out
    assert "\\x1b[31m[bold]" in result.out
    edges = [["0", "<b>", 1], ["<b>", "a", 1]]
    passing = rftt.Instance.from_dict({"depot": "0", "turnover": {"<b>": 1, "a": 1}, "edges": edges})
    assert "&lt;b&gt;" in verify.replay(passing, rftt.Schedule.from_days([["a"]]))._repr_html_()
    assert "8/3 (2.667)" in rftt.solve(named("two-clients"))._repr_html_()
