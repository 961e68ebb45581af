"""Live progress on a terminal, and Ctrl-C as a request to finish now."""

from __future__ import annotations

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rftt.cli.terminal import note
from rftt.incumbent import Progress
from rftt_core.clock import Clock
from rftt_core.solution import show_gap


class StatusLine:
    """One line on standard error that rewrites itself. It shows nothing unless that is a terminal."""

    def __init__(self) -> None:
        self._width, self._lock = 0, threading.RLock()

    def show(self, text: str) -> None:
        with self._lock:
            if sys.stderr.isatty() and (text or self._width):
                sys.stderr.write(f"\r{text:<{self._width}}" + "\r" * (not text))
                sys.stderr.flush()
                self._width = len(text)

    def say(self, text: str) -> None:
        with self._lock:
            self.show("")
            note(text)


def _describe(progress: Progress | None) -> str:
    if progress is None or progress.cost is None:
        return "working"
    cost, bound = progress.cost, progress.lower_bound
    gap = f"  gap {show_gap(cost / bound - 1)}" if bound else ""
    return f"best {float(cost):.6g}  bound {float(bound):.6g}{gap}  ({progress.method})"


@contextmanager
def watched() -> Iterator[dict[str, Any]]:
    """Keyword arguments for `solve` that show its progress, and stop it at the first Ctrl-C."""
    line, clock, done = StatusLine(), Clock(), threading.Event()
    latest: list[Progress | None] = [None]

    def refresh() -> None:
        announced = False
        while not done.wait(0.2):
            if clock.expired and not announced:
                announced = True
                line.say("interrupted: finishing with the best so far; Ctrl-C again gives up")
            line.show(f"{clock.elapsed:5.1f} s  {_describe(latest[0])}")

    def interrupt(*_: object) -> None:
        clock.stop()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    on_main = threading.current_thread() is threading.main_thread()
    previous = signal.signal(signal.SIGINT, interrupt) if on_main else None
    painter = threading.Thread(target=refresh, daemon=True)
    painter.start()
    try:
        yield {"progress": lambda progress: latest.__setitem__(0, progress), "say": line.say, "clock": clock}
    finally:
        done.set()
        painter.join()
        line.show("")
        if previous is not None:
            signal.signal(signal.SIGINT, previous)
