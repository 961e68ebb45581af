"""`solve`: check the options, run a method, and return only what the verifier accepts."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from numbers import Real
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from rftt.files.storage import PathLike, writing
from rftt.solver.auto import auto
from rftt.solver.incumbent import Incumbent
from rftt.solver.inheriting import inherit_bounds
from rftt.solver.limit import closed_out, solve_under_limit
from rftt.solver.methods import METHODS, Method, default_periods, find_method, usable
from rftt.solver.starting import as_content, prepare_start
from rftt.solver.trimming import TRIMMING_SHARE, trim
from rftt_approx.bounds.quick import quick_bound
from rftt_approx.plans import all_together
from rftt_core import InputError, Instance, MethodError, NoPlan, Schedule, Solution
from rftt_core.base.errors import listing, quote
from rftt_core.base.numbers import whole
from rftt_core.model.no_plan import NoPlanError
from rftt_core.model.solution import OBJECTIVES, Found
from rftt_core.runtime.clock import TIME, Clock
from rftt_core.runtime.job import Job, Progress
from rftt_exact.horizon.export import export_model
from rftt_exact.horizon.milp import check_solver

LONGEST_PERIOD = 10_000
_LONGEST_SECONDS = 1e9
"""Solvers take no endless time limit."""
_TAKERS = {
    "start_from": ["auto", *(name for name in METHODS if METHODS[name].periodic)],
    "iterations": ["search"],
    "solver": ["milp"],
    "write_model": ["milp"],
}
"""The methods on which each option has an effect."""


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
    memory: float | str | None = None,
    start_from: Schedule | Solution | Mapping[str, Any] | None = None,
    iterations: int | None = None,
    solver: str | None = None,
    write_model: PathLike | None = None,
    progress: Callable[[Progress], None] | None = None,
    say: Callable[[str], None] | None = None,
    clock: Clock | None = None,
    verbose: bool = False,
) -> Solution | NoPlan:
    """Find a schedule, and a lower bound that holds for every period. Only rules can lead to a NoPlan.

    `period` or `max_period` restricts the schedule's period. `progress` is called whenever the
    cost or bound may have moved, and `say` with notices, and if `verbose` with a line for each step.
    Stopping `clock` ends the solve early with the best so far. docs/python.md describes the other options.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"the instance is {quote(instance)}. Pass an Instance, such as read_instance(path).")
    job = make_job(
        objective, method, period, time_limit, max_period, seed, workers, memory, iterations, clock
    )
    job = replace(job, say=say or job.say, progress=progress or job.progress)
    if verbose:
        job = replace(job, log=job.say)
    if solver is not None:
        job = replace(job, solver=check_solver(solver))
    chosen = None if method == "auto" else find_method(method)
    options = {
        "start_from": start_from,
        "iterations": iterations,
        "solver": solver,
        "write_model": write_model,
    }
    in_use = [option for option, value in options.items() if value is not None]
    for option in in_use:
        if method not in _TAKERS[option]:
            advice = _advice(instance, job, method, in_use)
            raise InputError(f"{_flag(option)} has no effect on method {method!r}. {advice}")
    if no_plan := closed_out(instance, objective):
        return no_plan
    job = asked = replace(job, periods=fitting_the_calendar(instance, job.periods))
    if chosen and chosen.needs_periods and not job.periods:
        job = replace(job, periods=fitting_the_calendar(instance, default_periods(instance)))
    start = None if start_from is None else as_content(start_from)
    if start is not None:
        job = replace(job, given=prepare_start(instance, start, job))
    trimming = objective == "max" and chosen is None
    state = Incumbent(instance, job.share(1 - TRIMMING_SHARE) if trimming else job)
    announce = cache(lambda: job.say("compiling for this machine, once; the time limit waits meanwhile"))
    TIME.listeners.append(announce)
    try:
        if chosen and (reason := chosen.misfit(instance, objective, bool(job.periods))):
            raise MethodError(reason)
        if write_model is not None:
            _write_model(instance, job, Path(write_model))
        if job.given:
            state.offer(Found(job.given), "given", from_user=True)
        if isinstance(start, Solution):
            inherit_bounds(start, state)
        if not instance.stops:
            state.offer(Found(Schedule({})), method)
        elif instance.day_limit is None:
            _run(chosen, state, clock)
        elif no_plan := solve_under_limit(state, lambda own_state: _run(chosen, own_state, clock)):
            return no_plan
        if trimming:
            trim(state, job)
        return state.solution()
    except MethodError as error:
        advice = _advice(instance, asked, method, in_use)
        raise MethodError(f"{method} does not fit: {error}. {advice}") from None
    finally:
        job.clock.stop()
        TIME.listeners.remove(announce)


def solve_feasible(instance: Instance, *arguments: Any, **options: Any) -> Solution:
    """`solve`, for those who cannot go on without a schedule."""
    outcome = solve(instance, *arguments, **options)
    if isinstance(outcome, NoPlan):
        raise NoPlanError(outcome)
    return outcome


