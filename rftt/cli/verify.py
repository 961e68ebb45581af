"""`rftt verify`."""

from __future__ import annotations

import click

import verify as judge
from rftt.cli import options
from rftt.cli.terminal import line, print_facts, print_json
from rftt.files import read_schedule_or_solution, schedule_of
from rftt.files.storage import located
from rftt_core import Instance, Solution
from rftt_core.numbers import as_text, show


@click.command()
@options.instance_argument
@click.argument("schedule")
@options.strict_option
@click.option(
    "--days", type=click.IntRange(0, 100_000), default=0, metavar="N", help="Show the first N days' routes."
)
@options.json_option
def verify(instance: Instance, schedule: str, strict: bool, days: int, as_json: bool) -> int:
    """Replay a schedule day by day. Given a solution, also check its claims."""
    content = read_schedule_or_solution(schedule)
    with located(schedule):
        verdict = judge.check(instance, content, strict) if isinstance(content, Solution) else None
        replay = verdict.replay if verdict else judge.replay(instance, schedule_of(content), strict)
    shown = [replay.day(day) for day in range(1, days + 1)]
    if as_json:
        routes = [
            {"day": d.day, "cost": as_text(d.cost), "walk": d.walk, "routing": d.routing} for d in shown
        ]
        print_json((verdict or replay).to_dict() | ({"days": routes} if days else {}))
    else:
        print_facts((verdict or replay).facts())
        for v in replay.violations:
            line(
                f"  {v.client!r} (turnover {v.turnover}) has no visit from day {v.from_day} to day {v.to_day}"
            )
        for day in shown:
            line(f"day {day.day}: {show(day.cost)}  {' > '.join(day.walk)}")
    return int(not replay.feasible or bool(verdict and verdict.problems))
