import random
from fractions import Fraction

import numpy as np
import pytest
from oracles import KINDS, known, random_data, random_instance, star

import rftt
import verify
from rftt_approx.dominance import essential
from rftt_core.clock import Clock
from rftt_core.job import Job
from rftt_exact.states import tensor as tensor_module
from rftt_exact.states.axes import Axes
from rftt_exact.states.method import solve_tensor
from rftt_exact.states.subsets import SubsetClimb
from rftt_exact.states.tensor import Tensor, Update


@pytest.mark.parametrize("method", ["auto", "states"])
@pytest.mark.parametrize("objective", ["avg", "max"])
def test_every_known_optimum_is_proved(objective, method):
    for case in known("small"):
        instance = rftt.Instance.from_dict(case["instance"])
        solution = rftt.Solution.from_dict(rftt.solve(instance, objective, method).to_dict())
        assert (solution.cost, solution.status) == (Fraction(case[objective]), "optimal"), case["name"]
        assert verify.check(instance, solution, strict=True).proof == "checked"


def test_every_known_pinwheel_is_decided():
    for case in known("pinwheel"):
        solution = rftt.solve(star(case["periods"]), "max", time_limit=120)
        assert (solution.status, solution.cost == 2) == ("optimal", case["schedulable"])


@pytest.mark.parametrize("seed", range(5))
def test_pinwheels_past_the_tensor_meet_their_bound(seed):
    solution = rftt.solve(rftt.generate("pinwheel", 14, seed), "max", time_limit=120)
    assert (solution.cost, solution.status) == (2, "optimal")


@pytest.mark.parametrize(
    ("update", "dtype"), [(Update.AVERAGE, "i4"), (Update.LOWER, "i8"), (Update.COUNT_DOWN, "u1")]
)
@pytest.mark.parametrize("shape", [(7,), (2, 2, 2), (2, 3, 4, 5), (3, 4, 4, 5, 6, 7, 8), (2, 3, 20_000)])
def test_the_compiled_sweep_equals_its_twin(shape, update, dtype, monkeypatch):
    monkeypatch.setattr(tensor_module, "_THREADED_STATES", 0)
    rng, tensor = np.random.default_rng(0), Tensor(shape, workers=3)
    tensor.compiled = True
    weights, values = (rng.integers(0, 200, size).astype(dtype) for size in (1 << len(shape), tensor.size))
    twin = values.copy()
    ours, theirs = tensor.sweep(values, weights, update), tensor._plain_sweep(twin, weights, update)
    assert np.array_equal(values, twin)
    assert ours == theirs or (update == Update.COUNT_DOWN and bool(ours[1]) == bool(theirs[1]))


@pytest.mark.parametrize("objective", ["avg", "max"])
@pytest.mark.parametrize("kind", KINDS)
def test_reductions_keep_the_optimum(kind, objective):
    for seed in range(25):
        instance = random_instance(seed, kind, 8)
        unreduced = solve_tensor(Axes(instance, instance.stops), Job(objective)).bound.value
        solution = rftt.solve(instance, objective, "states")
        assert solution.cost == solution.lower_bound == unreduced


def test_a_dominated_client_gets_no_axis():
    edges = [["0", "a", 1], ["a", "b", 1], ["b", "c", 1]]
    instance = rftt.Instance.from_dict({"depot": "0", "turnover": {"a": 5, "b": 3, "c": 4}, "edges": edges})
    assert [instance.names[vertex] for vertex in essential(instance)] == ["b", "c"]


def test_a_star_of_10000_leaves():
    rng = random.Random(0)
    turnovers = [rng.randint(1, 500) for _ in range(10_000)]
    solution = rftt.solve(star(turnovers), time_limit=120)
    assert (solution.cost, solution.status) == (sum(Fraction(2, tau) for tau in turnovers), "optimal")


@pytest.mark.parametrize("kind", ["tree", "general"])
def test_branches_of_a_daily_trunk_are_solved_apart(kind):
    edges, turnover, expected = [], {"t40": 1}, Fraction(80)
    for number in range(1, 41):
        branch = random_data(number, kind, 6, longest=9)
        expected += rftt.solve(rftt.Instance.from_dict(branch)).cost
        name = {str(v): f"t{number}" if str(v) == branch["depot"] else f"{number}/{v}" for v in range(6)}
        edges += [[f"t{number - 1}", f"t{number}", 1]] + [
            [name[u], name[v], c] for u, v, c in branch["edges"]
        ]
        turnover |= {name[client]: tau for client, tau in branch["turnover"].items()}
    solution = rftt.solve(
        rftt.Instance.from_dict({"depot": "t0", "turnover": turnover, "edges": edges}), time_limit=120
    )
    assert (solution.cost, solution.status, solution.proof) == (expected, "optimal", "checked")


@pytest.mark.parametrize("objective", ["avg", "max"])
@pytest.mark.parametrize("factor", [10**9, 10**30])
def test_costs_beyond_narrow_integers(objective, factor):
    for seed in range(6):
        data = random_data(seed, "general", 6)
        plain = rftt.solve(rftt.Instance.from_dict(data), objective, "states").cost
        data["edges"] = [[u, v, cost * factor + index] for index, (u, v, cost) in enumerate(data["edges"])]
        solution = rftt.solve(rftt.Instance.from_dict(data), objective, "states", time_limit=120)
        assert solution.status == "optimal"
        assert 0 <= solution.cost - plain * factor < 200


def test_a_state_that_survives_over_255_days():
    assert rftt.solve(star([2, 3, 700]), "max", "states", time_limit=120).lower_bound == 4


def test_a_tensor_past_the_memory_is_declined():
    instance = rftt.generate("plane", 12, min_turnover=9)
    with pytest.raises(rftt.MethodError, match="states need about .* GB"):
        rftt.solve(instance, method="states", memory="500MB")
    assert rftt.solve(instance, time_limit=0.5).lower_bound > 0


@pytest.mark.parametrize("objective", ["avg", "max"])
def test_a_solve_that_is_cut_short_stays_honest(objective):
    instance = rftt.generate("plane", 7, 3, max_turnover=6)
    optimum = rftt.solve(instance, objective, "states", time_limit=120).cost
    for seconds in (1e-9, 0.001, 0.003):
        solution = rftt.solve(instance, objective, "states", time_limit=seconds)
        assert solution.lower_bound <= optimum <= solution.cost


@pytest.mark.parametrize("kind", ["tree", "general"])
def test_subset_bounds_are_proved_and_reach_the_optimum(kind):
    instance = random_instance(5, kind, 9, least_cost=1)
    optimum, job = rftt.solve(instance, "max", "states"), Job("max", Clock(60))
    for bound in SubsetClimb(instance, job).bounds(job):
        assert (
            verify.proofs.Prover(None).derive(instance, "max", bound.certificate)
            == bound.value
            <= optimum.cost
        )
        if bound.value == optimum.cost:
            break
    assert bound.value == optimum.cost
