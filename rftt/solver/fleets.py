"""Under a fleet, first find the number of vehicles and any plan that keeps the limits, or say what is lacking."""

from __future__ import annotations

from rftt.judge import verify
from rftt_core import Instance, NoPlan, Schedule
from rftt_core.base.numbers import Exact, plural, show_plainly
from rftt_core.model.fleet_rules import FEWEST
from rftt_core.runtime.job import Job

_SIZING_SHARE = 0.5
"""Of the time, at most, for the fewest vehicles. The rest makes their plan cheap."""
_FIRST_PLAN_SHARE = 0.85
"""Of the time, at most, for a plan that keeps the limits. If there is none, the rest is for finding what would do."""
_WOULD_NEED = {
    "day_limit": "a day limit of {}",
    "vehicle_capacity": "a vehicle capacity of {}",
    "max_stops": "{} stops a shift",
}


def with_fewest_vehicles(instance: Instance, job: Job, start: Schedule | None) -> tuple[Instance, Schedule]:
    """The instance with the fewest vehicles for which a plan is found, and that plan."""
    from rftt_approx.fleet import sizing

    schedule = sizing.with_fewest_vehicles(instance, job.share(_SIZING_SHARE), start)
    vehicles = max(map(len, schedule.shifts))
    job.log(f"{job.clock.elapsed:7.2f} s  the fewest vehicles found are {vehicles}")
    return instance.with_vehicles(vehicles), schedule


def first_plan(instance: Instance, job: Job, start: Schedule | None) -> Schedule | NoPlan:
    from rftt_approx.fleet import sizing

    nearest = sizing.nearest_plan(instance, job.share(_FIRST_PLAN_SHARE), start)
    played = verify.replay(instance, nearest)
    if played.feasible:
        return nearest
    vehicles = instance.fleet.vehicles or 1
    reason = f"no plan was found for {vehicles} {plural('vehicle', vehicles)}. {_what_the_plan_needs(played)}"
    any_number = instance.with_vehicles(FEWEST)
    more = sizing.with_fewest_vehicles(any_number, job, None)
    if verify.replay(any_number, more).feasible:
        if (enough := max(map(len, more.shifts))) <= vehicles:
            return more
        reason += f" With the limits as they are, {enough} vehicles are enough."
    return NoPlan(job.objective, "unknown", reason + " More time may find a plan.")


def _what_the_plan_needs(played: verify.Replay) -> str:
    needs: dict[str, Exact] = {}
    for broken in played.broken_rules:
        needs[broken.rule] = max(needs.get(broken.rule, 0), broken.amount or 0)
    enough = [words.format(show_plainly(needs[rule])) for rule, words in _WOULD_NEED.items() if rule in needs]
    return f"The nearest one needs {' and '.join(enough)}."
