import datetime
import random
from zoneinfo import ZoneInfo

import pytest
from dateutil.rrule import rrulestr
from savings import calendar

import rftt
from rftt_core.base.errors import collected_warnings

TOWN = rftt.Instance.from_dict(
    {
        "depot": "Depot",
        "turnover": {"Mill": 7, "Café, Quay": 7},
        "edges": [["Depot", "Mill", 1], ["Depot", "Café, Quay", 2]],
    }
)
MILL, QUAY = "SUMMARY:Mill DTSTART;VALUE=DATE:20270104", "SUMMARY:Café\\,\xa0Quay DTSTART:20270107T090000"
WEEKS = "UID:a SUMMARY:Mill DTSTART:20270104T090000 RRULE:FREQ=WEEKLY;COUNT=4"
SECOND = "UID:a RECURRENCE-ID:20270111T090000"
ONWARDS = "UID:a RECURRENCE-ID;RANGE=THISANDFUTURE:20270111T090000"
SIXTY = ",".join(map(str, range(60)))


def zone(name, winter, summer=None, rule="FREQ=YEARLY;BYDAY=-1SU;BYMONTH=3"):
    """A VTIMEZONE as Outlook writes it."""
    summer = summer or winter
    return (
        f"BEGIN:VTIMEZONE\nTZID:{name}\nX-LIC-LOCATION:Here\nBEGIN:STANDARD\nDTSTART:16010101T030000\n"
        f"TZOFFSETFROM:{summer}\nTZOFFSETTO:{winter}\nRRULE:FREQ=YEARLY;BYDAY=-1SU;BYMONTH=10\nEND:STANDARD\n"
        f"BEGIN:DAYLIGHT\nDTSTART:16010101T020000\nTZOFFSETFROM:{winter}\nTZOFFSETTO:{summer}\nRRULE:{rule}\n"
        "END:DAYLIGHT\nEND:VTIMEZONE"
    )


def summary(text):
    return "SUMMARY:" + text.replace(" ", "\xa0")


@pytest.fixture
def read(save):
    """The cycle, then the days of each client."""

    def days(content, town=TOWN, **options):
        with collected_warnings() as days.warnings:
            schedule = rftt.read_schedule(save("s.txt", content), town, **options)
        cycle = range(1, schedule.period + 1)
        return schedule.period, *(
            [day for day in cycle if name in schedule.stops_on(day)] for name in town.clients
        )

    return days


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([f"{MILL} RRULE:FREQ=WEEKLY", f"{QUAY} RRULE:FREQ=WEEKLY;INTERVAL=2"], (14, [1, 8], [4])),
        ([f"{MILL} RRULE:FREQ=DAILY;INTERVAL=3"], (3, [1], [])),
        ([f"{MILL} RRULE:FREQ=WEEKLY;UNTIL=20271231", f"{QUAY} RRULE:FREQ=WEEKLY;COUNT=52"], (7, [1], [4])),
        ([f"{MILL} RRULE:FREQ=DAILY;COUNT={10**40}"], (1, [1], [])),
        ([f"{MILL} RRULE:FREQ=DAILY;COUNT={10**40}", QUAY], (5, [1, 2, 3, 4, 5], [4])),
        ([f"{MILL} RRULE:FREQ=WEEKLY;UNTIL=99991231T235959Z", f"{QUAY} RRULE:FREQ=WEEKLY"], (7, [1], [4])),
        ([f"{QUAY} RRULE:FREQ=WEEKLY;UNTIL=20270114", MILL], (14, [1], [4, 11])),
        ([f"{QUAY} RRULE:FREQ=WEEKLY;BYHOUR=9,15;COUNT=4", WEEKS], (28, [1, 8, 15, 22], [4, 11])),
        ([f"{QUAY} RRULE:FREQ=DAILY;BYHOUR=9,15;COUNT=6 EXDATE:20270108T090000,20270109"], (3, [], [1, 2])),
        ([f"{MILL} RRULE:FREQ=WEEKLY;BYHOUR=9,15;COUNT=2", QUAY], (14, [1, 8], [4])),
        ([f"{MILL} RRULE:FREQ=WEEKLY RRULE:FREQ=WEEKLY;INTERVAL=2;BYDAY=FR"], (14, [1, 5, 8], [])),
        ([f"{MILL} RRULE:FREQ=WEEKLY;BYDAY=MO,TH;COUNT=1"], (7, [1], [])),
        ([f"{QUAY} RDATE;VALUE=PERIOD:20270109T090000/PT1H"], (3, [], [1, 3])),
        (["SUMMARY:Mill DTSTART:20450102 RRULE:FREQ=WEEKLY EXDATE:20450109"], (21, [1, 15], [])),
        ([f"{MILL} RDATE;VALUE=DATE:20270106,20270109", QUAY], (6, [1, 3, 6], [4])),
        ([f"{MILL} RRULE:FREQ=WEEKLY EXDATE;VALUE=DATE:20270111"], (21, [1, 15], [])),
        ([f"{MILL} RRULE:FREQ=WEEKLY", f"{QUAY} RRULE:FREQ=WEEKLY;COUNT=2"], (21, [1, 8, 15], [4, 11])),
        (
            [
                f"UID:a {MILL} RRULE:FREQ=WEEKLY;COUNT=3",
                "UID:a SUMMARY:Mill RECURRENCE-ID:20270111 DTSTART:20270113",
            ],
            (21, [1, 10, 15], []),
        ),
        ([MILL, "SUMMARY:Refill:\xa0Mill\xa0(early) DTSTART:20270106"], (3, [1, 3], [])),
        ([MILL, f"{QUAY} STATUS:CANCELLED"], (1, [1], [])),
        (
            [MILL, "SUMMARY:Delivery LOCATION:Mill DTSTART:20270105 BEGIN:VALARM SUMMARY:Soon END:VALARM"],
            (2, [1, 2], []),
        ),
    ],
)
def test_events_and_their_rules(read, events, expected):
    assert read(calendar(*events)) == expected


