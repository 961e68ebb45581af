"""The plan of `auto`: who runs when, on what, and for how long."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from enum import Enum
from typing import NamedTuple

from rftt.solver import steps
from rftt.solver.conditions import (
    Condition,
    any_period,
    at_most,
    cactus,
    closed_days,
    fits,
    general,
    given_periods,
    idle_limit,
    mean_day,
    no_schedule_yet,
    one_core,
    one_tour,
    plain,
    short_week,
    small_model,
    subsets_lead,
    tensor_fits,
    time_for,
    time_for_rhythm,
    worst_day,
)
from rftt_approx.bounds.beyond import beyond_bounds
from rftt_approx.bounds.day import dear_day_bounds
from rftt_approx.bounds.gaps import gap_bounds
from rftt_approx.bounds.relaxed import rate_bounds
from rftt_approx.bounds.rhythm import rhythm_bounds
from rftt_approx.bounds.weekdays import weekday_bounds
from rftt_core import Instance
from rftt_core.model.rules import Rule
from rftt_core.model.solution import Bound, Found
from rftt_core.runtime.job import Job
from rftt_exact.bounds.capped_mean import capped_mean_bounds
from rftt_exact.bounds.residual import residual_bounds
from rftt_exact.bounds.shortest_tour import shortest_tour


class Lane(Enum):
    """They run in this order, except that PROVING and SEARCHING run side by side if there are two cores."""

    FORMULA = "before Min-Avg is split into parts"
    OPENING = "a first bound and a first schedule"
    PROVING = "better bounds"
    SEARCHING = "better schedules"
    TRIMMING = "Min-Avg under the worst day that Min-Max has reached, exactly"
    POLISHING = "the same by a short search"


class Step(NamedTuple):
    lane: Lane
    name: str
    """Shown by --verbose, and as the `method` of a schedule that it finds."""
    share: float
    """Of the time that its lane has left. What it does not use goes to the steps after it."""
    run: Callable[[Instance, Job], Iterable[Found | Bound]]
    """Yields schedules and bounds as it finds them, and may raise MethodError to decline."""
    needs: tuple[Condition, ...] = ()
    honours: Rule = Rule.NONE
    """Under any other rule the step is left out or, in the PROVING lane, run on a relaxation.

    If it honours Rule.CALENDAR, the relaxation keeps the closed days.
    """
    bounds: bool = True
    """False for a step of that lane which only seeks schedules, and so has no use for a relaxation."""

    def applies(self, instance: Instance, job: Job) -> bool:
        return all(holds(instance, job) for holds in self.needs)


_BUILD, _SEARCH, _MATRIX = time_for(5e-5), time_for(2e-5), time_for(2e-4)
"""Seconds for each vertex that cannot be interrupted: to build a schedule, the search's arrays, or distances."""
_FEW = at_most(80)
"""Clients up to which subsets mostly prove more than the mean does, and so get more of the time."""
FORMULA, OPENING, PROVING, SEARCHING, TRIMMING, POLISHING = Lane

