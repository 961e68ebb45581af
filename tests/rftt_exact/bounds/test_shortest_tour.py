import pytest

import rftt


@pytest.mark.parametrize(("objective", "turnover"), [("avg", 1), ("max", 1), ("avg", 3)])
def test_equal_turnovers_are_proved_through_the_shortest_tour(objective, turnover):
    instance = rftt.generate("plane", 30, 4, min_turnover=turnover, max_turnover=turnover)
    solution = rftt.solve(instance, objective, time_limit=100)
    daily = instance.with_taus([0] + [1] * 30)
    assert solution.status == "optimal"
    assert solution.cost * turnover == rftt.solve(daily, method="milp", time_limit=100).lower_bound
