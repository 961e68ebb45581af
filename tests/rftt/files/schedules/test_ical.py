import datetime
import random

import pytest
from dateutil.rrule import rrulestr
from savings import calendar

import rftt
from rftt_core.errors import collected_warnings

TOWN = rftt.Instance.from_dict(
    {
        "depot": "Depot",
        "turnover": {"Mill": 7, "Café, Quay": 7},
        "edges": [["Depot", "Mill", 1], ["Depot", "Café, Quay", 2]],
    }
)
MILL, QUAY = "SUMMARY:Mill DTSTART;VALUE=DATE:20270104", "SUMMARY:Café\\,\xa0Quay DTSTART:20270107T090000"


@pytest.fixture
def read(save):
    """The cycle, then the days of each client."""

    def days(content, **options):
        with collected_warnings() as days.warnings:
            schedule = rftt.read_schedule(save("s.txt", content), TOWN, **options)
        cycle = range(1, schedule.period + 1)
        return schedule.period, *(
            [day for day in cycle if name in schedule.stops_on(day)] for name in TOWN.clients
        )

    return days


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([f"{MILL} RRULE:FREQ=WEEKLY", f"{QUAY} RRULE:FREQ=WEEKLY;INTERVAL=2"], (14, [1, 8], [4])),
        ([f"{MILL} RRULE:FREQ=DAILY;INTERVAL=3"], (3, [1], [])),
        ([f"{MILL} RRULE:FREQ=WEEKLY;UNTIL=20271231", f"{QUAY} RRULE:FREQ=WEEKLY;COUNT=52"], (7, [1], [4])),
        ([f"{MILL} RRULE:FREQ=DAILY;COUNT={10**40}"], (1, [1], [])),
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
        ([f"{MILL} RRULE:FREQ=DAILY;COUNT={10**40}", QUAY], "limit of 1,000,000 days"),
        ([f"{MILL} RRULE:FREQ=DAILY;INTERVAL={gap}" for gap in (99991, 99989)], "limit of 1,000,000 days"),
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
