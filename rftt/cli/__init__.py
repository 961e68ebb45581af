"""The `rftt` command.

Exit 0: fine. 1: a schedule or instance is infeasible, or a claim is false. 2: wrong input or call. 3: undecided.
"""

from __future__ import annotations

import sys
import warnings
from importlib import import_module

import click

from rftt.cli.terminal import note
from rftt_core import RfttError, RfttWarning

_MODULES = {
    **{name: name for name in ("solve", "verify", "certify", "info", "convert", "generate", "report")},
    "plan": "report",
    "batch": "batch",
    "hunt": "hunt",
    "library": "batch",
}


class _Commands(click.Group):
    """Imports only the command that is called."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return (
            getattr(import_module(f"{__name__}.{_MODULES[cmd_name]}"), cmd_name)
            if cmd_name in _MODULES
            else None
        )


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.version_option(package_name="rftt")
def commands() -> None:
    """Solve, verify and certify schedules for replenishment with fixed turnover times."""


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
