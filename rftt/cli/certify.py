"""`rftt certify`."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import Any

import click

import rftt
from rftt.cli import options
from rftt.cli.functions import load_algorithm
from rftt.cli.helping import command
from rftt.cli.outputs import Output, saving
from rftt.cli.progress import counting, watched
from rftt.cli.terminal import exit_code, line, note, print_facts, print_json, print_no_plan
from rftt.files import kinds
from rftt.files.carried import Carried
from rftt.files.schedules.table_reader import Loaded
from rftt.reporting.figures import require_matplotlib
from rftt.solver.methods import METHODS
from rftt_core.model.no_plan import NoPlanError
from rftt_core.model.solution import OBJECTIVES

_OF_A_COMPARISON = {"output", "plot", "scheduler"}
_MOST_FAILURES = 10
"""At most this many failed trials are printed. The JSON and the file of rows have them all."""


def _compare(
    folder: str,
    reading: dict[str, Any],
    methods: tuple[str, ...],
    objective: str | None,
    plot: str | None,
    as_json: bool,
    **settings: Any,
) -> int:
    if unfit := [key for key in ("schedule", "factor", "strict") if settings[key]]:
        raise rftt.InputError(f"--{unfit[0]} is for one instance and one method. Leave it out.")
    objective, own = objective or "avg", ("output", "scheduler", "workers", "time_limit", "seed", "memory")
    promising = [
        name for name, method in METHODS.items() if method.promise and objective in method.objectives
    ]
    algorithms = {name: load_algorithm(name) for name in methods or promising}
    if plot:
        require_matplotlib()
    with counting("rows") as progress:
        table = rftt.compare(
            algorithms,
            folder,
            objective,
            reading=reading,
            progress=progress,
            **{key: settings[key] for key in own},
        )
    if plot:
        with saving():
            table.plot(plot)
    if as_json:
        print_json(table.to_dict())
        return exit_code(table.ok, undecided=False)
    for text in repr(table).splitlines():
        line(text)
    failed = [trial for trial in table.rows if trial.status in ("infeasible", "error")]
    print_facts(
        (t.status, f"{t.algorithm} on {t.instance}. {t.error or ''}") for t in failed[:_MOST_FAILURES]
    )
    return exit_code(table.ok, undecided=False)


def _or_compare(for_one: options.Command) -> options.Command:
    """Run a comparison in place of `for_one` if given a folder, several methods, or a comparison's option."""

    @functools.wraps(for_one)
    def choosing(instance: str, **given: Any) -> Any:
        if Path(instance).is_dir() or given["methods"][1:] or any(given[key] for key in _OF_A_COMPARISON):
            return _compare(instance, options.take_reading(given), **given)
        return for_one(instance=instance, **{key: given[key] for key in given.keys() - _OF_A_COMPARISON})

    return choosing


@command("rftt certify instances/late-lap.json --objective avg")
@_or_compare
@options.certified_instance_argument
@click.argument("schedule", required=False)
@click.option("--objective", type=click.Choice(OBJECTIVES), help="Mean day or worst day.  [default: both]")
@click.option(
    "--method",
    "methods",
    multiple=True,
    help="A method, or your own as FILE.py:FUNCTION. Repeat it to compare.",
)
@click.option("--factor", metavar="F", help="A promised factor to hold the schedule to.")
@options.strict_option
@options.time_limit_option
@options.seed_option
@options.workers_option
@options.memory_option
@click.option(
    "-o", "--output", metavar="FILE", help="For a folder: keep the rows here, so that a run resumes."
)
@click.option(
    "--plot", type=Output(kinds.FIGURE), metavar="FILE", help="For a folder: draw the performance profile."
)
@click.option("--scheduler", metavar="ADDRESS", help="For a folder: run on this Dask cluster.")
@options.json_option
@options.schedule_options()
def certify(
    instance: rftt.Instance,
    schedule: Loaded | None,
    carried: Carried,
    methods: tuple[str, ...],
    as_json: bool,
    **settings: Any,
) -> int:
    """Show how far from optimal each algorithm that fits, or the given schedule, is.

    INSTANCE may be a folder. The algorithms are then compared on all its instances.
    """
    for sentence in carried.sentences():
        note(f"note: {sentence}")
    given = schedule.from_monday(instance) if schedule else None
    algorithm = load_algorithm(methods[0]) if methods else None
    try:
        with watched() as watching:
            result = rftt.certify(instance, given, algorithm=algorithm, **watching, **settings)
    except NoPlanError as error:
        return print_no_plan(error.outcome, error.outcome.to_dict() if as_json else None)
    if as_json:
        print_json(result.to_dict() | carried.to_dict())
    else:
        for text in result.lines():
            line(
                text,
                "red" if text.endswith(("infeasible", "broken")) else None,
                bold=not text.startswith(" "),
            )
    return exit_code(result.ok, all(row.ok or row.feasible is None for row in result.rows))
