"""The default method: pick by shape and size, and keep the best within the time limit."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from rftt.incumbent import Incumbent
from rftt.methods import METHODS, fitting
from rftt_approx.plans import divisor_plan
from rftt_core import MethodError
from rftt_core.solution import Found


def auto(state: Incumbent) -> None:
    instance, job = state.instance, state.job
    for method in fitting(instance, job.objective, bool(job.periods)):
        if not method.periodic and not state.closed:
            with suppress(MethodError):
                state.offer(method.run(instance, job.share(0.8)), method.name)
    if state.closed:
        return
    periods = job.periods or range(1, 13)
    state.offer(Found(divisor_plan(instance, periods[-1]).schedule(instance)), "divisors")
    with suppress(MethodError):
        found = METHODS["cpsat"].run(instance, replace(job.share(0.95), periods=periods))
        state.offer(found if job.periods else found._replace(horizon_bound=None), "cpsat")
