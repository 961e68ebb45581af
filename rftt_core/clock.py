"""A time limit that can be shared out, extended and cut short."""

from __future__ import annotations

import gc
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Clock:
    """Counts down from `seconds`. A share of a clock ends no later than the clock does."""

    def __init__(self, seconds: float = float("inf"), parent: Clock | None = None) -> None:
        self._parent = parent
        self._started = time.monotonic()
        self._seconds = seconds
        self._stopped = threading.Event()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def left(self) -> float:
        own = 0.0 if self._stopped.is_set() else max(0.0, self._seconds - self.elapsed)
        return own if self._parent is None else min(own, self._parent.left)

    @property
    def expired(self) -> bool:
        return self.left <= 0

    def share(self, fraction: float = 1.0, most: float = float("inf")) -> Clock:
        """A clock for one step: a fraction of the time left, and at most `most` seconds."""
        return Clock(min(self.left * fraction, most), self)

    def extend(self, seconds: float) -> None:
        """Give back time that should not count, on this clock and those it is a share of."""
        self._seconds += seconds
        if self._parent is not None:
            self._parent.extend(seconds)

    def stop(self) -> None:
        self._stopped.set()


@contextmanager
def paused_collector() -> Iterator[None]:
    """Building millions of small objects is superlinear while the cycle collector keeps scanning them."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
