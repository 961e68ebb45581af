import signal
import subprocess
import sys
import time
from fractions import Fraction

import numpy as np
import pytest
from oracles import KINDS, ROOT, best_of_period, known, named, random_data, random_instance

import rftt
import verify
from rftt import methods
from rftt_approx.cuts import CutProgram
from rftt_approx.gaps import gap_bounds
from rftt_approx.search import kernels, tour_kernels
from rftt_approx.search.layout import Layout
from rftt_core.clock import Clock
from rftt_core.job import Job
from rftt_core.solution import Found
from rftt_core.tours import SubsetTours
from rftt_exact.residual import residual_bounds
from verify.proofs import Prover


@pytest.mark.parametrize("objective", ["avg", "max"])
@pytest.mark.parametrize("kind", KINDS)
def test_search_finds_the_best_of_a_small_period(kind, objective):
    for seed in range(6):
        data = random_data(seed, kind, 6)
        solution = rftt.solve(rftt.Instance.from_dict(data), objective, "search", 4, 100, iterations=4000)
        assert solution.cost == best_of_period(data, 4, objective)


@pytest.mark.parametrize("family", ["plane", "tree"])
def test_a_seed_and_an_iteration_limit_repeat_exactly(family):
    def solved(seed, workers):
        instance = rftt.generate(family, 70, min_turnover=1, max_turnover=5)
        return rftt.solve(
            instance, "max", "search", time_limit=100, seed=seed, iterations=3000, workers=workers
        ).to_dict()

    assert solved(1, 1) == solved(1, 2) != solved(2, 2)


@pytest.mark.parametrize("kind", ["tree", "general"])
def test_the_kernels_running_costs_equal_fresh_ones(kind):
    layout = Layout(random_instance(1, kind, 60, longest=9))
    days = layout.blank(10, 5)
    kernels.complete(layout.ground, days, np.arange(1, len(layout.vertices), dtype=np.int32), 0.0)
    kernels.anneal(layout.ground, days, 500, 5.0, 3.0)
    for day in range(10):
        tour = kernels.read_tour(days.after, day, layout.on_tree)
        assert layout.plan_of([tour]).costs == [days.cost[day]]


def test_the_tour_kernel_reaches_the_optimum():
    for seed in range(10):
        distance = rftt.generate("plane", 12, seed).network.distances(range(13)).astype(np.int32)
        tour = np.arange(13)
        tour_kernels.improve(distance, tour_kernels.candidates(distance), tour, 300, True, seed)
        assert sorted(tour) == list(range(13))
        assert distance[tour, np.roll(tour, 1)].sum() == SubsetTours(distance).costs[-1]


@pytest.mark.parametrize("method", ["auto", "search", "cpsat"])
def test_a_start_is_never_made_worse(method):
    instance = rftt.generate("plane", 16, max_turnover=4)
    good = rftt.solve(instance, method="search", period=12, iterations=20_000, time_limit=100)
    assert rftt.solve(instance, method=method, start_from=good, time_limit=0.01).cost <= good.cost


def test_a_long_prime_period_is_searched_as_asked():
    instance = rftt.generate("star", 3, min_turnover=2, max_turnover=2, max_cost=1)
    assert rftt.solve(instance, method="search", period=97, iterations=500, time_limit=100).cost == Fraction(
        6 * 49, 97
    )


def test_a_start_may_rely_on_passing_or_be_infeasible():
    instance = named("two-clients")
    assert rftt.solve(instance, method="search", start_from={"days": [["2"], []]}, iterations=1).cost <= 3
    with pytest.warns(rftt.RfttWarning, match="infeasible"):
        assert rftt.solve(instance, start_from={"days": [["1"], []]}).cost == Fraction(8, 3)
    with pytest.raises(rftt.InputError, match="has period 2"):
        rftt.solve(instance, period=3, start_from={"days": [["2"], []]})


def test_the_gap_bound_is_proved_at_most_the_optimum_and_exact_on_paths():
    for case in known("small") + known("long")[:4]:
        instance = rftt.Instance.from_dict(case["instance"])
        for bound in gap_bounds(instance, Clock()) if instance.network.cactus else ():
            assert (
                Prover(None).derive(instance, "avg", bound.certificate)
                == bound.value
                <= Fraction(case["avg"])
            )
            assert instance.shape != "path" or bound.value > Fraction(case["avg"]) - Fraction(1, 1000)


