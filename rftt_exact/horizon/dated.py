"""The integer model of a dated plan.

It sends one unit of flow through each client's graph of visits, and has the shifts of each day.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

from rftt_core.base.errors import MethodError
from rftt_core.base.numbers import as_text
from rftt_core.model.dated_graph import DatedGraph
from rftt_core.model.instance import Instance
from rftt_core.model.solution import Bound
from rftt_core.runtime.job import Job
from rftt_exact.horizon.exactly import BackEnd, undercut
from rftt_exact.horizon.formulations import add_fleet
from rftt_exact.horizon.model import ONE, Model, Terms, labels_of
from rftt_exact.horizon.periods import LOADING_SECONDS, check_size, model_size
from rftt_exact.horizon.shift_model import ShiftModel


def _add_flow(model: Model, client: int, graph: DatedGraph) -> None:
    """Add a variable for each arc of the client's graph. A day has a visit if a chosen arc ends on it."""
    visits = model.visits[client] = model.daily(f"visit_{model.label(client)}", graph.end - 1)
    model.moves[client] = [{} for _ in visits]
    starting: Terms = {}
    for number, track in enumerate(graph.tracks, 1):
        balances: dict[int, Terms] = defaultdict(dict, {0: starting})
        for last, day in graph.arcs(track):
            arc = model.variable(f"wait_{model.label(client)}_choice{number}_day{last}_day{day}")
            balances[last][arc] = 1
            if day < graph.end:
                balances[day][arc] = -1
                model.moves[client][day - 1][arc] = graph.moved(last, day)
        for day in balances.keys() - {0}:
            model.require(balances[day], 0, 0)
    model.require(starting | {ONE: -1}, 0, 0)
    for visit, arcs in zip(visits, model.moves[client], strict=True):
        model.require(dict.fromkeys(arcs, 1) | {visit: -1}, 0, 0)


def require_a_model(instance: Instance) -> None:
    check_size(instance, instance.dated_axis.days)
    instance.require_listed_choices()


def dated_model(instance: Instance, back_end: BackEnd, for_users: bool = False) -> Model:
    require_a_model(instance)
    model = Model(labels=labels_of(instance.names) if for_users else ())
    for client, graph in instance.dated_graphs.items():
        _add_flow(model, client, graph)
    ShiftModel(model, instance, instance.dated_axis.days, back_end, ordered=not for_users)
    add_fleet(model, instance.fleet, back_end)
    return model


def dated_model_bounds(instance: Instance, job: Job, back_end: BackEnd) -> Iterator[Bound]:
    """Solve the model, report better plans to the job, and yield the solver's bound.

    The job must already know a plan. The bound has no certificate, and rests on the solver's word.
    """
    loading = model_size(instance, instance.dated_axis.days) * LOADING_SECONDS
    if not job.clock.affords(loading):
        return
    job.clock.spend(loading)
    model, known = dated_model(instance, back_end), job.known()
    days = instance.dated_axis.days if job.objective == "avg" else 1
    assert known.cost is not None
    floor, best = (math.ceil(cost * instance.scale * days) for cost in (known.bound.value, known.cost))
    totals = [model.period_cost()] if job.objective == "avg" else model.day_costs
    with suppress(MethodError):
        proved = undercut(
            model, totals, floor, best, back_end, job, lambda values: job.report(model.decode(values))
        )
        value, cost = instance.value(Fraction(proved, days)), job.known().cost
        # If a known plan is cheaper than the solver's bound, then the bound is wrong and is dropped.
        if cost is not None and floor < proved and value <= cost:
            yield Bound(value, {"kind": "model", "solver": back_end.name, "bound": as_text(value)})