def test_times_are_those_of_the_calendars_zone(read):
    events = MILL, "SUMMARY:Mill DTSTART:20270105T220000Z"
    assert read(calendar(*events, head="X-WR-TIMEZONE:Pacific/Auckland")) == (3, [1, 3], [])


def test_rules_give_the_dates_that_dateutil_gives(read):
    rng = random.Random(0)
    for _ in range(150):
        weekdays = ",".join(rng.sample(["MO", "TU", "WE", "TH", "FR", "SA", "SU"], rng.randint(1, 4)))
        rule = f"FREQ={rng.choice(['DAILY', 'WEEKLY'])};INTERVAL={rng.randint(1, 4)};BYDAY={weekdays}"
        rule += f";WKST={rng.choice(['MO', 'SU'])};COUNT={rng.randint(1, 9)}"
        start = datetime.datetime(2027, 1, rng.randint(4, 10))
        expected = [(date - datetime.datetime(2027, 1, 3)).days for date in rrulestr(rule, dtstart=start)]
        marker = "SUMMARY:Depot DTSTART:20270104"
        assert read(calendar(marker, f"SUMMARY:Mill DTSTART:{start:%Y%m%d} RRULE:{rule}"))[1] == expected, (
            rule
        )


@pytest.mark.parametrize(
    "saving",
    [
        lambda text: text.replace("\r\n", "\n"),
        lambda text: text.replace("\r\n", "\r"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("cp1252"),
        lambda text: text.encode().replace(b"\xc3\xa9", b"\xc3\r\n \xa9"),
        lambda text: "\ufeff\r\n" + text.replace("WEEKLY", "WEE\r\n\tKLY").replace("SUMMARY", "summary"),
    ],
)
def test_a_calendar_reads_the_same_however_it_was_saved(read, saving):
    assert read(saving(calendar(f"{MILL} RRULE:FREQ=WEEKLY", f"{QUAY} RRULE:FREQ=WEEKLY"))) == (7, [1], [4])


@pytest.mark.parametrize(
    ("events", "words"),
    [
        ([f"{MILL} RRULE:FREQ=SECONDLY"], "event 1, 'Mill'.*no fixed cycle"),
        ([f"{MILL} RRULE:FREQ=MONTHLY;BYDAY=1MO"], "no fixed cycle"),
        ([f"{MILL} RRULE:FREQ=DAILY;BYMONTH=2;BYMONTHDAY=30"], "no fixed cycle"),
        ([f"{MILL} RRULE:FREQ=DAILY;INTERVAL=0"], "INTERVAL"),
        ([f"{MILL} RRULE:FREQ=DAILY;INTERVAL=7;BYDAY=TU"], "falls on no day"),
        ([f"{MILL} RRULE:FREQ=DAILY", "SUMMARY:Mill DTSTART:99990101"], "limit of 1,000,000 days"),
        ([f"{MILL} RRULE:FREQ=DAILY;INTERVAL={10**9}"], "INTERVAL.*limit of 1,000,000"),
        ([f"{MILL} RRULE:FREQ=WEEKLY;INTERVAL={10**6}"], "limit of 1,000,000 occurrences"),
        (["SUMMARY:Mill DTSTART:99991230 RRULE:FREQ=WEEKLY"], "event 1, 'Mill' reaches beyond the years"),
        ([f"{MILL} RRULE:FREQ=DAILY;INTERVAL=999999"] * 100, "limit of 1,000,000 occurrences"),
        ([f"{MILL} RRULE:FREQ=DAILY;UNTIL=20600101"] * 100, "limit of 1,000,000 occurrences"),
        ([f"{MILL} RRULE:FREQ=WEEKLY EXDATE:99990101"], "limit of 1,000,000 days"),
        ([MILL, f"{QUAY} RRULE:FREQ=DAILY;BYHOUR=9,15 EXDATE:40000101"], "occurrences.*event 2, 'Café"),
        ([f"{QUAY} RRULE:FREQ=DAILY;UNTIL=20280101;BYMINUTE={SIXTY};BYSECOND={SIXTY}"], "occurrences"),
        ([f"{QUAY} RRULE:FREQ=DAILY;BYHOUR=24"], "BYHOUR"),
        ([f"{MILL} RRULE:FREQ=DAILY;COUNT=-1"], "COUNT"),
        ([f"{MILL} RRULE:FREQ=DAILY;COUNT"], "COUNT"),
        ([f"{MILL} RRULE:FREQ=WEEKLY;BYDAY=MON"], "weekday 'MON'"),
        ([f"{MILL} RRULE:FREQ=WEEKLY;BYDAY=MO;BYDAY=TU"], "event 1, 'Mill': the rule"),
        ([f"{MILL} RRULE:FREQ=WEEKLY EXDATE:2027011"], "event 1, 'Mill': EXDATE is '2027011'"),
        ([f"{MILL} RRULE:FREQ=WEEKLY EXRULE:FREQ=WEEKLY"], "EXRULE"),
        ([QUAY, f"{MILL} RRULE=FREQ=WEEKLY"], "event 2 has the broken line"),
        ([f"{MILL} DTSTART:20270105"], "event 1, 'Mill' has 2 DTSTART"),
        ([f"UID:a {MILL} SEQUENCE:new", f"UID:a {MILL}"], "SEQUENCE"),
        ([WEEKS, "UID:a RECURRENCE-ID;RANGE=THISANDPRIOR:20270111T090000"], "event 2, 'Mill' has the RANGE"),
        ([WEEKS, f"{SECOND} RRULE:FREQ=DAILY"], "event 2.*its own RRULE"),
        ([WEEKS, f"UID:a {QUAY}", SECOND], "event 3.*own UID"),
        (
            [f"{MILL} RRULE:FREQ=DAILY;INTERVAL={interval}" for interval in (99991, 99989)],
            "limit of 1,000,000 days",
        ),
        ([f"{MILL} RRULE:FREQ=DAILY;UNTIL=20260101"], "ends before"),
        ([f"{MILL} {'BEGIN:X ' * 40}"], "nesting"),
        (["SUMMARY:Mil DTSTART:20270104"], "event 1: unknown client 'Mil'"),
        (["SUMMARY:Mill DTSTART:20270132"], "DTSTART is '20270132'"),
        (["SUMMARY:Mill\xa0or\xa0Depot DTSTART:20270104"], "unknown client"),
        (["SUMMARY:Mill"], "no DTSTART"),
        ([], "no events"),
    ],
)
def test_a_calendar_that_cannot_be_a_cycle_is_refused(read, events, words):
    with pytest.raises(rftt.InputError, match=words):
        read(calendar(*events))


def test_a_calendar_that_is_cut_short_is_refused(read):
    with pytest.raises(rftt.InputError, match="cut short"):
        read(calendar(MILL, QUAY).removesuffix("END:VEVENT\r\nEND:VCALENDAR\r\n"))


@pytest.mark.parametrize(
    ("changes", "mill", "quay"),
    [
        ([f"{SECOND} DTSTART:20270112T130000"], [1, 9, 15, 22], []),
        ([f"{SECOND} DTSTART:20270111T130000"], [1, 8, 15, 22], []),
        ([f"{SECOND} DTSTART:20270112T090000 RRULE:FREQ=WEEKLY;COUNT=4"], [1, 9, 15, 22], []),
        ([f"{SECOND} {QUAY}"], [1, 15, 22], [4]),
        (["UID:a RECURRENCE-ID:20270111T000000 DTSTART:20270112T090000"], [1, 9, 15, 22], []),
        ([f"{SECOND} STATUS:CANCELLED"], [1, 15, 22], []),
        (
            [f"{SECOND} SEQUENCE:10 DTSTART:20270113", f"{SECOND} SEQUENCE:9 DTSTART:20261201"],
            [1, 10, 15, 22],
            [],
        ),
        ([f"{SECOND} SEQUENCE:1 DTSTART:20270113", f"{SECOND} SEQUENCE:2 STATUS:CANCELLED"], [1, 15, 22], []),
        (
            [f"{SECOND} STATUS:CANCELLED", "UID:a RECURRENCE-ID:20270111T090000Z SEQUENCE:1"],
            [1, 8, 15, 22],
            [],
        ),
        ([f"{ONWARDS} DTSTART:20270113T090000"], [1, 10, 17, 24], []),
        (
            [f"{ONWARDS} DTSTART:20270110T090000 SEQUENCE:1", "SUMMARY:Depot DTSTART:20270131"],
            [1, 7, 14, 21],
            [],
        ),
        ([f"{ONWARDS} STATUS:CANCELLED"], [1], []),
        ([f"{ONWARDS} {summary('Café, Quay')}"], [1], [8, 15, 22]),
        ([f"{ONWARDS} DTSTART:20270112T090000", "UID:a RECURRENCE-ID:20270118T090000"], [1, 9, 15, 23], []),
        ([f"UID:a SEQUENCE:1 {MILL} RRULE:FREQ=WEEKLY;INTERVAL=2;COUNT=2", QUAY], [1, 15], [4]),
        ([WEEKS, f"{SECOND} STATUS:CANCELLED", f"{SECOND} STATUS:CANCELLED"], [1, 15, 22], []),
        ([f"UID:b RECURRENCE-ID:20270106T090000 {QUAY}"], [1, 8, 15, 22], [4]),
    ],
)
def test_changes_and_revisions_of_a_series(read, changes, mill, quay):
    assert read(calendar(WEEKS, *changes)) == (28, mill, quay)
    assert read(calendar(*changes, WEEKS)) == (28, mill, quay)
    assert len(read.warnings) == 1  # It says how the cycle was chosen.


@pytest.mark.parametrize(
    "text",
    [
        "Canceled: Mill",
        "Cancelled: Refill Mill",
        "Canceled event: Mill",
        "CANCELLED - Mill",
        "CANCELLED Mill",
        "[Cancelled] Mill",
        "Mill (cancelled)",
        "Abgesagt: Mill",
        "Annulé : Mill",
        "Cancelada: Mill",
        "Geannuleerd: Mill",
        "İptal edildi: Mill",
        "Отменено: Mill",
        "已取消：Mill",
        "Canceled: Dentist",
    ],
)
def test_a_summary_can_cancel_a_visit(read, text):
    change = f"{SECOND} {summary(text)} LOCATION:Mill STATUS:CONFIRMED"
    assert read(calendar(WEEKS, change)) == (28, [1, 15, 22], [])


def test_a_cancelled_series_takes_its_changes_with_it(read):
    moved = f"{SECOND} DTSTART:20270112T090000"
    assert read(calendar(f"{WEEKS} STATUS:CANCELLED", moved, QUAY)) == (1, [], [1])
    withdrawn = calendar("UID:a SEQUENCE:1", head="METHOD:CANCEL")
    assert read(calendar(WEEKS, moved) + withdrawn + calendar(QUAY)) == (1, [], [1])


@pytest.mark.parametrize("name", ["Cancelled", "Canceled: Mill", "Abgesagt - Das Café"])
def test_a_client_may_be_named_like_a_cancellation(read, name):
    town = rftt.Instance.from_dict({"depot": "D", "turnover": {name: 7}, "edges": [["D", name, 1]]})
    texts = name, f"Refill {name}", f"Canceled: {name}", f"{name} (early)"
    events = [f"{summary(text)} DTSTART:2027010{day}" for day, text in enumerate(texts, 1)]
    assert read(calendar(*events), town) == (4, [1, 2, 4])
    assert not read.warnings


@pytest.mark.parametrize(
    ("location", "expected"),
    [
        ("Mill\\, 14 Weir Road\\, Town", (1, [1], [])),
        ("Mill\\n14 Weir Road\\nTown", (1, [1], [])),
        ("Mill (back gate)", (1, [1], [])),
        ("Café\\, Quay\\, 2 Mill Lane", (1, [], [1])),
    ],
)
def test_a_location_may_go_on_with_the_address(read, location, expected):
    location = location.replace(" ", "\xa0")
    assert read(calendar(f"SUMMARY:Refill LOCATION:{location} DTSTART:20270104")) == expected
    assert not read.warnings


@pytest.mark.parametrize(
    ("events", "mill", "words"),
    [
        (["SUMMARY:Refill LOCATION:2\xa0Mill\xa0Lane DTSTART:20270104"], [1], "may be a street"),
        ([f"{summary('Mill (not cancelled)')} DTSTART:20270104"], [1], "speaks of a cancellation"),
        ([f"UID:a {MILL}", "UID:a SUMMARY:Mill DTSTART:20270106"], [1, 3], "event 1, 2 share a UID"),
        (
            [
                f"UID:a {MILL} DTSTAMP:20261202T000000Z",
                "UID:a SUMMARY:Mill DTSTART:20270106 DTSTAMP:20261201T000000Z",
            ],
            [1],
            "event 2 is left out",
        ),
        ([f"{WEEKS} EXDATE:20270112T090000"], [1, 8, 15, 22], "event 1 drops or changes"),
        ([WEEKS, "UID:a RECURRENCE-ID:20270112T090000"], [1, 8, 9, 15, 22], "event 2 drops or changes"),
        ([f"{WEEKS} EXDATE:20270111T090000", f"{SECOND} DTSTART:20270112"], [1, 15, 22], "an EXDATE drops"),
        ([f"{MILL} RRULE:FREQ=WEEKLY;BYDAY=TU"], [2], "starts on a day"),
        ([f"{MILL} DURATION:P3D"], [1], "lasts several days"),
        ([f"{MILL} DTEND:20270106"], [1], "lasts several days"),
        (["SUMMARY:Mill DTSTART;TZID=Mars:20270104T090000 RDATE:20270105T090000Z"], [1, 2], "zone 'Mars'"),
    ],
)
def test_what_is_in_doubt_gets_a_warning(read, events, mill, words):
    assert read(calendar(*events))[1] == mill
    assert any(words in warning for warning in read.warnings)


@pytest.mark.parametrize(
    ("head", "until", "mill"),
    [
        (zone("Here", "+0100"), "20270117T230000Z", [1, 8, 15]),
        (zone("Here", "+0100"), "20270117T225959Z", [1, 8]),
        (zone("Here", "+0100"), "20270117T235959Z", [1, 8]),
        (zone("Here", "+1300"), "20270117T110000Z", [1, 8, 15]),
        (zone("Here", "-0800"), "20270118T080000Z", [1, 8, 15]),
        ("X-WR-TIMEZONE:America/New_York", "20270118T045959Z", [1, 8]),
        ("X-WR-TIMEZONE:America/New_York", "20270118T000000Z", [1, 8, 15]),
        ("VERSION:2.0", "20270117T230000Z", [1, 8, 15]),
        ("VERSION:2.0", "20270118T045959Z", [1, 8]),
    ],
)
def test_an_all_day_series_may_end_at_a_time_in_utc(read, head, until, mill):
    assert read(calendar(f"{MILL} RRULE:FREQ=WEEKLY;UNTIL={until}", QUAY, head=head))[1] == mill
    assert any("UNTIL" in warning for warning in read.warnings) == (head == "VERSION:2.0")


@pytest.mark.parametrize("named", [":20270110T230000Z", ";TZID=Europe/Berlin:20270111T000000"])
def test_a_day_of_an_all_day_series_may_be_named_by_its_midnight(read, named):
    events = f"UID:a {MILL} RRULE:FREQ=WEEKLY;COUNT=3", f"UID:a RECURRENCE-ID{named} DTSTART:20270113"
    assert read(calendar(*events, head=zone("Here", "+0100"))) == (21, [1, 10, 15], [])


@pytest.mark.parametrize(
    ("name", "head"),
    [
        ("Europe/Berlin", "VERSION:2.0"),
        ("W. Europe Standard Time", "VERSION:2.0"),
        ('"(UTC+01:00) Amsterdam, Berlin"', zone("(UTC+01:00) Amsterdam\\, Berlin", "+0100", "+0200")),
        (
            "Old",
            zone("Old", "+0100", "+0200", "FREQ=YEARLY;BYMONTH=3;BYMONTHDAY=25,26,27,28,29,30,31;BYDAY=SU;"),
        ),
    ],
)
def test_a_series_keeps_its_hour_when_the_clocks_change(read, name, head):
    event = "SUMMARY:Mill DTSTART;TZID=NAME:20270322T003000 RRULE:FREQ=WEEKLY;UNTIL=20270404T223000Z"
    content = calendar(f"{event} EXDATE:20270328T223000Z", head=head).replace("NAME", name)
    assert read(content) == (21, [1, 15], [])


def test_the_zone_of_one_file_does_not_reach_the_next(read):
    event = "SUMMARY:Mill DTSTART;TZID=Here:20270104T090000 RDATE:20270106T120000Z"
    assert read(calendar(event, head=zone("Here", "+1300")))[1] == [1, 4]
    assert read(calendar(event, head=zone("Here", "-1300")))[1] == [1, 2]
    assert read(calendar(event))[1] == [1, 3]


@pytest.mark.parametrize(
    ("head", "words"),
    [
        (zone("Here", "+0100", rule="FREQ=SECONDLY"), "no yearly change"),
        (zone("Here", "+0100", rule=f"FREQ=YEARLY;BYMONTH=3;BYSECOND={SIXTY}"), "no yearly change"),
        (zone("Here", "+0100", rule="FREQ=YEARLY;BYMONTH=3;INTERVAL=0"), "no yearly change"),
        (zone("Here", "+0100", rule="\nRRULE:".join(["FREQ=YEARLY;BYMONTH=3"] * 20)), "limit of 20 rules"),
        (zone("Here", "+0100", rule="FREQ=YEARLY;BYMONTH=3;BYDAY=99SU"), "'Here'"),
        (zone("Here", "east"), "invalid offset"),
        (zone("Here", "+9900"), "'Here'"),
    ],
)
def test_a_broken_zone_is_refused_where_it_is_needed(read, head, words):
    event = "SUMMARY:Mill DTSTART;TZID=Here:20270104T090000"
    assert read(calendar(event, head=head)) == (1, [1], [])
    with pytest.raises(rftt.InputError, match=f"event 1, 'Mill'.*{words}"):
        read(calendar(f"{event} RDATE:20270106T120000Z", head=head))


def test_exceptions_in_other_zones_give_the_dates_that_counting_days_gives(read):
    rng = random.Random(0)
    zones = ["Pacific/Auckland", "America/Los_Angeles", "Europe/Berlin", "Asia/Kolkata", "UTC"]

    def written(moment):
        name = rng.choice(zones)
        return f";TZID={name}:{moment.astimezone(ZoneInfo(name)):%Y%m%dT%H%M%S}"

    for _ in range(100):
        home, interval = rng.choice(zones), rng.randint(1, 14)
        start = datetime.datetime(2027, 3, 1, rng.choice([0, 9, 12, 23]), 30, tzinfo=ZoneInfo(home))
        times = [start + datetime.timedelta(interval * count) for count in range(rng.randint(3, 9))]
        dropped, moved = rng.sample(times[1:], 2)
        new = moved + datetime.timedelta(rng.randint(-1, 5))
        series = (
            f"UID:a SUMMARY:Mill DTSTART;TZID={home}:{start:%Y%m%dT%H%M%S} EXDATE{written(dropped)} "
            f"RRULE:FREQ=DAILY;INTERVAL={interval};UNTIL={times[-1].astimezone(datetime.UTC):%Y%m%dT%H%M%SZ}"
        )
        content = calendar(series, f"UID:a RECURRENCE-ID{written(moved)} DTSTART{written(new)}")
        kept = {*times} - {dropped, moved} | {new}
        assert read(content)[1] == sorted((time - start).days + 1 for time in kept), content


def test_a_plan_reads_back_with_its_routes_and_its_empty_days(save):
    events = [
        "UID:a SUMMARY:Mill DTSTART;VALUE=DATE:20270105 X-RFTT-ORDER:2",
        f"UID:b {summary('Café, Quay')} DTSTART;VALUE=DATE:20270105 X-RFTT-ORDER:1",
    ]
    path = save("plan.ics", calendar(*events, head="X-RFTT-FIRST-DAY:20270104\r\nX-RFTT-DAYS:3"))
    assert rftt.read_schedule(path, TOWN) == rftt.Schedule.from_routes([[], ["Café, Quay", "Mill"], []])


@pytest.mark.parametrize(
    ("head", "events", "mill"),
    [
        (  # Outlook: the last Monday morning in Sydney is still a Sunday in UTC.
            zone("AUS Eastern Standard Time", "+1100"),
            [
                "DTSTART;TZID=AUS\xa0Eastern\xa0Standard\xa0Time:20270104T080000 "
                "RRULE:FREQ=WEEKLY;UNTIL=20270124T210000Z"
            ],
            [1, 8, 15, 22],
        ),
        (  # Google: a series that was split, of which the second half has another day.
            "X-WR-TIMEZONE:Europe/London",
            [
                "UID:a DTSTART;TZID=Europe/London:20270104T090000 RRULE:FREQ=WEEKLY;UNTIL=20270117T235959Z;BYDAY=MO",
                "UID:a_R1 DTSTART;TZID=Europe/London:20270119T090000 RRULE:FREQ=WEEKLY;COUNT=2;BYDAY=TU",
            ],
            [1, 8, 16, 23],
        ),
        (  # Apple: a line for each dropped date, and an alarm with a UID of its own.
            "CALSCALE:GREGORIAN",
            [
                "UID:a DTSTART;TZID=America/Denver:20270104T190000 RRULE:FREQ=WEEKLY;COUNT=4 "
                "EXDATE;TZID=America/Denver:20270111T190000 EXDATE:20270119T020000Z BEGIN:VALARM UID:b END:VALARM"
            ],
            [1, 22],
        ),
        (  # Thunderbird: the changed occurrence is written in UTC, where it falls on the next day.
            "PRODID:-//Mozilla.org/NONSGML Mozilla Calendar V1.1//EN",
            [
                "UID:a DTSTART;TZID=America/Chicago:20270104T193000 RRULE:FREQ=WEEKLY;COUNT=4 X-MOZ-GENERATION:2",
                "UID:a RECURRENCE-ID:20270112T013000Z DTSTART:20270114T013000Z SEQUENCE:1",
            ],
            [1, 10, 15, 22],
        ),
    ],
)
def test_calendars_as_programs_export_them(read, head, events, mill):
    content = calendar(*(f"SUMMARY:Mill {event}" for event in events), QUAY, head=head).replace("\xa0", " ")
    assert read(content) == (28, mill, [4])