def test_a_raised_price_is_refused():
    instance = rftt.generate("cactus", 25)
    (bound,) = gap_bounds(instance, Clock())
    top = next(name for name, prices in bound.certificate["prices"].items() if len(prices) == 1)
    bound.certificate["prices"][top][0] += 1000
    with pytest.raises(rftt.InputError, match="collects too much"):
        Prover(None).derive(instance, "avg", bound.certificate)


def test_the_residual_bound_lies_between_the_cut_bound_and_the_optimum():
    better = 0
    for seed in range(6):
        instance = rftt.generate("plane", 8, seed, max_turnover=5)
        program, optimum = CutProgram(instance), rftt.solve(instance, method="states", time_limit=100).cost
        program.improve(Clock())
        for bound, _ in zip(residual_bounds(program, Job(clock=Clock(5))), range(3), strict=False):
            assert (
                program.bound().value
                < Prover(None).derive(instance, "avg", bound.certificate)
                == bound.value
                <= optimum
            )
            better += 1
    assert better >= 6


@pytest.mark.parametrize(("objective", "turnover"), [("avg", 1), ("max", 1), ("avg", 3)])
def test_equal_turnovers_are_proved_through_the_shortest_tour(objective, turnover):
    instance = rftt.generate("plane", 30, 4, min_turnover=turnover, max_turnover=turnover)
    solution = rftt.solve(instance, objective, time_limit=100)
    daily = instance.with_taus([0] + [1] * 30)
    assert solution.status == "optimal"
    assert solution.cost * turnover == rftt.solve(daily, method="milp", time_limit=100).lower_bound


def test_a_solvers_word_is_refused_when_a_shorter_tour_is_at_hand():
    instance = rftt.generate("plane", 30, min_turnover=1, max_turnover=1)
    route = {"routes": [instance.clients]}
    cost = str(verify.replay(instance, rftt.Schedule.from_dict(route)).avg)
    claims = {"objective": "avg", "status": "optimal", "cost": cost, "lower_bound": cost, "schedule": route}
    forged = rftt.Solution.from_dict(claims | {"certificate": {"kind": "tour", "length": cost}})
    assert verify.check(instance, forged).proof == "failed"


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("objective", ["avg", "max"])
@pytest.mark.parametrize("family", ["cactus", "tree", "grid", "plane"])
def test_auto_without_the_tensor_brackets_the_optimum(family, objective, workers):
    instance = rftt.generate(family, 9, 1, turnovers="uniform", max_turnover=5)
    optimum = rftt.solve(instance, objective, "states", time_limit=100).cost
    seen = []
    solution = rftt.solve(
        instance, objective, time_limit=0.3, memory="1B", workers=workers, progress=seen.append
    )
    assert solution.lower_bound <= optimum <= solution.cost
    assert all(progress.lower_bound <= optimum <= (progress.cost or optimum) for progress in seen)


@pytest.mark.parametrize("method", ["auto", "cpsat", "milp"])
def test_ctrl_c_saves_the_best_so_far(tmp_path, method):
    instance = ROOT / "benchmarks/instances/plane-20.json"
    program = "import rftt.cli, rftt.incumbent as i; o = i.Incumbent.offer\n" + (
        "def offer(*a): o(*a); print('offered', flush=True)\ni.Incumbent.offer = offer; rftt.cli.main()"
    )
    options = ["--method", method, "--time-limit", "200", "--memory", "0.1", "-o", tmp_path / "s.json"]
    with subprocess.Popen(
        [sys.executable, "-c", program, "solve", instance, *options], stdout=subprocess.PIPE
    ) as process:
        process.stdout.readline()
        time.sleep(1)
        process.send_signal(signal.SIGINT)
        assert b"feasible" in process.communicate(timeout=200)[0]
    assert process.returncode == 0
    assert verify.check(rftt.read_instance(instance), rftt.read_solution(tmp_path / "s.json")).problems == []


@pytest.mark.parametrize("workers", [1, 2])
def test_a_model_that_gets_nowhere_does_not_starve_the_search(workers, monkeypatch):
    def idle(instance, job, back_end):
        while not job.clock.expired:
            time.sleep(0.01)
        return Found(job.start)

    monkeypatch.setattr(methods, "solve_periods", idle)
    instance = rftt.generate("plane", 30, max_turnover=4)
    searched = rftt.solve(instance, method="search", period=4, iterations=300, time_limit=100)
    solution = rftt.solve(instance, period=4, time_limit=3, workers=workers)
    assert (solution.method, solution.cost <= searched.cost) == ("search", True)
