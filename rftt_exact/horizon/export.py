"""The complete model of one period, for users to extend or to give to any solver."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path

from rftt_approx.rotas import first_rota
from rftt_core.base.numbers import Exact, show
from rftt_core.model.instance import Instance
from rftt_core.runtime.job import Job
from rftt_exact.horizon import milp
from rftt_exact.horizon.apart import MILP
from rftt_exact.horizon.dated import dated_model
from rftt_exact.horizon.formulations import add_fleet, full_model
from rftt_exact.horizon.model import Model
from rftt_exact.horizon.periods import check_size
from rftt_exact.horizon.shift_model import modelled_vehicles

_WRITTEN_TOTAL = 10**9
"""An exported model's costs are coarsened until a good schedule's total is at most this, because the file
holds only 12 digits of a number.
"""
_FILE = replace(MILP, leading_bits=_WRITTEN_TOTAL.bit_length())
"""The back end that exported models are built for. A limit with more bits than _WRITTEN_TOTAL is still kept
exactly, digit by digit.
"""


def _enough(instance: Instance, period: int, objective: str) -> Exact:
    """A scaled cost that the optimum does not exceed, if any schedule exists."""
    if not instance.fleet.restricts:
        return first_rota(instance, period).value(objective)
    return instance.fleet.ceiling(instance.stops) * (modelled_vehicles(instance) if objective == "avg" else 1)


def complete_model(instance: Instance, period: int, objective: str, laps: bool = True) -> tuple[Model, int]:
    """The model for users, and the scaled cost that one unit of its objective stands for.

    The objective is the total cost for Min-Avg, and the longest shift for Min-Max.
    """
    if instance.dated:
        model = dated_model(instance, _FILE, for_users=True)
    else:
        check_size(instance, period, laps)
        model = full_model(instance, period, _FILE, for_users=True, laps=laps)
        add_fleet(model, instance.fleet, _FILE)
    unit = math.ceil(_enough(instance, period, objective) * period) // _WRITTEN_TOTAL + 1
    model.day_costs = [{variable: cost // unit for variable, cost in day.items()} for day in model.day_costs]
    if objective == "avg":
        model.objective = model.period_cost()
        return model, unit
    # The range is wide, because a user's own rows may force a far worse day than any good schedule has.
    worst = model.variable("worst_day", max(sum(map(abs, costs.values())) for costs in model.day_costs))
    model.objective = {worst: 1}
    for costs in model.day_costs:
        model.require(costs | {worst: -1}, high=0)
    return model, unit


def export_model(instance: Instance, job: Job, path: Path) -> None:
    """Write the MILP for a dated plan or the job's one period."""
    period = instance.dated_axis.days if instance.dated else job.periods[0]
    model, unit = complete_model(instance, period, job.objective)
    if model.relaxed:
        job.say("the model's amounts are rounded down, so its optimum may overload a vehicle by a trifle")
    if unit != 1 or instance.scale != 1:
        rounded = ", rounded down" if unit != 1 else ""
        job.say(f"the model's costs are whole multiples of {show(instance.value(unit))}{rounded}")
    milp.write(model, path)
