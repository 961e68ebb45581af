"""Days as people write them: numbers, weekdays or dates."""

from __future__ import annotations

import datetime
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rftt.files.tables.cells import fold
from rftt_core import InputError, limits
from rftt_core.errors import quote

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})\.?", re.ASCII)
_TIME = re.compile(r"[ t]\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m|z)?$")


class Label(NamedTuple):
    kind: str
    """ "number", "weekday" or "date"."""
    values: tuple[int, ...]
    """The number; the weekday from 0 and its week, or 0; or the year and the two other fields as written."""
    order: str = ""
    """For a date, "dmy" or "mdy" for those two fields, or "" if that is not known."""


def _among(word: str, names: Sequence[str], least: int) -> int | None:
    return next(
        (k for k, name in enumerate(names) if len(word) >= least and name.lower().startswith(word)), None
    )


def _year(digits: str) -> int:
    return int(digits) + 2000 * (len(digits) == 2)


def parse_label(cell: str) -> Label | None:
    if len(cell) > 60:
        return None
    text = _TIME.sub("", fold(cell))
    if number := re.fullmatch(r"(?:day|d)?[ _#]*(\d{1,15})[.:]?", text, re.ASCII):
        return Label("number", (int(number[1]),))
    if re.fullmatch(r"\d(\.\d+)?e\+?0?\d", text, re.ASCII) and float(text).is_integer():
        return Label("number", (int(float(text)),))
    week = re.search(r"\b(?:week|wk|w) ?(\d{1,4})\b", text, re.ASCII)
    if (
        weekday := _among(
            text.replace(week[0] if week else " ", "").strip(" ,.-():").removesuffix("s") or "?", WEEKDAYS, 2
        )
    ) is not None:
        return Label("weekday", (weekday, int(week[1]) if week else 0))
    lead, _, rest = text.partition(" ")
    text = rest if _among(lead.strip(",."), WEEKDAYS, 2) is not None else text
    if date := _NUMERIC_DATE.fullmatch(text):
        if len(date[1]) == 4:
            return Label("date", (int(date[1]), int(date[3]), int(date[4])), "mdy")
        return (
            Label("date", (_year(date[4]), int(date[1]), int(date[3])), "dmy" * (date[2] == "."))
            if len(date[4]) in (2, 4)
            else None
        )
    words = re.findall(r"[a-z]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text), re.ASCII)
    months = [month for word in words if (month := _among(word, _MONTHS, 3)) is not None]
    numbers = [word for word in words if word.isdigit()]
    if len(words) == 3 and len(months) == 1 and len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return Label("date", (_year(year), months[0] + 1, int(day)), "mdy")
    return None


@dataclass(frozen=True)
class DayLabels:
    """Speaks of days in the user's own terms."""

    kind: str = "number"
    origin: int = 0
    """Day 1's weekday, or its date as an ordinal."""
    typed: Mapping[int, str] = field(default_factory=dict)
    style: str = "%Y-%m-%d"
    """For dates, how to write those that the file does not."""

    def short(self, day: int) -> str:
        if self.kind == "date" and self.origin + day <= datetime.date.max.toordinal():
            return self.typed.get(day) or datetime.date.fromordinal(self.origin + day - 1).strftime(
                self.style
            )
        if self.kind == "weekday":
            whole = any(len(text) > 5 and text.lower().endswith("day") for text in self.typed.values())
            return (
                self.typed.get((day - 1) % 7 + 1)
                or WEEKDAYS[(self.origin + day - 1) % 7][: 9 if whole else 3]
            )
        return str(day)

    def brief(self, day: int) -> str:
        """For the head of a narrow column."""
        if self.kind == "date" and self.origin + day <= datetime.date.max.toordinal():
            date = datetime.date.fromordinal(self.origin + day - 1)
            return f"{date.day} {_MONTHS[date.month - 1][:3].title()}"
        return WEEKDAYS[(self.origin + day - 1) % 7][:3] if self.kind == "weekday" else str(day)

    def name(self, day: int, period: int) -> str:
        cycle, within = divmod(day - 1, period)
        if self.kind == "weekday":
            week = (
                f" of week {(day - 1) // 7 + 1}" if period > 7 or cycle > 1 else " of the next week" * cycle
            )
            return self.short(day) + week
        text = self.short(day) if self.kind == "date" else f"day {day}"
        again = self.short(within + 1) if self.kind == "date" else f"day {within + 1}"
        return text + f" ({again} of the next cycle)" * (cycle == 1 and period > 1)


def _dates(
    labels: Sequence[Label], cells: Sequence[tuple[int, str]], order: str | None
) -> tuple[list[int], str]:
    def ordinal(label: Label, assumed: str) -> int | None:
        year, first, second = label.values
        month, day = (first, second) if (label.order or assumed) == "mdy" else (second, first)
        try:
            return datetime.date(year, month, day).toordinal()
        except ValueError:
            return None

    readings = {
        way: [ordinal(label, way) for label in labels] for way in ([order] if order else ["dmy", "mdy"])
    }
    valid = {way: [day for day in days if day] for way, days in readings.items() if None not in days}
    if not valid:
        row, text = cells[min(readings.values(), key=lambda days: days.count(None)).index(None)]
        raise InputError(
            f"row {row}: {quote(text)} is no date, or not in the order of the others. Correct it."
        )
    if len(valid) > 1 and valid["dmy"] != valid["mdy"]:
        row, text = next(cell for cell, a, b in zip(cells, valid["dmy"], valid["mdy"], strict=True) if a != b)
        raise InputError(
            f"row {row}: the date {quote(text)} is ambiguous. Say which comes first, with --dates dmy or --dates mdy."
        )
    way, days = next(iter(valid.items()))
    numeric = _NUMERIC_DATE.fullmatch(cells[0][1])
    if not numeric or len(numeric[1]) == 4:
        return days, "%Y-%m-%d"
    return days, numeric[2].join(
        ["%d", "%m", "%Y"] if (labels[0].order or way) == "dmy" else ["%m", "%d", "%Y"]
    )


def _weekdays(labels: Sequence[Label], in_sequence: bool) -> tuple[list[int], int]:
    origin = (
        6 if labels[0].values[0] == 6 and (in_sequence or any(label.values[1] for label in labels)) else 0
    )
    days = [(label.values[0] - origin) % 7 + 1 for label in labels]
    if first_week := min((label.values[1] for label in labels if label.values[1]), default=0):
        shift = first_week if first_week > 4 else 1  # Calendar weeks count from the first one given.
        return [
            day + 7 * max(0, label.values[1] - shift) for day, label in zip(days, labels, strict=True)
        ], origin
    if in_sequence and len(set(days)) < len(days):  # The week comes round again.
        origin = labels[0].values[0]
        days = [(label.values[0] - origin) % 7 + 1 for label in labels]
        for place in range(1, len(days)):
            days[place] = days[place - 1] + (days[place] - days[place - 1] - 1) % 7 + 1
    return days, origin


def number_days(
    cells: Sequence[tuple[int, str]], dates: str | None, in_sequence: bool = False
) -> tuple[list[int], DayLabels]:
    """The day number of each (row, text). `in_sequence` says that each stands for a day of its own, in order."""
    labels: list[Label] = []
    parsed = {text: parse_label(text) for text in {text for _, text in cells}}
    for row, text in cells:
        label = parsed[text]
        if label is None or (labels and label.kind != labels[0].kind):
            wanted = (
                f"a {labels[0].kind} like the others"
                if labels
                else "a day number, an English weekday or a date with its year"
            )
            raise InputError(f"row {row}: the day is {quote(text)}. Write {wanted}.")
        labels.append(label)
    if not labels:
        raise InputError("the schedule has a header but no days. Add its rows.")
    kind, origin, style = labels[0].kind, 0, ""
    if kind == "date":
        ordinals, style = _dates(labels, cells, dates)
        origin = min(ordinals)
        days = [ordinal - origin + 1 for ordinal in ordinals]
    elif kind == "weekday":
        days, origin = _weekdays(labels, in_sequence)
    else:
        days = [label.values[0] for label in labels]
    for (row, text), day in zip(cells, days, strict=True):
        if not 0 < day <= limits.TABLE_DAYS or min(days[:50]) > 30_000 and kind == "number":
            raise InputError(
                f"row {row}: the day is {quote(text)}. Days count from 1, up to a limit of {limits.TABLE_DAYS:,}; "
                "if it is a spreadsheet's date, format it as one."
            )
    plain = kind == "date" or (kind == "weekday" and not any(label.values[1] for label in labels))
    return days, DayLabels(
        kind, origin, {day: str(text) for day, (_, text) in zip(days, cells, strict=True) if plain}, style
    )
