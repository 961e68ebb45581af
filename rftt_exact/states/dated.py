"""The state space of a dated plan.

It gives the optimum of a small plan. For a larger one, it gives bounds from a few of the clients.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

from rftt_core.base.errors import LimitError, MethodError
from rftt_core.base.numbers import INT64_ROOM, Array
from rftt_core.model.dated_graph import DatedGraph
from rftt_core.model.instance import Instance
from rftt_core.model.schedule import Schedule
from rftt_core.model.solution import Bound, Found
from rftt_core.reductions.day_sets import best_shifts
from rftt_core.reductions.sweep import Sweep
from rftt_core.runtime.job import Job

_SECONDS_A_PASS, _SECONDS_A_DAY, _PYTHON_SLOWDOWN = 2.5e-9, 2e-4, 30
"""The time for each of `Sweep.landings` in one pass, the further time for each day and client, and the factor
by which a pass slows down when costs need Python's integers.
"""
_BYTES_A_LANDING, _COPIES = 8, 4
_TIMES_DONE = 2.2
"""A sweep needs this many times its estimate to be left on the clock, because the verifier sweeps again and
the estimate is rough.
"""
_INSTANT_SECONDS = 0.1
"""A sweep this quick is made even when the time is up."""
_QUICK_PLACES = 150_000
"""A client with more places than this, on all days together, is left out of `one_client_bound`. At this size
its sweep takes about half a second.
"""
_SUBSET_SECONDS = 0.5
"""The longest that the sweep of a subset may take. Each further client makes it several times as long, and
adds little to the bound.
"""


def _seconds(sweep: Sweep) -> float:
    passes, landings = len(sweep.kinds) + 2, sweep.landings
    each = _SECONDS_A_PASS * (1 if sweep.never < INT64_ROOM else _PYTHON_SLOWDOWN)
    return sweep.splitting_work / 1e6 + passes * (each * sum(landings) + _SECONDS_A_DAY * len(landings) / 10)


def _bound(instance: Instance, clients: Sequence[int], objective: str, least: int) -> Bound:
    value = instance.value(Fraction(least, instance.dated_axis.days if objective == "avg" else 1))
    return Bound(value, {"kind": "sweep", "clients": [instance.names[client] for client in clients]})


def _to_visit(instance: Instance) -> list[int]:
    return [client for client, graph in instance.dated_graphs.items() if graph.needs_a_visit]


def whole_sweep(instance: Instance, job: Job) -> Sweep:
    """The sweep over all clients that need a visit, not yet run. Raises MethodError if it is too large."""
    instance.require_listed_choices()
    try:
        sweep = Sweep(instance, _to_visit(instance), job.objective)
    except LimitError as error:
        raise MethodError(str(error)) from None
    entries = sum(sweep.landings) + _COPIES * (max(sweep.landings) + sweep.choices)
    job.require_memory(_BYTES_A_LANDING * entries, "its states")
    return sweep


def by_sweep(instance: Instance, job: Job) -> Found | Bound:
    """The optimal plan or, if there is no plan, a bound that proves so."""
    sweep = whole_sweep(instance, job)
    if _seconds(sweep) > max(_INSTANT_SECONDS, job.clock.left / _TIMES_DONE):
        raise MethodError("it would take too long")
    values: list[Array] = []
    for later in sweep.values():
        if job.clock.expired and _seconds(sweep) > _INSTANT_SECONDS:
            raise MethodError("it was stopped before it had finished")
        values.insert(0, later)
    job.clock.spend(_seconds(sweep))
    least = int(values[0].min())
    bound = _bound(instance, _to_visit(instance), job.objective, least)
    if least >= sweep.never:
        return bound
    days = [best_shifts(instance, moved, job.objective) for moved in sweep.best_days(values)]
    return Found(Schedule.from_shifts(days), bound)


def _farthest_first(instance: Instance) -> list[int]:
    return sorted(_to_visit(instance), key=lambda client: -instance.fleet.alone(client))


def _most_places(graph: DatedGraph) -> int:
    return len(graph.outer_tracks) * graph.end * min(graph.turnover, graph.end)


def one_client_bound(instance: Instance, objective: str) -> Bound:
    """The bound from the one client that costs the most when it is served alone."""
    graphs, alone = instance.dated_graphs, instance.fleet.alone
    quick = [v for v in _to_visit(instance) if _most_places(graphs[v]) <= _QUICK_PLACES]
    costs = {v: alone(v) * (graphs[v].fewest_visits if objective == "avg" else 1) for v in quick}
    dearest = sorted(costs, key=costs.__getitem__)[-1:]
    return _bound(instance, dearest, objective, Sweep(instance, dearest, objective).least())


def subset_sweeps(instance: Instance, job: Job) -> Iterator[Bound]:
    """Yield Min-Max bounds from growing subsets of the clients.

    One series takes the farthest clients first. The other takes those that are due first, and of those the
    farthest.
    """
    graphs, farthest = instance.dated_graphs, _farthest_first(instance)
    for order in (farthest, sorted(farthest, key=lambda client: graphs[client].in_time_until(0))):
        with suppress(LimitError):
            for count in range(2, len(order) + 1):
                sweep = Sweep(instance, order[:count], "max")
                if _seconds(sweep) > min(_SUBSET_SECONDS, job.clock.left / _TIMES_DONE):
                    break
                job.clock.spend(_seconds(sweep))
                yield _bound(instance, order[:count], "max", sweep.least())
