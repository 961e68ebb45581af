"""A time limit that can be shared out and cut short, and that stands still while kernels compile."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable

POLL_SECONDS = 0.02
"""How often a waiting thread looks at its clock: often enough for Ctrl-C to feel immediate."""


class _Time:
    """Monotonic seconds, less those spent compiling."""

    def __init__(self) -> None:
        self.listeners: list[Callable[[], None]] = []
        """Called when compiling starts."""
        self._state = (0, 0.0)  # Open pauses, and the frozen time during one or else the time skipped.

    def now(self) -> float:
        pauses, mark = self._state
        return mark if pauses else time.monotonic() - mark

    def pause(self) -> None:
        self._state = (self._state[0] + 1, self.now())
        for listener in self.listeners:
            listener()

    def resume(self) -> None:
        pauses, frozen = self._state
        self._state = (pauses - 1, frozen) if pauses > 1 else (0, time.monotonic() - frozen)


TIME = _Time()


class Clock:
    """Counts down from `seconds`. A share of a clock ends no later than the clock does."""

    def __init__(self, seconds: float = float("inf"), parent: Clock | None = None) -> None:
        self._parent = parent
        self._started = TIME.now()
        self._seconds = seconds
        self._stopped = threading.Event()
        self.reserved = 0.0
        """Seconds that are kept back for what must follow."""

    @property
    def elapsed(self) -> float:
        return TIME.now() - self._started

    @property
    def left(self) -> float:
        own = 0.0 if self._stopped.is_set() else max(0.0, self._seconds - self.reserved - self.elapsed)
        return own if self._parent is None else min(own, self._parent.left)

    @property
    def expired(self) -> bool:
        return self.left <= 0

    def affords(self, seconds: float) -> bool:
        return self.left > seconds

    def share(self, fraction: float = 1.0, most: float = float("inf")) -> Clock:
        """A clock for one step: a fraction of the time left, and at most `most` seconds."""
        return Clock(min(self.left * fraction, most), self)

    def wait(self) -> None:
        while not self.expired:
            time.sleep(POLL_SECONDS)

    def stop(self) -> None:
        self._stopped.set()
