"""`rftt hunt`."""

from __future__ import annotations

import importlib
import runpy
import sys
from typing import Any

import click

import rftt
from rftt.cli import options
from rftt.cli.outputs import Output, save_failed, saving
from rftt.cli.progress import StatusLine, stopping_clock
from rftt.cli.terminal import note, print_facts, print_json
from rftt.files import kinds
from rftt.files.inputs import protect
from rftt.research.certifying import Algorithm
from rftt.research.hunting import files_of_catch
from rftt_core.graphs.network import SHAPES
from rftt_core.model.solution import OBJECTIVES


def _algorithm(name: str) -> Algorithm | str:
    source, colon, function = name.rpartition(":")
    if not colon:
        return name
    sys.path.insert(0, "")
    try:
        names = runpy.run_path(source) if source.endswith(".py") else vars(importlib.import_module(source))
    except (OSError, ImportError, SyntaxError, ValueError) as error:
        raise rftt.InputError(
            f"--method {name}: {error}. Give FILE.py:FUNCTION or MODULE:FUNCTION."
        ) from None
    protect(names.get("__file__") or source)
    if not callable(found := names.get(function)):
        raise rftt.InputError(f"--method {name}: {source} has no function {function!r}. Check the name.")
    algorithm: Algorithm = found
    return algorithm


@click.command()
@click.option("--method", required=True, help="A method with a guarantee, or your own as FILE.py:FUNCTION.")
@click.option("--objective", type=click.Choice(OBJECTIVES), help="[default: the method's, or avg]")
@click.option("--shape", type=click.Choice(SHAPES), help="The widest shape to try.  [default: all that fit]")
@click.option("--factor", metavar="F", help="The factor that your function promises.")
@click.option("-n", "--clients", type=int, default=7, show_default=True, help="At most this many.")
@click.option("--max-turnover", type=int, default=15, show_default=True)
@options.time_limit_option
@click.option("--iterations", type=int, metavar="N", help="Stop after N steps, which repeats exactly.")
@options.seed_option
@click.option(
    "-o",
    "--output",
    type=Output(kinds.INSTANCE),
    metavar="FILE",
    help="Save the instance, and beside it the proof and the schedule.",
)
@options.json_option
def hunt(method: str, output: str | None, as_json: bool, **settings: Any) -> int:
    """Search small instances for an algorithm's largest ratio to the proved optimum."""
    for path, kind in files_of_catch(output) if output else ():
        kinds.check_output(path, kind)
    algorithm = _algorithm(method)
    status = StatusLine()
    with stopping_clock() as clock:
        catch = rftt.hunt(
            algorithm,
            progress=lambda c: status.show(f"worst ratio {float(c.badness):.4f}"),
            clock=clock,
            **settings,
        )
        status.show("")
        if output:
            with saving():
                note("wrote " + ", ".join(map(str, catch.save(output))))
    if not as_json:
        print_facts(catch.facts())
    if as_json or save_failed():
        print_json(catch.to_dict())
    return int(not catch.row.ok)
