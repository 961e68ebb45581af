"""Reading and writing instances, schedules and solutions."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from rftt.files.json_text import format_json, parse_json
from rftt.files.storage import PathLike, located, read_bytes, write_text, writing
from rftt_core import InputError, Instance, Schedule, Solution
from rftt_core.arrays import write_archive
from rftt_core.numbers import Array


def read_instance(path: PathLike) -> Instance:
    with located(path):
        instance = Instance.from_dict(parse_json(read_bytes(path)))
    return instance if instance.name else replace(instance, name=Path(path).stem)


def read_schedule_or_solution(path: PathLike) -> Schedule | Solution:
    with located(path):
        data = parse_json(read_bytes(path))
        if isinstance(data, dict) and "turnover" in data:
            raise InputError("this is an instance, where a schedule is expected. Give the instance first.")
        if isinstance(data, dict) and ("schedule" in data or "format" in data):
            return Solution.from_dict(data, Path(path).resolve().parent)
        return Schedule.from_dict(data)


def read_schedule(path: PathLike) -> Schedule:
    """A schedule, or the schedule of a solution."""
    return schedule_of(read_schedule_or_solution(path))


def schedule_of(content: Schedule | Solution) -> Schedule:
    return content.schedule if isinstance(content, Solution) else content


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
        with writing(beside) as file:
            write_archive(file, arrays)
    write_text(path, format_json(data))
    return data
