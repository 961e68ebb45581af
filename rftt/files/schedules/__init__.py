"""Read schedules and solutions, and write solutions."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from rftt.files.account import reading
from rftt.files.json_text import format_json, parse_json
from rftt.files.options import ReadOptions
from rftt.files.schedules.ical import is_icalendar, read_icalendar
from rftt.files.schedules.layouts import read_schedule_table
from rftt.files.schedules.table_reader import Loaded, with_period
from rftt.files.source import Source
from rftt.files.storage import PathLike, located, read_bytes, write_text, writing
from rftt.files.tables.reading import read_table
from rftt_core import InputError, Instance, Schedule, Solution
from rftt_core.arrays import write_archive
from rftt_core.numbers import Array


def _from_json(data: Any, folder: Path, period: int | None) -> Schedule | Solution:
    if isinstance(data, dict) and "turnover" in data:
        raise InputError("this is an instance, where a schedule is expected. Give the instance first.")
    if isinstance(data, dict) and ("schedule" in data or "format" in data):
        solution = Solution.from_dict(data, folder)
        with_period(solution.schedule, period)
        return solution
    schedule = Schedule.from_dict(data)
    if not period or "visits" in data:
        return with_period(schedule, period)
    if period < schedule.period:
        raise InputError(
            f"the schedule has {schedule.period} days, more than --period {period}. Raise the period."
        )
    key = "days" if "days" in data else "routes"
    return Schedule.from_dict(data | {key: data[key] + [[]] * (period - schedule.period)})


def load_schedule(path: PathLike, instance: Instance | None = None, **options: Any) -> Loaded:
    """A schedule or solution, with the way in which its file speaks of days."""
    given = ReadOptions.of(options)
    with reading(path):
        source = Source(path, read_bytes(path), given)
        if source.is_json:
            return Loaded(_from_json(source.json, Path(path).resolve().parent, given.period))
        if instance is None:
            raise InputError("a table cannot be read without its clients' names. Pass the instance too.")
        if is_icalendar(source):
            return read_icalendar(source, instance)
        return read_table(
            source.data, given, lambda table: read_schedule_table(table, instance, given), "--schedule-sheet"
        )


def read_schedule(path: PathLike, instance: Instance | None = None, **options: Any) -> Schedule:
    """A schedule from JSON, from a solution, or, given the instance, from a table or an iCalendar file.

    The options are those of the command line: period, layout, dates, language, columns, ignore_columns,
    month_days, sheet and encoding.
    """
    return load_schedule(path, instance, **options).schedule


def read_solution(path: PathLike) -> Solution:
    with located(path):
        return Solution.from_dict(parse_json(read_bytes(path)), Path(path).resolve().parent)


def write_solution(solution: Solution, path: PathLike) -> dict[str, Any]:
    """Save a solution, and its certificate's long arrays in a file beside it. Returns the JSON data."""
    beside = Path(path).resolve().with_name(f"{Path(path).resolve().name}.proof.zip")
    arrays: list[Array] = []

    def store(array: Array) -> dict[str, Any]:
        arrays.append(array)
        return {
            "type": array.dtype.name,
            "entries": array.size,
            "file": beside.name,
            "member": str(len(arrays) - 1),
        }

    data = solution.to_dict(store)
    if arrays:
        with writing(beside, access_of=path) as file:
            write_archive(file, arrays)
    write_text(path, format_json(data))
    return data
