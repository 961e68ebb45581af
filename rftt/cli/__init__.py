"""The `rftt` command.

Exit 0: fine. 1: a schedule or instance is infeasible, or a claim is false. 2: wrong input or call, or a result
could not be written. 3: undecided. 128 plus a signal's number: interrupted before there was a result.

Nothing is imported at the top but `sys`, as Ctrl-C gives a traceback until `main` has begun.
"""

import sys

_SIGNALLED, _SIGINT = 128, 2


def main(arguments: list[str] | None = None) -> None:
    try:
        from rftt.cli.streams import forgiving_streams

        with forgiving_streams() as output:
            code = _run(arguments)
            # A broken pipe needs no message, since `head` closes its pipe by design.
            if output.error and not isinstance(output.error, BrokenPipeError):
                why = output.error.strerror
                print(f"error: standard output cannot be written: {why}. Send it elsewhere.", file=sys.stderr)
    except KeyboardInterrupt:
        sys.exit(_SIGNALLED + _SIGINT)
    sys.exit(2 if output.error else code)


def _run(arguments: list[str] | None) -> int:
    from rftt.cli.signals import interruptible

    try:
        with interruptible(restore=arguments is not None):
            from rftt.cli.group import run

            return run(arguments)
    except KeyboardInterrupt as interrupt:
        print("interrupted", file=sys.stderr)
        return _SIGNALLED + int(interrupt.args[0] if interrupt.args else _SIGINT)


def __getattr__(name: str) -> object:
    if name != "commands":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from rftt.cli.group import commands

    return commands
