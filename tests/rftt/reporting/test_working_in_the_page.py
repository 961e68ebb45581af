"""The page as a planner uses it, in a real browser."""

import pytest
from shops import as_on_a_phone, drawn_sites, shops

import rftt

SITES = 700


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """Two vans share the sites. One site is never visited, and a fifth of the others are daily."""
    folder = tmp_path_factory.mktemp("large")
    (folder / "shops.csv").write_text(shops(SITES, turnovers=(1, 7, 7, 7, 7)))
    instance = rftt.read_instance(folder / "shops.csv", vehicles=2, speed=40)
    *served, forgotten = instance.turnover
    due = [[n for k, n in enumerate(served) if k % 7 == day or instance.turnover[n] == 1] for day in range(7)]
    schedule = rftt.Schedule.from_shifts([[stops[::2], stops[1::2]] for stops in due])
    rftt.report(instance, schedule, folder / "p.html", shift_start="07:30")
    return folder / "p.html", instance, forgotten


def names(page):
    return page.locator("#calendar tbody th").all_inner_texts()


def test_any_site_is_found_by_its_name_or_its_details(show, large):
    path, instance, _ = large
    page = show(path)
    assert page.inner_text("#count") == f"{SITES} sites"
    daily = [name for name, days in instance.turnover.items() if days == 1][-1]
    for typed in (daily.upper(), instance.details["Phone"][daily]):
        page.fill("#search", typed)
        page.keyboard.press("Enter")
        assert page.inner_text("#client b") == daily == names(page)[0]
    assert page.locator("#map text", has_text=daily).count() == 1 < page.locator("#map text").count()
    assert page.is_visible("#stock")
    page.fill("#search", "oak")
    assert "Oak" in names(page)[0]


def test_scrolling_reaches_the_last_site(show, large):
    path, instance, _ = large
    page = show(path)
    page.select_option("#sort", "name")
    page.evaluate("document.querySelector('.scroller').scrollTop = 1e6")
    last = max(instance.turnover, key=lambda name: (name.rsplit(" ", 1)[0], int(name.split()[-1])))
    page.locator("#calendar tbody th", has_text=last).wait_for()
    assert names(page)[-1] == last


def test_late_sites_come_first_and_can_be_listed_alone(show, large):
    path, _, forgotten = large
    page = show(path)
    assert names(page)[0] == forgotten
    page.select_option("#filter", "late")
    assert names(page) == [forgotten]


def test_the_map_zooms_and_pans(show, large):
    page = show(large[0])

    def depot():
        return page.get_attribute("#depot", "d")

    def in_view():
        return len(drawn_sites(page))

    whole, everyone = depot(), in_view()
    page.hover("#map")
    for _ in range(3):
        page.mouse.wheel(0, -100)
    page.locator("#map.zoomed").wait_for()
    page.click("#zoom-in")
    zoomed = depot()
    assert in_view() < everyone
    page.hover("#map")
    page.mouse.down()
    page.hover("#map", position={"x": 60, "y": 60})
    page.mouse.up()
    assert depot() not in (whole, zoomed) and page.inner_text("#client") == ""
    page.click("#zoom-fit")
    assert (depot(), in_view()) == (whole, everyone)


def test_a_vehicle_is_shown_alone_with_its_times(show, large):
    page = show(large[0])
    assert len({route.get_attribute("stroke") for route in page.locator(".route").all()}) == 2
    page.select_option("#vehicle", "2")
    assert page.locator(".route").count() == 1
    assert page.inner_text("#itinerary summary").startswith("vehicle 2")
    first = page.locator("#itinerary tbody tr").first.locator("td").all_inner_texts()
    assert first[0] == "1" and "07:30" <= first[2] < "09:30"


def test_everything_is_chosen_by_keyboard(show, large):
    page = show(large[0])
    page.keyboard.press("/")
    for key in ("Tab", "Tab", "Tab"):
        page.keyboard.press(key)
    while not page.evaluate("document.activeElement.matches('#calendar button')"):
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    first, second = names(page)[:2]
    assert page.inner_text("#client b") == first
    page.keyboard.press("ArrowDown")
    assert page.inner_text("#client b") == second
    page.keyboard.press("End")
    assert (
        page.inner_text("#client b") == names(page)[-1] == page.evaluate("document.activeElement.textContent")
    )
    day = int(page.input_value("#day"))
    page.keyboard.press("ArrowRight")
    assert int(page.input_value("#day")) == day % int(page.get_attribute("#day", "max")) + 1
    page.keyboard.press("Escape")
    assert page.inner_text("#client") == ""
    page.focus("#map")
    page.keyboard.press("0")
    page.keyboard.press("+")
    assert page.locator("#map.zoomed").count() == 1


def test_a_phone_shows_the_turnover_and_numbered_days(show, large):
    page = show(large[0])
    as_on_a_phone(page)
    page.evaluate("document.querySelector('.scroller').scrollLeft = 1e4")
    # Scrolling may replace the rows, so the cell is found and measured in one step.
    box = page.evaluate("document.querySelector('#calendar td.turnover').getBoundingClientRect().toJSON()")
    assert 0 < box["left"] < box["right"] < 360
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.inner_text("#calendar .weeks").split()[:2] == ["Week", "1"]


def test_print_numbers_every_stop_and_keeps_the_calendar_legible(show, large):
    page = show(large[0])
    assert page.pdf().count(b"/Type /Page\n") > 10
    page.emulate_media(media="print")
    page.locator("#printed td").first.wait_for()
    stops = page.locator("#itinerary table").first.locator("tbody td:first-child").all_inner_texts()
    assert stops[:-1] == [str(n) for n in range(1, len(stops))] and len(stops) > 50
    assert page.locator("#printed td.visit").first.bounding_box()["width"] >= 24
    assert not page.is_visible("#search")


def test_a_plan_of_the_trade_off_is_opened(show, tmp_path):
    edges = [["0", "a", 4], ["a", "b", 1], ["a", "c", 1]]
    instance = rftt.Instance.from_dict({"depot": "0", "turnover": {"b": 2, "c": 2}, "edges": edges})
    rftt.report(instance, rftt.trade_off(instance, effort=1), tmp_path / "p.html")
    page, seen = show(tmp_path / "p.html"), []
    for button in page.locator("[data-plan]").all():
        button.click()
        seen.append(
            (page.locator("#headline dd").nth(1).inner_text(), page.locator("#itinerary button").count())
        )
    assert seen == [("10", 1), ("12", 2)]
    page.click("#own-plan")
    assert not page.is_visible("#other-plan")