# fmt: off
PLAN = (
    # These yield the optimum. The dynamic programs leave time for a fallback, should they not finish.
    Step(FORMULA, "nested", 1, steps.nested_turnovers, (mean_day, any_period, cactus)),
    Step(FORMULA, "arms", 0.6, steps.arm_program, (mean_day, any_period, cactus)),
    Step(FORMULA, "cycle-max", 1, steps.method("cycle-max"), (fits("cycle-max"),)),

    # A bound, then the optimum. Under given periods that is only a bound, which is worth less time.
    Step(OPENING, "formulas", 1, steps.formulas, honours=Rule.ALL),
    Step(OPENING, "states", 0.8, steps.tensor, (any_period, tensor_fits), Rule.ALL),
    Step(OPENING, "states", 0.3, steps.tensor, (given_periods, tensor_fits), Rule.ALL),
    # Schedules with a guarantee, and one that always exists.
    Step(OPENING, "calendar", 1, steps.method("calendar"), (fits("calendar"), _BUILD)),
    Step(OPENING, "nested", 1, steps.method("nested"), (fits("nested"), _BUILD)),
    Step(OPENING, "cactus-max", 1, steps.method("cactus-max"), (fits("cactus-max"), _BUILD)),
    Step(OPENING, "metric-avg", 1, steps.method("metric-avg"), (general, fits("metric-avg"), _BUILD)),
    Step(OPENING, "metric-max", 1, steps.method("metric-max"), (general, fits("metric-max"), _BUILD)),
    Step(OPENING, "divisors", 1, steps.divisors, (given_periods,), Rule.ALL),
    Step(OPENING, "divisors", 1, steps.divisors, (no_schedule_yet,), Rule.ALL),

    # On a few clients the search soon settles, and its core does more for the bound.
    Step(SEARCHING, "search", 0.35, steps.improve, (mean_day, any_period, at_most(24))),
    Step(SEARCHING, "residual", 1, residual_bounds, (mean_day, any_period, at_most(24), time_for_rhythm)),
    Step(SEARCHING, "search", 0.25, steps.improve, (small_model,)),
    Step(SEARCHING, "search", 1, steps.improve, (~plain, _SEARCH), Rule.ALL),
    Step(SEARCHING, "search", 1, steps.improve, (~small_model, _SEARCH)),

    # The proofs need a good schedule, which on one core nobody else is looking for.
    Step(PROVING, "search", 0.2, steps.improve, (one_core, _SEARCH), Rule.ALL),
    # A schedule that meets the first bound ends everything, and is found at once or not at all.
    Step(PROVING, "depth-first", 0.03, steps.meet_the_bound, (worst_day, any_period), bounds=False),
    # In a new process, the libraries would use up the small share that a bound gets under given periods.
    Step(PROVING, "loading", 1, steps.loading, (given_periods, time_for_rhythm), Rule.ALL),
    # Closed days bring visits forward, which no plain turnover expresses.
    Step(PROVING, "rates", 0.25, rate_bounds, (general, closed_days, _MATRIX), Rule.ALL),
    Step(PROVING, "weekdays", 1, weekday_bounds, (mean_day, short_week, time_for_rhythm), Rule.CALENDAR),
    # Where a few clients decide the worst day, they soon prove more than any bound on the mean could.
    Step(PROVING, "dear days", 0.3, dear_day_bounds, (general, ~one_tour, worst_day)),
    Step(PROVING, "subsets", 0.06, steps.subsets, (worst_day, ~one_tour, _MATRIX)),
    # Bounds on the mean day. They leave most of the time to a model, or to the worst day's own bounds.
    Step(PROVING, "gaps", 0.3, gap_bounds, (cactus,)),
    Step(PROVING, "tour", 1, shortest_tour, (general, one_tour)),
    Step(PROVING, "rhythm", 1, rhythm_bounds, (mean_day, any_period, time_for_rhythm)),
    Step(PROVING, "rhythm", 0.25, rhythm_bounds, (mean_day, given_periods, ~small_model, time_for_rhythm)),
    Step(PROVING, "rhythm", 0.1, rhythm_bounds, (small_model, time_for_rhythm)),
    Step(PROVING, "rhythm", 0.4, rhythm_bounds, (worst_day, cactus, ~small_model, ~subsets_lead, time_for_rhythm)),
    Step(PROVING, "beyond", 0.15, beyond_bounds, (worst_day, general, _FEW, ~small_model, time_for_rhythm)),
    Step(PROVING, "beyond", 0.6, beyond_bounds, (worst_day, general, ~_FEW, ~small_model, time_for_rhythm)),
    Step(PROVING, "residual", 1, residual_bounds, (mean_day, any_period, at_most(24), time_for_rhythm)),
    Step(PROVING, "residual", 0.5, residual_bounds, (mean_day, any_period, at_most(64), time_for_rhythm)),
    # Bounds on the worst day.
    Step(PROVING, "capped mean", 0.4, capped_mean_bounds, (worst_day, cactus, _MATRIX)),
    Step(PROVING, "subsets", 0.2, steps.subsets, (worst_day, ~small_model, ~subsets_lead, _MATRIX)),
    Step(PROVING, "subsets", 1, steps.subsets, (worst_day, ~small_model, subsets_lead, _MATRIX)),
    Step(PROVING, "subsets", 0.2, steps.subsets, (worst_day, small_model, cactus, subsets_lead, _MATRIX)),
    Step(PROVING, "depth-first", 0.3, steps.meet_the_bound, (worst_day, any_period), bounds=False),
    # The best schedule and bound for the given periods.
    Step(PROVING, "cpsat", 1, steps.method_from_best("cpsat"), (~plain, small_model), Rule.ALL),
    Step(PROVING, "cpsat", 1, steps.model_on_both_cores, (small_model, ~one_core), bounds=False),
    Step(PROVING, "cpsat", 1, steps.model, (given_periods, time_for_rhythm), bounds=False),
    # With no bound left to raise, a second core searches too.
    Step(PROVING, "search", 1, steps.improve_by_rhythm, (~one_core, _SEARCH), Rule.ALL),

    # These see the instance with that worst day as its limit. Where no route exceeds it, formulas apply again.
    Step(TRIMMING, "nested", 1, steps.despite_limit(steps.nested_turnovers), (any_period, idle_limit), Rule.DAY_LIMIT),
    Step(TRIMMING, "arms", 0.6, steps.despite_limit(steps.arm_program), (any_period, idle_limit), Rule.DAY_LIMIT),
    Step(TRIMMING, "states", 0.9, steps.tensor, (any_period, tensor_fits), Rule.ALL),
    Step(POLISHING, "search", 0.5, steps.refine, (_SEARCH,), Rule.ALL),
    Step(POLISHING, "search", 1, steps.improve_on_the_best, (_SEARCH,), Rule.ALL),
)
# fmt: on
