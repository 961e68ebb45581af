"""`rftt hunt`."""

from __future__ import annotations

import math
from typing import Any

import click

import rftt
from rftt.cli import options
from rftt.cli.functions import load_algorithm, load_function
from rftt.cli.helping import command
from rftt.cli.outputs import Output, save_failed, saving
from rftt.cli.progress import StatusLine, stopping_clock
from rftt.cli.terminal import note, print_facts, print_json
from rftt.files import kinds
from rftt.research.catches import Catch, files_of_catch
from rftt_core.graphs.network import SHAPES
from rftt_core.model.solution import OBJECTIVES


@command("rftt hunt --method tree-avg --iterations 100")
@click.option("--method", help="A method with a guarantee, or your own as FILE.py:FUNCTION.")
@click.option("--score", metavar="FILE.py:FUNCTION", help="In place of a method, a function to maximise.")
@click.option("--accept", metavar="FILE.py:FUNCTION", help="A function that says which instances count.")
@click.option("--start", metavar="INSTANCE", help="Climb from this instance.  [default: random ones]")
@click.option("--shrink", is_flag=True, help="With --start: do not climb, and only shrink it.")
@click.option(
    "--stop-above", type=float, default=math.inf, metavar="X", help="Stop once the score is above this."
)
@click.option("--objective", type=click.Choice(OBJECTIVES), help="[default: the method's, or avg]")
@click.option("--shape", type=click.Choice(SHAPES), help="The widest shape to try.  [default: all that fit]")
@click.option("--factor", metavar="F", help="The factor that your function promises.")
@click.option("-n", "--clients", type=int, default=7, show_default=True, help="The most clients to try.")
@click.option("--max-turnover", type=int, default=15, show_default=True, help="The longest turnover to try.")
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
def hunt(
    method: str | None, start: str | None, shrink: bool, output: str | None, as_json: bool, **settings: Any
) -> int:
    """Search small instances for an algorithm's largest ratio to the optimum, or for a score of your own."""
    if (method is None) == (settings["score"] is None):
        raise rftt.InputError("a hunt needs something to look for. Give either --method or --score.")
    if shrink and not start:
        raise rftt.InputError("--shrink needs an instance to shrink. Give it with --start INSTANCE.")
    for key in ("score", "accept"):
        settings[key] = settings[key] and load_function(settings[key], f"--{key}")
    algorithm = None if method is None else load_algorithm(method)
    settings |= {"start": rftt.read_instance(start), "climb": not shrink} if start else {}
    for path, kind in files_of_catch(output) if output and method else ():
        kinds.check_output(path, kind)
    status = StatusLine()
    with stopping_clock() as clock:
        catch = rftt.hunt(
            algorithm,
            progress=lambda c: status.show(f"{'worst ratio' if method else 'score'} {float(c.score):.4f}"),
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
    return int(isinstance(catch, Catch) and not catch.row.ok)
