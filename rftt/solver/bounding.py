"""The bounds that take time, in the order in which they pay."""

from __future__ import annotations

import time
from contextlib import suppress

from rftt.solver.incumbent import Incumbent
from rftt_approx.bounds.cuts import CutProgram
from rftt_approx.bounds.day import daily_instance, remote_clients
from rftt_approx.bounds.gaps import gap_bounds
from rftt_approx.bounds.quick import strongest
from rftt_approx.plans import Plan
from rftt_core import InputError, limits
from rftt_core.job import Job
from rftt_core.solution import Bound, Found
from rftt_exact.bounds.residual import residual_bounds
from rftt_exact.bounds.shortest_tour import common_turnover, prove_tour
from rftt_exact.bounds.subsets import SubsetClimb
from rftt_exact.states.capped import schedule_under


def raise_bounds(state: Incumbent, job: Job) -> None:
    instance, turnover = state.instance, common_turnover(state.instance)
    worst_day, program = job.objective == "max", None
    if worst_day and not job.periods:
        _meet_the_bound(state, job.share(0.03))
    if instance.network.cactus:
        for bound in gap_bounds(instance, job.clock.share(0.6)):
            state.raise_bound(bound)
    elif turnover == 1 or (turnover and not worst_day):
        return _shortest_tour(state, job, turnover)
    elif not job.clock.expired:
        program = CutProgram(instance)
        program.improve(job.clock.share(0.3 if worst_day else 0.9))
        state.raise_bound(program.bound())
    if worst_day:
        _dear_days(state, job.share(0.3))
        _subsets(state, job)
    elif program and program.finished:
        for bound in residual_bounds(program, job.share(0.7)):
            state.raise_bound(bound)
    return None


def _shortest_tour(state: Incumbent, job: Job, turnover: int) -> None:
    instance = state.instance
    program = CutProgram(daily_instance(instance, turnover))
    program.improve(job.clock.share(0.9))
    cuts = strongest(
        instance, "max", [program.bound()]
    )  # One day's cost, so it rounds up as a worst day does.
    state.raise_bound(
        Bound(cuts.value / turnover, {"kind": "day", "days": turnover, "proof": cuts.certificate})
    )
    settling = job.clock.share(0.1, 0.3)
    while not settling.expired:  # A shorter tour from the search rules out more edges.
        time.sleep(0.01)
    if (
        program.finished
        and state.best
        and not job.clock.expired
        and (plan := Plan.of(instance, state.best.schedule))
    ):
        tour = list(dict.fromkeys(vertex for stops in plan.days for vertex in stops))
        if found := prove_tour(instance, program, tour, job):
            state.offer(found, "cpsat")


def _dear_days(state: Incumbent, job: Job) -> None:
    """Where the daily clients are too many to route exactly, bound their day with one remote client by cuts."""
    instance = state.instance
    if instance.network.cactus or sum(tau == 1 for tau in instance.taus) < limits.EXACT_STOPS:
        return
    for vertex in remote_clients(instance, 3):
        if not job.clock.expired:
            program = CutProgram(daily_instance(instance, 1, vertex))
            program.improve(job.clock)
            cuts = program.bound()
            state.raise_bound(
                Bound(
                    cuts.value, {"kind": "day", "client": instance.names[vertex], "proof": cuts.certificate}
                )
            )


def _subsets(state: Incumbent, job: Job) -> None:
    """Climb while subsets are in sight of the bound, and look for a schedule that meets each new one."""
    if job.clock.left < len(state.instance.names) * 2e-4:
        return
    with suppress(InputError):  # Too many stops for a distance matrix.
        climb, reached = SubsetClimb(state.instance, job), 0 * state.bound.value
        for share, needed in ((0.06, 0.75), (0.15, 0.9), (0.35, 0.98), (0.8, 1)):
            before = state.bound.value
            for bound in climb.bounds(job.share(share)):
                reached = bound.value
                state.raise_bound(bound)
            if state.bound.value > before and not job.periods:
                _meet_the_bound(state, job.share(0.05))
            if reached < state.bound.value * needed:
                break
    if not job.periods:
        _meet_the_bound(state, job.share(0.3))


def _meet_the_bound(state: Incumbent, job: Job) -> None:
    cap = int(state.bound.value * state.instance.scale)
    if not job.clock.expired and (schedule := schedule_under(state.instance, cap, job)):
        state.offer(Found(schedule), "depth-first")
