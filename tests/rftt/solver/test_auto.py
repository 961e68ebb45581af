import pytest

import rftt
from rftt_exact.horizon.periods import PeriodSolver


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("objective", ["avg", "max"])
@pytest.mark.parametrize("family", ["cactus", "tree", "grid", "plane"])
def test_auto_without_the_state_space_brackets_the_optimum(family, objective, workers):
    instance = rftt.generate(family, 9, 1, turnovers="uniform", max_turnover=5)
    optimum = rftt.solve(instance, objective, "states", time_limit=100).cost
    seen = []
    solution = rftt.solve(instance, objective, effort=0.2, memory="1B", workers=workers, progress=seen.append)
    assert solution.lower_bound <= optimum <= solution.cost
    assert all(progress.lower_bound <= optimum <= (progress.cost or optimum) for progress in seen)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_model_that_gets_nowhere_does_not_starve_the_search(workers, monkeypatch):
    def idle(solver, period, back_end, job):
        job.clock.wait()

    monkeypatch.setattr(PeriodSolver, "_attempt", idle)
    instance = rftt.generate("plane", 30, max_turnover=4)
    searched = rftt.solve(instance, method="search", period=4, iterations=300, time_limit=100)
    solution = rftt.solve(instance, period=4, effort=1, workers=workers)
    assert (solution.method, solution.cost <= searched.cost) == ("search", True)
