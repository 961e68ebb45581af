"""Search small instances for the one on which an algorithm does worst."""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from rftt.files import kinds, write_instance, write_solution
from rftt.files.inputs import Kind
from rftt.files.json_text import format_json
from rftt.files.storage import PathLike, write_text
from rftt.judge import verify
from rftt.research.certifying import Algorithm, Row
from rftt.research.generators import generate
from rftt.research.mutations import Sketch
from rftt.solver.incumbent import Incumbent
from rftt.solver.jobs import make_job
from rftt.solver.methods import Promise, find_method
from rftt.solver.solving import solve_feasible
from rftt.solver.starting import as_schedule
from rftt_approx.bounds.quick import quick_bound
from rftt_approx.dominance import essential
from rftt_core import InputError, Instance, MethodError, Schedule, Solution
from rftt_core.base.errors import listing, quote
from rftt_core.base.numbers import as_text, exact, show, show_range, whole
from rftt_core.base.summary import Summary
from rftt_core.graphs.network import SHAPES
from rftt_core.model.solution import Bound, Found
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import Job
from rftt_exact.bounds.subsets import schedule_under

_MOST_STATES, _PATIENCE = 10_000, 400
_SEARCH_STEPS = 2_000
"""For the schedule that stands in for a large instance's optimum. A count repeats exactly, as a time does not."""
_CLIMBING_SHARE, _SHRINKING_SECONDS = 0.9, 2
"""The rest of the time is for shrinking the catch, which gets at least these seconds unless it is interrupted."""
_STEPS_FOR_A_FIRST_CATCH = 1_000
"""A hunt that has nothing to show yet goes on for so many steps, whatever the clock says."""
_STARTS = {"general": ("plane", "grid"), "tree": ("tree", "star", "broom")}


def files_of_catch(path: PathLike) -> list[tuple[Path, Kind]]:
    return [
        (Path(path), kinds.INSTANCE),
        (Path(path).with_suffix(".optimum.json"), kinds.SOLUTION),
        (Path(path).with_suffix(".schedule.json"), kinds.SCHEDULE),
    ]


@dataclass(frozen=True, repr=False)
class Catch(Summary):
    """An instance, its optimum, and how the algorithm's schedule compares.

    The optimum is proved, unless the algorithm failed on an instance that is too large for that.
    """

    instance: Instance
    optimum: Solution
    schedule: Schedule
    row: Row
    tried: int = 0

    @property
    def ratio(self) -> Fraction | None:
        """None where the schedule is infeasible, or the optimum is 0 or is not proved."""
        return self.row.ratio

    @property
    def badness(self) -> float | Fraction:
        """The least that the ratio can be."""
        least, _ = self.row.ratio_range
        return math.inf if least is None or self.row.feasible is False else least

    @property
    def failed(self) -> bool:
        return self.row.feasible is False or self.row.promise == "broken"

    @property
    def rank(self) -> tuple[bool, float | Fraction]:
        """A factor can depend on the instance, so a broken one may have a lower ratio than a kept one."""
        return self.failed, self.badness

    def facts(self) -> list[tuple[str, str]]:
        row, instance = self.row, self.instance
        if not row.feasible:
            worst = "the schedule is infeasible"
        elif self.badness == math.inf:
            worst = "infinite"
        else:
            worst = "at least " * (self.ratio is None) + show(Fraction(self.badness))
        optimum = show_range((row.lower_bound, row.best_known))
        facts = [
            ("algorithm", f"{row.name} ({row.objective})"),
            ("worst ratio", f"{worst}, the largest found in {self.tried:,} instances"),
            ("cost", f"{row.cells()[1]} against the optimum {optimum} (proof: {self.optimum.proof})"),
            (
                "instance",
                f"{instance.shape}, {len(instance.names)} vertices, turnovers "
                f"{listing(instance.turnover.values(), 20)}",
            ),
        ]
        return facts + [("guarantee", f"{float(row.factor):.4g}: {row.promise}")] if row.factor else facts

    def to_dict(self) -> dict[str, Any]:
        return self.row.to_dict() | {
            "tried": self.tried,
            "instance": self.instance.to_dict(),
            "schedule": self.schedule.to_dict(),
        }

    def save(self, path: PathLike) -> list[Path]:
        """The instance, and beside it the optimal solution with its proof and the algorithm's schedule."""
        paths = [file for file, _ in files_of_catch(path)]
        write_instance(replace(self.instance, name=paths[0].stem), paths[0])
        write_solution(self.optimum, paths[1])
        write_text(paths[2], format_json(self.schedule.to_dict()))
        return paths


