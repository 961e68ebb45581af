"""A budget for the search: a count of iterations, which repeats exactly, or else time."""

from __future__ import annotations

import math
from collections.abc import Iterator

from rftt_core.runtime.clock import Clock

_FEWEST_STEPS = 40
"""Steps in a run. The temperature only changes between steps, so even a short run needs many."""
_LONGEST_STEP_ITERATIONS = 2000
"""A kernel cannot be interrupted, so this is how far a counted run may overshoot its clock."""
_LONGEST_STEP_SECONDS = 0.02
"""The same for a timed run."""
_FIRST_STEP_ITERATIONS = 10
"""Few, since nothing is known yet of how long an iteration takes."""
_MOST_GROWTH = 4
"""The factor from one step's size to the next, so that one lucky timing cannot cause a long step."""
_CLOCK_TICK_SECONDS = 1e-6
"""Stands in for a step too short to measure."""


class Pace:
    """Hands out a run's iterations in steps: by count if there is a limit on them, else by the clock."""

    def __init__(self, clock: Clock, iterations: int | None) -> None:
        self.clock = clock
        self.iterations = iterations

    def share(self, fraction: float) -> Pace:
        """A fraction of all the iterations, or of the time that is left."""
        if self.iterations is None:
            return Pace(self.clock.share(fraction), None)
        return Pace(self.clock, math.ceil(self.iterations * fraction))

    def part(self, number: int, parts: int) -> Pace:
        """One of several equal parts, counted from 0 and taken in turn."""
        return self.share(1 / parts if self.iterations else 1 / (parts - number))

    def steps(self) -> Iterator[tuple[int, float]]:
        """The size of each step, and how far through the run it starts."""
        return self._timed_steps() if self.iterations is None else self._counted_steps(self.iterations)

    def _counted_steps(self, iterations: int) -> Iterator[tuple[int, float]]:
        size = max(1, min(iterations // _FEWEST_STEPS, _LONGEST_STEP_ITERATIONS))
        for done in range(0, iterations, size):
            if not self.clock.expired:
                yield min(size, iterations - done), done / iterations

    def _timed_steps(self) -> Iterator[tuple[int, float]]:
        began = self.clock.elapsed
        total = self.clock.left
        step_seconds = min(_LONGEST_STEP_SECONDS, total / _FEWEST_STEPS)
        size = _FIRST_STEP_ITERATIONS
        while not self.clock.expired:
            before = self.clock.elapsed
            yield size, (before - began) / total
            took = max(self.clock.elapsed - before, _CLOCK_TICK_SECONDS)
            size = max(1, int(size * min(_MOST_GROWTH, step_seconds / took)))
