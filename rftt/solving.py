"""`solve`: check the options, run a method, and return only what the verifier accepts."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Real

from rftt.auto import auto
from rftt.incumbent import Incumbent, Progress
from rftt.methods import find_method, fitting
from rftt_approx.bounds import quick_bound
from rftt_core import InputError, Instance, MethodError, Schedule, Solution
from rftt_core.clock import Clock
from rftt_core.errors import listing, quote
from rftt_core.job import Job
from rftt_core.numbers import whole
from rftt_core.solution import OBJECTIVES, Found

DEFAULT_MAX_PERIOD = 12
LONGEST_PERIOD = 10_000


def solve(
    instance: Instance,
    objective: str = "avg",
    method: str = "auto",
    period: int | None = None,
    time_limit: float = 10,
    *,
    max_period: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    say: Callable[[str], None] | None = None,
    clock: Clock | None = None,
) -> Solution:
    """Find a schedule, and a lower bound that holds for every period.

    `period` or `max_period` restricts the schedule's period. `progress` is called whenever the
    cost or bound may have moved, and `say` with notices. Stopping `clock` ends the solve early with
    the best so far. docs/python.md describes the other options.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"the instance is {quote(instance)}. Pass an Instance, such as read_instance(path).")
    if objective not in OBJECTIVES:
        raise InputError(f"the objective is {quote(objective)}. Choose from {listing(OBJECTIVES)}.")
    if not isinstance(time_limit, Real) or not float(time_limit) > 0:
        raise InputError(f"the time limit is {quote(time_limit)}. Give a positive number of seconds.")
    job = Job(
        objective,
        Clock(float(time_limit), clock),
        _periods(period, max_period),
        seed=whole(seed, "the seed", least=0),
        workers=usable_cores() if workers is None else whole(workers, "the number of workers", most=1024),
        say=say or Job.say,
    )
    chosen = None if method == "auto" else find_method(method)
    if chosen and chosen.periodic and not job.periods:
        job = replace(job, periods=range(1, DEFAULT_MAX_PERIOD + 1))
    state = Incumbent(instance, job, progress)
    try:
        if chosen and (reason := chosen.misfit(instance, objective, bool(job.periods))):
            raise MethodError(reason)
        if not instance.stops:
            state.offer(Found(Schedule({})), method)
        elif chosen:
            state.offer(chosen.run(instance, job), method)
        else:
            auto(state)
        if not state.closed:
            state.raise_bound(quick_bound(instance, objective))
        return state.solution()
    except MethodError as error:
        others = [
            other.name
            for other in fitting(instance, objective, bool(period or max_period))
            if other is not chosen
        ]
        raise MethodError(
            f"{method} does not fit: {error}. Use one of {', '.join(['auto', *others])}."
        ) from None
    finally:
        job.clock.stop()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _periods(period: int | None, max_period: int | None) -> Sequence[int]:
    if period is not None and max_period is not None:
        raise InputError(f"both a period ({period}) and a maximum period ({max_period}) are given. Keep one.")
    if max_period is not None:
        return range(1, whole(max_period, "the maximum period", most=LONGEST_PERIOD) + 1)
    return () if period is None else (whole(period, "the period", most=LONGEST_PERIOD),)
