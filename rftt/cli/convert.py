"""`rftt convert`."""

from __future__ import annotations

import click

import rftt
from rftt.cli import options
from rftt.cli.terminal import note, print_json


def emit(instance: rftt.Instance, output: str | None, as_json: bool) -> None:
    if output:
        rftt.write_instance(instance, output)
        note(
            f"wrote {output}: {instance.shape}, {len(instance.names):,} vertices, {len(instance.stops):,} clients"
        )
    if as_json or not output:
        print_json(instance.to_dict())


@click.command()
@options.instance_argument
@click.option("-o", "--output", metavar="FILE", help="Where to save it.  [default: standard output]")
@options.json_option
def convert(instance: rftt.Instance, output: str | None, as_json: bool) -> None:
    """Write any instance file as rftt's own JSON."""
    emit(instance, output, as_json)