def fitting_the_calendar(instance: Instance, periods: Sequence[int]) -> Sequence[int]:
    """The periods in which closed days leave room for a plan."""
    cycle = instance.calendar.cycle
    if cycle == 1 or not periods:
        return periods
    unservable = cache(instance.unservable)
    if fitting_periods := [period for period in periods if not unservable(math.gcd(period, cycle))]:
        return fitting_periods
    raise InputError(
        f"with a period of {periods[-1]}{' or less' * (len(periods) > 1)}, visits to "
        f"{quote(instance.unservable(periods[-1])[0])} would fall on closed days. Allow a multiple of {cycle}."
    )


def _run(method: Method | None, state: Incumbent, interrupt: Clock | None) -> None:
    if method:
        _run_method(method, state, interrupt)
    else:
        auto(state)
    if not state.closed and not state.bound.certificate:
        state.raise_bound(quick_bound(state.instance, state.job.objective))


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def _advice(instance: Instance, job: Job, refused: str, options: list[str]) -> str:
    """The other methods that would take this instance with these options, or else without them."""
    others = [name for name in ["auto", *(m.name for m in usable(instance, job))] if name != refused]
    if takers := [name for name in others if all(name in _TAKERS[option] for option in options)]:
        return f"Use one of {', '.join(takers)}." if takers[1:] else f"Use --method {takers[0]}."
    leave_out = f"Leave out {' and '.join(map(_flag, options))}" if options else "Give a --period"
    return f"{leave_out}." if refused == "auto" else f"{leave_out}, and use one of {', '.join(others)}."


def _run_method(method: Method, state: Incumbent, interrupt: Clock | None) -> None:
    """Run one method. If it is interrupted before it has a schedule, take the one that is always at hand."""
    instance, job = state.instance, state.job
    if method.periodic:  # So that it stops as soon as it meets the bound.
        state.raise_bound(quick_bound(instance, job.objective))
    reporting = replace(job, report=lambda schedule: state.offer(Found(schedule), method.name))
    with state.logging(method.name):
        try:
            state.offer(method.run(instance, reporting), method.name)
        except MethodError:
            out_of_time_under_limit = instance.day_limit is not None and state.best is not None
            if not (out_of_time_under_limit or (interrupt and interrupt.expired)):
                raise
    if not state.built and interrupt and interrupt.expired:
        state.offer(Found(all_together(instance, job.periods)), "divisors")


def make_job(
    objective: str = "avg",
    method: str = "auto",
    period: int | None = None,
    time_limit: float = 10,
    max_period: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    memory: float | str | None = None,
    iterations: int | None = None,
    clock: Clock | None = None,
) -> Job:
    """Check the options that need no instance, and start the clock."""
    if objective not in OBJECTIVES:
        raise InputError(f"the objective is {quote(objective)}. Choose from {listing(OBJECTIVES)}.")
    if not isinstance(time_limit, Real) or not float(time_limit) > 0:
        raise InputError(f"the time limit is {quote(time_limit)}. Give a positive number of seconds.")
    if method != "auto":
        find_method(method)
    return Job(
        objective,
        Clock(min(float(time_limit), _LONGEST_SECONDS), clock),
        _periods(period, max_period),
        seed=whole(seed, "the seed", least=0),
        workers=usable_cores() if workers is None else whole(workers, "the number of workers", most=1024),
        memory=_memory(memory),
        iterations=None if iterations is None else whole(iterations, "the number of iterations"),
    )


def _write_model(instance: Instance, job: Job, path: Path) -> None:
    if path.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"{path}: a model is written as .lp or .mps. Change the extension.")
    if instance.rules.active:
        raise InputError(
            f"--write-model cannot write a model with {instance.rules.active.describe()}. Leave out one of the two."
        )
    if len(job.periods) != 1:
        raise InputError("--write-model writes the model of one period. Give it with --period.")
    with writing(path) as file, TemporaryDirectory() as folder:
        export_model(instance, job, draft := Path(folder, "model" + path.suffix))
        file.write(draft.read_bytes())


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _memory(memory: float | str | None) -> int:
    """Bytes, from gigabytes or text such as 500MB. The default is half of what the machine has."""
    installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") if hasattr(os, "sysconf") else None
    if memory is None:
        return installed // 2 if installed else Job.memory
    match = re.fullmatch(r"(\d*\.?\d+(?:E[+-]?\d\d?)?) *(?:([KMGT])I?B?|(B))?", str(memory).strip().upper())
    if not match or not float(match[1]):
        raise InputError(
            f"the memory is {quote(memory)}. Give gigabytes, such as 4, or a size such as 500MB."
        )
    size = int(float(match[1]) * 1024 ** "BKMGT".index(match[2] or match[3] or "G"))
    return min(size, installed or size)


def _periods(period: int | None, max_period: int | None) -> Sequence[int]:
    if period is not None and max_period is not None:
        raise InputError(f"both a period ({period}) and a maximum period ({max_period}) are given. Keep one.")
    if max_period is not None:
        return range(1, whole(max_period, "the maximum period", most=LONGEST_PERIOD) + 1)
    return () if period is None else (whole(period, "the period", most=LONGEST_PERIOD),)
