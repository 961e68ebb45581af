"""The default method: pick by shape and size, and keep the best within the time limit."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from rftt.incumbent import Incumbent
from rftt.methods import METHODS, fitting
from rftt_approx.bounds import quick_bound
from rftt_approx.cuts import cut_bound
from rftt_approx.plans import divisor_plan
from rftt_core import MethodError
from rftt_core.solution import Found
from rftt_exact.states.subsets import SubsetClimb, schedule_under


def auto(state: Incumbent) -> None:
    instance, job = state.instance, state.job
    state.raise_bound(quick_bound(instance, job.objective))
    for method in fitting(instance, job.objective, bool(job.periods)):
        if not method.periodic and not state.closed:  # Exact methods come first in the table.
            with suppress(MethodError):
                state.offer(method.run(instance, job.share(0.7)), method.name)
    if instance.network.cactus is None and not state.closed:
        state.raise_bound(cut_bound(instance, job.clock.share(0.3)))
    if job.objective == "max" and not job.periods and not state.closed:
        climb = SubsetClimb(instance, job)
        for _ in range(2):
            if schedule := schedule_under(instance, int(state.bound.value * instance.scale), job.share(0.2)):
                state.offer(Found(schedule), "depth-first")
                return
            for bound in climb.bounds(job.share(0.1)):
                state.raise_bound(bound)
    if state.closed:
        return
    periods = job.periods or range(1, 13)
    state.offer(Found(divisor_plan(instance, periods[-1]).schedule(instance)), "divisors")
    with suppress(MethodError):
        found = METHODS["cpsat"].run(instance, replace(job.share(0.95), periods=periods))
        state.offer(found if job.periods else found._replace(horizon_bound=None), "cpsat")