class _Hunt:
    def __init__(
        self,
        algorithm: Algorithm | str,
        objective: str | None,
        shape: str | None,
        factor: object,
        clients: int,
    ) -> None:
        self._algorithm, self._clients, self.tried = algorithm, clients, 0
        self._has_failed = False
        self._method = find_method(algorithm) if isinstance(algorithm, str) else None
        self._name = algorithm if isinstance(algorithm, str) else getattr(algorithm, "__name__", "algorithm")
        self._promise = None if factor is None else Promise(Fraction(exact(factor, "the factor")), None)
        self.objective = objective or (self._method.objectives[0] if self._method else "avg")
        self.shapes = self._method.shapes if self._method else SHAPES
        if self._method and (self._method.promise is None or self.objective not in self._method.objectives):
            raise InputError(
                f"{self._name} promises nothing for the objective {self.objective}. Choose one that rftt certify lists."
            )
        if shape is not None:
            if shape not in self.shapes:
                raise InputError(
                    f"the shape is {quote(shape)}. For {self._name}, choose from {listing(self.shapes)}."
                )
            narrower = {"path": (), "cycle": (), "tree": ("path",)}.get(shape, SHAPES[: SHAPES.index(shape)])
            self.shapes = (shape, *(other for other in narrower if other in self.shapes))

    def _optimum(self, instance: Instance, bound: Bound) -> Solution | None:
        """By the state space if that is small; else, for Min-Max, if a short search meets the bound."""
        if math.prod(instance.taus[vertex] for vertex in essential(instance)) <= _MOST_STATES:
            return solve_feasible(instance, self.objective, "states", workers=1)
        job = Job(self.objective)
        if job.objective == "avg" or not (
            best := schedule_under(instance, int(bound.value * instance.scale))
        ):
            return None
        state = Incumbent(instance, job)
        state.offer(Found(best, bound), "depth-first")
        return state.solution()

    def _best_found(self, instance: Instance) -> Solution:
        return solve_feasible(instance, self.objective, "search", iterations=_SEARCH_STEPS, workers=1)

    def judge(self, sketch: Sketch, at_least: float | Fraction = 0) -> Catch | None:
        """The catch on a sketch of the right size and shape, if the algorithm fails there or may reach that ratio.

        A mere ratio needs a proved optimum. A failure needs none, so it counts however large the instance is.
        """
        try:
            instance = sketch.instance()
        except InputError:
            return None
        method, objective = self._method, self.objective
        small = 0 < len(instance.stops) <= self._clients and len(sketch.taus) <= self._clients + 3
        if not small or instance.shape not in self.shapes or (method and method.misfit(instance, objective)):
            return None
        self.tried += 1
        if callable(self._algorithm):
            schedule = as_schedule(self._algorithm(instance), f"the result of {self._name}")
        else:
            assert method is not None
            schedule = method.run(instance, Job(objective)).schedule
        replay, bound = verify.replay(instance, schedule), quick_bound(instance, objective)
        if replay.feasible is None:
            return None
        promise = self._promise or (method.promise(instance) if method and method.promise else None)
        cost, most = replay.cost_range(objective)
        may_fail = not replay.feasible or (promise is not None and cost > promise.ours * bound.value)
        too_low = replay.feasible and bound.value and cost / bound.value < at_least
        if (too_low and (self._has_failed or not may_fail)) or (cost != most and not may_fail):
            return None
        optimum = self._optimum(instance, bound)
        if optimum is None and may_fail:
            optimum = self._best_found(instance)
        if optimum is None:
            return None
        best_known = min(optimum.cost, most) if replay.feasible else optimum.cost
        row = Row(self._name, objective, replay, optimum.lower_bound, best_known, *(promise or ()))
        catch = Catch(instance, optimum, schedule, row)
        self._has_failed |= catch.failed
        return catch if catch.failed or (optimum.status == "optimal" and cost == most) else None

    def shrink(self, sketch: Sketch, catch: Catch, clock: Clock) -> Catch:
        """Simplify for as long as the ratio does not fall."""
        untried = iter(sketch.simpler())
        while not clock.expired and (simpler := next(untried, None)):
            rival = self.judge(simpler, catch.badness)
            if rival and rival.rank >= catch.rank:
                catch, untried = rival, iter(simpler.simpler())
        return catch


