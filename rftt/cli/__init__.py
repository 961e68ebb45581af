"""The `rftt` command. Exit 0: fine. 1: a schedule is infeasible or a claim is false. 2: wrong input or call."""

from __future__ import annotations

import sys
import warnings

import click

from rftt.cli.batch import batch, library
from rftt.cli.certify import certify
from rftt.cli.convert import convert
from rftt.cli.generate import generate
from rftt.cli.hunt import hunt
from rftt.cli.info import info
from rftt.cli.report import plan, report
from rftt.cli.solve import solve
from rftt.cli.terminal import note
from rftt.cli.verify import verify
from rftt_core import RfttError, RfttWarning


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="rftt")
def commands() -> None:
    """Solve, verify and certify schedules for replenishment with fixed turnover times."""


for command in (solve, verify, certify, info, convert, report, plan, generate, batch, hunt, library):
    commands.add_command(command)


def main(arguments: list[str] | None = None) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("always", RfttWarning)
        warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
        try:
            sys.exit(commands.main(arguments, "rftt", standalone_mode=False) or 0)
        except click.ClickException as error:
            error.show()
        except click.Abort:
            note("interrupted")
            sys.exit(130)
        except RfttError as error:
            note(f"error: {error}")
        except MemoryError:
            note("error: the machine ran out of memory. Try a smaller instance or a lower --memory.")
        sys.exit(2)
