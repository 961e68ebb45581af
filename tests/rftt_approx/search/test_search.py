from fractions import Fraction

import numpy as np
import pytest
from oracles import KINDS, best_of_period, random_data, random_instance

import rftt
from rftt_approx.search import kernels, tour_kernels
from rftt_approx.search.layout import Layout
from rftt_core.graphs.tours import SubsetTours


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
    kernels.complete(layout.ground, days, np.arange(1, len(layout.vertices), dtype=np.int32), 0.0, 1.0)
    kernels.anneal(layout.ground, days, 500, 5.0, 3.0, 1.0)
    for day in range(10):
        tour = kernels.read_tour(days.after, day, layout.on_tree)
        assert layout.rota_of([tour]).costs == [days.cost[day]]


def test_the_tour_kernel_reaches_the_optimum():
    for seed in range(10):
        distance = rftt.generate("plane", 12, seed).network.distances(range(13)).astype(np.int32)
        tour = np.arange(13)
        tour_kernels.improve(distance, tour_kernels.candidates(distance), tour, 300, True, seed)
        assert sorted(tour) == list(range(13))
        assert distance[tour, np.roll(tour, 1)].sum() == SubsetTours(distance).costs[-1]


def test_a_long_prime_period_is_searched_as_asked():
    instance = rftt.generate("star", 3, min_turnover=2, max_turnover=2, max_cost=1)
    assert rftt.solve(instance, method="search", period=97, iterations=500, time_limit=100).cost == Fraction(
        6 * 49, 97
    )