def hunt(
    algorithm: Algorithm | str,
    objective: str | None = None,
    *,
    shape: str | None = None,
    factor: float | Fraction | str | None = None,
    clients: int = 7,
    max_turnover: int = 15,
    time_limit: float = 10,
    iterations: int | None = None,
    seed: int = 0,
    progress: Callable[[Catch], None] = lambda _: None,
    clock: Clock | None = None,
) -> Catch:
    """The largest ratio found of a method, or of a function from Instance to schedule, to the proved optimum.

    It climbs from random instances of up to `clients` clients by small changes, restarts when
    stuck, and shrinks the worst. With `iterations` and enough time it repeats exactly.
    """
    clients, longest = (
        whole(clients, "the number of clients", most=16),
        whole(max_turnover, "the greatest turnover"),
    )
    search = _Hunt(algorithm, objective, shape, factor, clients)
    job = make_job(
        search.objective, "search", time_limit=time_limit, seed=seed, iterations=iterations, clock=clock
    )
    rng, climbing = random.Random(job.seed), job.clock.share(_CLIMBING_SHARE)
    families = [family for shape in search.shapes for family in _STARTS.get(shape, (shape,))]
    best: tuple[Sketch, Catch] | None = None
    current, stuck, steps = None, 0, 0
    while steps < (job.iterations or math.inf) and not (
        climbing.expired and (best or steps > _STEPS_FOR_A_FIRST_CATCH)
    ):
        steps, stuck = steps + 1, stuck + 1
        if current is None or stuck > _PATIENCE:
            size, high = (
                rng.randint(min(2, clients), clients),
                min(longest, 2 ** rng.randint(2, 2 + longest.bit_length()) - 1),
            )
            # Rounding to powers of two loses most just under one.
            low = rng.choice([1, (high + 1) // 2, high])
            start = generate(
                rng.choice(families),
                size,
                rng.getrandbits(32),
                min_turnover=low,
                max_turnover=high,
                max_cost=rng.choice([1, 3, 30]),
            )
            sketch, current, stuck = Sketch.of(start), best if rng.random() < 0.25 else None, 0
        else:
            sketch = current[0].mutated(rng, longest)
            sketch = sketch.mutated(rng, longest) if sketch.edges and rng.random() < 0.3 else sketch
        enough = current[1].badness * (1 - rng.expovariate(150)) if current else 0
        if (catch := search.judge(sketch, enough)) is None:
            continue
        if catch.badness >= enough:
            stuck *= current is None or catch.badness <= current[1].badness * 1.01
            current = sketch, catch
        if best is None or catch.rank > best[1].rank:
            best = sketch, catch
            progress(replace(catch, tried=search.tried))
            if catch.badness == math.inf:
                break
    if best is None:
        raise MethodError(
            f"no instance of up to {clients} clients and these turnovers fits. Change --clients or --max-turnover."
        )
    catch = search.shrink(*best, Clock(max(job.clock.left, _SHRINKING_SECONDS), clock))
    ratio = (
        "is infeasible or infinitely worse"
        if catch.badness == math.inf
        else f"costs {'at least ' * (catch.ratio is None)}{as_text(Fraction(catch.badness))} times the optimum"
    )
    return replace(
        catch, instance=replace(catch.instance, note=f"Here {catch.row.name} {ratio}."), tried=search.tried
    )
