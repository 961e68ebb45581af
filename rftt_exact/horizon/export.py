"""The complete model of one period, as a file for any solver."""

from __future__ import annotations

import math
from pathlib import Path

from rftt_approx.rotas import first_rota
from rftt_core.base.numbers import show
from rftt_core.model.instance import Instance
from rftt_core.runtime.job import Job
from rftt_exact.horizon import milp
from rftt_exact.horizon.formulations import full_model, pin_rotation
from rftt_exact.horizon.periods import check_size

_WRITTEN_TOTAL = 10**9
"""An exported model's costs are coarsened to this total, as its file holds 12 digits of a number."""


def export_model(instance: Instance, job: Job, path: Path) -> None:
    """Write the MILP for the job's one period. Its optimum is the period's total, or its worst day."""
    (period,) = job.periods
    check_size(instance, period)
    model = pin_rotation(instance, full_model(instance, period))
    known = first_rota(instance, period).value(job.objective)
    unit = math.ceil(known * period) // _WRITTEN_TOTAL + 1
    model.day_costs = [{variable: cost // unit for variable, cost in day.items()} for day in model.day_costs]
    if job.objective == "avg":
        model.objective = model.period_cost()
    else:
        worst = model.variable("worst_day", known // unit)
        model.objective = {worst: 1}
        for costs in model.day_costs:
            model.require(costs | {worst: -1}, high=0)
    if unit != 1 or instance.scale != 1:
        rounded = ", rounded down" if unit != 1 else ""
        job.say(f"the model's costs are whole multiples of {show(instance.value(unit))}{rounded}")
    milp.write(model, path)
