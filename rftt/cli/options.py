"""Arguments and options that several commands share."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import click

from rftt.files import read_instance
from rftt_core.solution import OBJECTIVES

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
strict_option = click.option("--strict", is_flag=True, help="Count listed stops only, not passing through.")
objective_option = click.option(
    "--objective",
    type=click.Choice(OBJECTIVES),
    default="avg",
    show_default=True,
    help="Mean day or worst day.",
)
time_limit_option = click.option(
    "--time-limit", type=float, default=10.0, show_default=True, metavar="S", help="Seconds."
)
seed_option = click.option("--seed", type=int, default=0, show_default=True, help="Seed for random choices.")
memory_option = click.option(
    "--memory", metavar="GB", help="For the age tensor, such as 4 or 500MB.  [default: half]"
)
workers_option = click.option("--workers", type=int, help="Cores to use.  [default: all]")


def instance_argument(command: Callable[..., Any]) -> Callable[..., Any]:
    """Take an INSTANCE file, and hand the command the instance that it holds."""

    @functools.wraps(command)
    def reading(instance: str, **options: Any) -> Any:
        return command(instance=read_instance(instance), **options)

    return click.argument("instance")(reading)
