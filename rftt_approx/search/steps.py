"""Cut a run into steps, between which the temperature falls and the clock is read."""

from __future__ import annotations

from collections.abc import Iterator

from rftt_core.runtime.clock import Clock

_FEWEST_STEPS, _LONGEST_STEP_SECONDS = 40, 0.02
"""The temperature changes only between steps, so a run needs many. Steps are short, as they cannot be interrupted."""
_FIRST_STEP_ITERATIONS, _MOST_GROWTH = 10, 4
"""Steps start small and grow by at most this factor, so that one lucky timing cannot cause a long one."""
_CLOCK_TICK_SECONDS = 1e-6
"""Stands in for a step too short to measure."""


def steps(clock: Clock) -> Iterator[tuple[int, float]]:
    """Yield each step's number of iterations, and the share of the clock's time that has passed when it starts."""
    began, total = clock.elapsed, clock.left
    step_seconds = min(_LONGEST_STEP_SECONDS, total / _FEWEST_STEPS)
    size = _FIRST_STEP_ITERATIONS
    while not clock.expired:
        before = clock.elapsed
        yield size, (before - began) / total
        took = max(clock.elapsed - before, _CLOCK_TICK_SECONDS)
        size = max(1, int(size * min(_MOST_GROWTH, step_seconds / took)))
