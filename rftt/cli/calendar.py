"""A compact calendar for the terminal."""

from __future__ import annotations

import shutil

import click
from rich.cells import cell_len, set_cell_size

from rftt.cli.terminal import encodable, line, styled
from rftt.files.schedules.on_calendar import on_calendar
from rftt.planner.judging import Judgement
from rftt.reporting.stock import FAULTS, IDLE, MEANINGS, OUT, PASSED, VISIT, in_reading_order, stock_row
from rftt.reporting.view import days_in_view, stock_rows
from rftt_core import Instance, Schedule
from rftt_core.base.numbers import show

_MOST_CLIENTS, _MOST_VERTICES, _NAME_WIDTH = 16, 20_000, 20
_COLOURS = {VISIT: "blue", PASSED: "cyan"} | dict.fromkeys(FAULTS, "red")
_KEY = {mark: meaning for mark, meaning in MEANINGS.items() if mark != IDLE}


def print_calendar(instance: Instance, schedule: Schedule, judgement: Judgement | None = None) -> None:
    if not instance.stops or len(instance.names) > _MOST_VERTICES:
        return
    laid = judgement.laid if judgement else on_calendar(instance, schedule)
    width = 4 if laid.head(1).isalpha() else 3
    room = max(7, (min(shutil.get_terminal_size().columns, 120) - _NAME_WIDTH - 10) // width)
    if judgement:
        days = days_in_view(judgement, room)
        rows = stock_rows(judgement, days, _MOST_CLIENTS)
    else:
        days = range(1, min(schedule.period, room) + 1)
        rows = [
            stock_row(instance, schedule, name, days)
            for name in in_reading_order(instance, (), _MOST_CLIENTS)
        ]
    names = [encodable(row.client) for row in rows]
    indent = min(_NAME_WIDTH, max(map(cell_len, ["client", *names])))
    digits = max(3, *(len(str(row.turnover)) for row in rows))
    heads = (laid.head(day).split()[0] for day in days)
    line()
    line(
        f"{'client':<{indent}} {'tau':>{digits}} "
        + "".join((head[:3] if head.isalpha() else head[-2:]).rjust(width) for head in heads),
        bold=True,
    )
    for name, row in zip(names, rows, strict=True):
        marks = "".join(styled(mark.rjust(width), _COLOURS.get(mark), bold=mark == OUT) for mark in row.marks)
        click.echo(f"{set_cell_size(name, indent)} {row.turnover:>{digits}} {marks}")
    notes = [f"{mark} {meaning}" for mark, meaning in _KEY.items() if any(mark in row.marks for row in rows)]
    if days.start > 1 or len(days) < schedule.period:
        notes.append(f"days {show(days.start)} to {show(days[-1])} only")
    if len(rows) < len(instance.stops):
        notes.append(f"{len(rows)} of {len(instance.stops):,} clients")
    line("(" + "; ".join(notes) + ")")
