"""`rftt solve`."""

from __future__ import annotations

from typing import Any

import click

import rftt
from rftt.cli import options
from rftt.cli.calendar import print_calendar
from rftt.cli.progress import watched
from rftt.cli.terminal import print_facts, print_json, print_no_plan
from rftt.files.schedules.table_reader import Loaded
from rftt.files.storage import check_writable
from rftt.solver.methods import METHODS

_METHOD_HELP = "\b\nMethods:\n  auto            picks by shape and size\n" + "\n".join(
    f"  {method.name:<15} {'/'.join(method.objectives):<8} {method.guarantee}" for method in METHODS.values()
)
_RULES_HELP = "\n\nWith operating rules: auto, " + ", ".join(
    name for name in METHODS if METHODS[name].honours
)
_NOT_FOR_EACH_PERIOD = ("period", "start_from", "iterations", "solver", "write_model")


@click.command(epilog=_METHOD_HELP + _RULES_HELP)
@options.instance_argument
@options.objective_option
@options.method_options
@options.time_limit_option
@options.seed_option
@options.workers_option
@options.memory_option
@click.option("--start-from", metavar="SCHEDULE", help="Improve this schedule; the result is never worse.")
@click.option("--solver", metavar="NAME", help="milp: another solver that PuLP has, such as COIN_CMD.")
@click.option("--write-model", metavar="F.lp|F.mps", help="milp: also export the model of --period.")
@click.option("--each-period", is_flag=True, help="With --max-period: list the best of every period.")
@click.option("--verbose", is_flag=True, help="Print a line for each step: its time, cost and bound.")
@click.option("-o", "--output", metavar="FILE", help="Save the solution as JSON.")
@options.json_option
@options.schedule_options("start_from", "--start-period")
def solve(
    instance: rftt.Instance,
    start_from: Loaded | None,
    output: str | None,
    as_json: bool,
    each_period: bool,
    **settings: Any,
) -> int:
    """Find a schedule, and a lower bound that holds for every period."""
    if output:
        check_writable(output)
    settings["start_from"] = start_from.from_monday(instance) if start_from else None
    with watched() as watching:
        table = rftt.each_period(instance, **watching, **_for_each_period(settings)) if each_period else None
        solution = table.best if table else rftt.solve(instance, **watching, **settings)
        saved = rftt.write_solution(solution, output) if output else None
    data = (saved or solution.to_dict()) if as_json else None
    if isinstance(solution, rftt.NoPlan):
        return print_no_plan(solution, data)
    if data:
        print_json(data | ({"each_period": table.to_list()} if table else {}))
        return 0
    print_facts(solution.facts())
    if table:
        click.echo(f"\n{table}")
    else:
        print_calendar(instance, solution.schedule)
    return 0


def _for_each_period(settings: dict[str, Any]) -> dict[str, Any]:
    if settings["max_period"] is None:
        raise rftt.InputError("--each-period needs the longest period to list. Give it with --max-period.")
    for option in _NOT_FOR_EACH_PERIOD:
        if settings[option] is not None:
            raise rftt.InputError(
                f"--{option.replace('_', '-')} does not go with --each-period. Leave one out."
            )
    return {option: value for option, value in settings.items() if option not in _NOT_FOR_EACH_PERIOD}
