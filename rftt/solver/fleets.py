"""Under a fleet, first find the number of vehicles and any plan that keeps the limits, or say what is lacking."""

from __future__ import annotations

from rftt.judge import verify
from rftt.planner.lapses import nobody_is_due
from rftt_approx.bounds.daily import daily_refutation
from rftt_approx.bounds.shifts import vehicles_needed
from rftt_core import Instance, NoPlan, Schedule
from rftt_core.base.numbers import Exact, plural, show_plainly
from rftt_core.model.fleet_rules import FEWEST
from rftt_core.model.no_plan import fleet_reason
from rftt_core.model.solution import Bound, Found, LeastVehicles
from rftt_core.runtime.job import Job
from rftt_exact.states.method import any_schedule

_GLANCE_SHARE = 0.03
"""The share of the time for a first try by the state space. A very small one decides whether a plan exists
before the search would even have loaded."""
_SIZING_SHARE = 0.5
"""At most this share of the time goes to finding the fewest vehicles. The rest makes their plan cheap."""
_EXACT_SIZING_SHARE, _VEHICLE_BOUND_SHARE = 0.15, 0.06
"""Shares of the time left: to decide by the state space whether one number of vehicles is enough, and, if
that gives no plan, to find a lower bound on the number."""
_DATED_BOUND_SHARE = 0.2
"""The share of the time left for proving that one number of vehicles is too few for a dated plan."""
_FIRST_TRY_SHARE, _PROOF_SHARE, _SECOND_TRY_SHARE = 0.2, 0.3, 0.8
"""Shares of the time left for three steps in turn: a search for a plan that keeps the limits, an attempt to
prove that there is none, and a second search. The rest goes to advice on what fleet would be enough."""
_ADVICE_SECONDS, _ADVICE_SECONDS_A_CLIENT = 0.1, 0.02
"""Once it is proved that there is no plan, searches serve only to advise what fleet would be enough. Each
gets this fixed time, plus this time per client."""
_WOULD_NEED = {
    "day_limit": "a day limit of {}",
    "vehicle_capacity": "a vehicle capacity of {}",
    "max_stops": "{} stops a shift",
}


def _within_the_periods(schedule: Schedule, job: Job) -> bool:
    return not job.periods or any(period % schedule.period == 0 for period in job.periods)


def _by_states(instance: Instance, job: Job, least: LeastVehicles) -> tuple[LeastVehicles, Schedule | None]:
    """Raise `least` for as long as the state space proves that number of vehicles too few.

    A plan is returned too if the state space shows that the final number is enough.
    """
    while answer := any_schedule(instance.with_vehicles(least.vehicles), job.share(_EXACT_SIZING_SHARE)):
        if isinstance(answer, Schedule):
            return least, answer
        least = LeastVehicles(least.vehicles + 1, answer.certificate)
    return least, None


def _least_vehicles(instance: Instance, job: Job) -> tuple[LeastVehicles, Schedule | None]:
    least, exact = _by_states(instance, job, LeastVehicles(1, {}))
    if exact:
        return least, exact
    by_program = vehicles_needed(instance, job.share(_VEHICLE_BOUND_SHARE))
    return max(least, by_program, key=lambda each: each.vehicles), None


def with_fewest_vehicles(
    instance: Instance, job: Job, start: Schedule | None
) -> tuple[Instance, Schedule | None, LeastVehicles | None]:
    """The instance with the fewest vehicles for which a plan is found, that plan, and the number that is proved."""
    from rftt_approx.fleet import sizing

    if not instance.stops or nobody_is_due(instance):
        return instance.with_vehicles(1), None, None
    own = job.share(_SIZING_SHARE)
    least, exact = _least_vehicles(instance, job)
    schedule = exact if exact and _within_the_periods(exact, job) else None
    if schedule is None or start:
        searched = sizing.with_fewest_vehicles(instance, own, start, least.vehicles)
        schedule = min(searched, schedule or searched, key=lambda plan: plan.most_shifts)
    for fewer in range(schedule.most_shifts - 1, least.vehicles - 1, -1) if instance.dated else ():
        if proof := daily_refutation(instance.with_vehicles(fewer), job.share(_DATED_BOUND_SHARE)):
            least = LeastVehicles(fewer + 1, proof.certificate)
            break
    job.log(
        f"{job.clock.elapsed:7.2f} s  {schedule.most_shifts} vehicles will do, and {least.vehicles} are needed"
    )
    return instance.with_vehicles(schedule.most_shifts), schedule, least


