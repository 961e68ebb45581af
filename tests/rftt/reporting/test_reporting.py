import pytest
from oracles import HOSTILE, ROOT, hostile, named, star
from shops import as_on_a_phone, drawn_sites

import rftt
from rftt.planner.judging import Judgement
from rftt.reporting.stock import OUT
from rftt.reporting.view import View
from rftt.research.generators import FAMILIES

VILLAGE, WEEK = ROOT / "instances/village.csv", ROOT / "instances/village-week.csv"


def test_the_page_links_its_three_views(run, show, tmp_path):
    assert run("report", VILLAGE, WEEK, "-o", tmp_path / "p.html").code == 1
    page = show(tmp_path / "p.html")
    assert page.inner_text("h1") == "Infeasible: 2 violations"
    late = page.locator("tr", has=page.locator("td.violation")).locator("th").all_inner_texts()
    assert sorted(late) == ["Brewery", "Laundry"]
    assert len(drawn_sites(page, ".overdue")) == 2
    routes = {page.get_attribute("#route .route", "d")}
    page.fill("#day", "2")
    routes.add(page.get_attribute("#route .route", "d"))
    page.keyboard.press("ArrowRight")
    routes.add(page.get_attribute("#route .route", "d"))
    assert len(routes) == 3
    assert page.inner_text("thead .today").startswith("Wed")
    page.locator(".slot").nth(4).click()
    assert (page.input_value("#day"), page.inner_text("thead .today")[:3]) == ("5", "Fri")
    x, y = drawn_sites(page)[0]
    page.hover("#map", position={"x": x, "y": y})
    assert page.text_content("#map g > title") == "Clinic"
    page.click("#map", position={"x": x, "y": y})
    assert (page.inner_text("tr.selected th"), page.locator(".dot").count()) == ("Clinic", 4)
    assert page.get_attribute("#halo", "d").startswith(f"M{x:g},{y:g}m")
    page.locator("tbody tr", has_text="Inn").locator("td").nth(1).click()
    assert page.input_value("#day") == "1"
    assert page.inner_text("#client").startswith("Inn lasts 4 days")
    page.click("#play")
    page.locator("thead .today", has_text="Tue").wait_for()
    as_on_a_phone(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_page_keeps_shifts_apart_and_shows_visit_rules(show, tmp_path):
    edges = [["Yard", "Mill", 1], ["Yard", "Inn", 2]]
    data = {"depot": "Yard", "turnover": {"Mill": 4, "Inn": 4}, "edges": edges, "min_gap": {"Mill": 2}}
    shifts = rftt.Schedule.from_shifts([[["Mill"], ["Inn"]], [["Mill"]], []])
    rftt.report(rftt.Instance.from_dict(data), shifts, tmp_path / "p.html")
    page = show(tmp_path / "p.html")
    shifts = [f"vehicle {n}, 1 stop, cost {2 * n} ✕ breaks a rule" for n in (1, 2)]
    assert page.locator("#itinerary summary").all_inner_texts() == shifts
    page.locator("td.violation").click()
    assert page.input_value("#day") == "2"
    assert page.inner_text("#client").startswith("Mill lasts 4 days; at least 2 days between visits.")


def test_under_a_fleet_each_shift_has_its_route_and_its_bar(show, tmp_path):
    edges = [["Yard", "Mill", 1], ["Yard", "Inn", 2], ["Inn", "Tip", 1]]
    data = {"depot": "Yard", "turnover": {"Mill": 4, "Inn": 4}, "edges": edges, "vehicles": 2, "day_limit": 6}
    instance = rftt.Instance.from_dict(data | {"use": {"Inn": 1.5}, "reload": {"Tip": 1}})
    shifts = rftt.Schedule.from_shifts([[["Mill"]], [["Mill"], ["Inn", "Tip"]]])
    rftt.report(instance, shifts, tmp_path / "p.html")
    page = show(tmp_path / "p.html")
    assert page.inner_text("#today").endswith("2 stops, cost 9, in 2 shifts, over the limit")
    assert "1\tInn\t2\t3\t0\n2\tTip (reload)" in page.inner_text("#itinerary")
    drawn = [page.locator(kind).count() for kind in (".route", ".reload", ".bar", ".bar.broken")]
    assert drawn == [2, 1, 3, 1]
    (axes,) = rftt.figure(instance, shifts, panel="costs").axes
    assert [bar.get_height() for bar in axes.patches] == [2, 2, 7]


def test_a_figure_has_its_costs_in_the_unit_that_it_names():
    data = {"depot": "Yard", "turnover": {"Mill": 2}, "edges": [["Yard", "Mill", 1500]], "unit": "m"}
    schedule = rftt.Schedule.from_days([["Mill"], []])
    (axes,) = rftt.figure(rftt.Instance.from_dict(data), schedule, panel="costs").axes
    assert axes.get_title(loc="left") == "Daily cost (km)"
    assert max(bar.get_height() for bar in axes.patches) == 3
    assert list(axes.lines[0].get_ydata()) == [1.5, 1.5]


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
    assert len(drawn_sites(show(tmp_path / "p.html"))) == size


def test_outliers_do_not_squeeze_the_map(show, tmp_path):
    data = rftt.generate("plane", 60).to_dict()
    data["positions"]["7"] = [5000, 5000]
    instance = rftt.Instance.from_dict(data)
    rftt.report(instance, rftt.solve(instance, method="metric-avg"), tmp_path / "p.html")
    page = show(tmp_path / "p.html")
    assert page.inner_text("#frame") == "Show 1 more, beyond the frame"
    close = page.get_attribute("#route .route", "d")
    page.click("#frame")
    assert page.get_attribute("#route .route", "d") != close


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
    assert sorted(bar.get_height() for bar in axes.patches) == [2, 6]