def _decided(instance: Instance, job: Job) -> Schedule | Bound | None:
    """A plan, a proof that there is none, or None if neither was found."""
    if answer := any_schedule(instance, job):
        return answer
    if instance.dated:
        return daily_refutation(instance, job)
    vehicles = instance.fleet.vehicles or 1
    least = vehicles_needed(instance, job, more_than=vehicles)
    return Bound(instance.value(0), least.certificate) if least.vehicles > vehicles else None


def first_plan(instance: Instance, job: Job, start: Schedule | None) -> Found | NoPlan:
    from rftt_approx.fleet import sizing

    exact = any_schedule(instance, job.share(_GLANCE_SHARE))
    if isinstance(exact, Schedule) and _within_the_periods(exact, job) and start is None:
        return Found(exact, method="states")
    advice_seconds = _ADVICE_SECONDS + _ADVICE_SECONDS_A_CLIENT * len(instance.stops)
    nearest = start
    for share in (_FIRST_TRY_SHARE, _SECOND_TRY_SHARE):
        own = job.share(share, advice_seconds) if isinstance(exact, Bound) else job.share(share)
        nearest = sizing.nearest_plan(instance, own, nearest)
        if (played := verify.replay(instance, nearest)).admissible:
            return Found(nearest)
        if share == _FIRST_TRY_SHARE:
            exact = exact or _decided(instance, job.share(_PROOF_SHARE))
        if isinstance(exact, Schedule) and _within_the_periods(exact, job):
            return Found(exact, method="states")
        if isinstance(exact, Bound):
            return _infeasible(instance, job.share(most=advice_seconds), played, exact)
    return _not_found(instance, job, played, exact)


def _with_more_vehicles(instance: Instance, job: Job, needed: int) -> Schedule | None:
    from rftt_approx.fleet import sizing

    exact = _by_states(instance, job, LeastVehicles(needed, {}))[1]
    if exact and _within_the_periods(exact, job):
        return exact
    any_number = instance.with_vehicles(FEWEST)
    more = sizing.with_fewest_vehicles(any_number, job, None, needed)
    return more if verify.replay(any_number, more).admissible else None


def _infeasible(instance: Instance, job: Job, nearest: verify.Replay, proof: Bound) -> NoPlan:
    needed = (instance.fleet.vehicles or 1) + 1
    more = _with_more_vehicles(instance, job, needed)
    reason = f"{fleet_reason(instance)} {_what_would_do(nearest, more, needed)}"
    return NoPlan(job.objective, "infeasible", reason, certificate=proof.certificate)


def _not_found(instance: Instance, job: Job, nearest: verify.Replay, other: object) -> Found | NoPlan:
    """The status "unknown" with advice, unless the search for that advice finds a plan after all.

    `other` is a schedule of a period that the job does not allow, if one is known.
    """
    vehicles, more = instance.fleet.vehicles or 1, _with_more_vehicles(instance, job, 1)
    if more and more.most_shifts <= vehicles:
        return Found(more)
    advice = _what_would_do(nearest, more, vehicles + 1)
    reason = f"no plan was found for {vehicles} {plural('vehicle', vehicles)}. {advice}"
    remedy = (
        f"A plan of period {other.period} exists."
        if isinstance(other, Schedule)
        else "More time may find a plan."
    )
    return NoPlan(job.objective, "unknown", f"{reason} {remedy}")


def _what_would_do(nearest: verify.Replay, more: Schedule | None, needed: int) -> str:
    needs: dict[str, Exact] = {}
    for broken in nearest.broken_rules:
        needs[broken.rule] = max(needs.get(broken.rule, 0), broken.amount or 0)
    enough = [words.format(show_plainly(needs[rule])) for rule, words in _WOULD_NEED.items() if rule in needs]
    listed = " and ".join(filter(None, [", ".join(enough[:-1]), *enough[-1:]]))
    advice = f"The nearest plan needs {listed}." if listed else "The nearest plan still breaks a rule."
    if more is None:
        return advice
    found = f"With the limits as they are, {more.most_shifts} vehicles are enough"
    return f"{advice} {found}" + (
        ", and --vehicles fewest may find fewer." if more.most_shifts > needed else "."
    )
