import pytest
from oracles import KINDS, optimum, random_data

import rftt
from rftt.solver.engines import on_relaxation
from rftt_approx import rhythm_bound
from rftt_approx.bounds.radial import radial_bounds
from rftt_core import InputError, Instance
from rftt_core.reductions.radial import outer_instance
from rftt_core.runtime.job import Job
from verify.proofs import Checker


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(8))
def test_no_radius_proves_more_than_the_optimum(kind, seed):
    data = random_data(seed, kind, 6, least_cost=1)
    instance, least = Instance.from_dict(data), optimum(data, "max")
    farthest = max(instance.network.from_depot[vertex] for vertex in instance.stops)
    for radius in range(farthest):
        outer = rftt.solve(outer_instance(instance, radius), "max", "states")
        certificate = {"kind": "beyond", "radius": radius, "proof": outer.certificate}
        assert 2 * radius + outer.cost <= Checker(None).derive(instance, "max", certificate) <= least
    for radius in (-1, farthest):
        with pytest.raises(InputError, match="radius"):
            Checker(None).derive(instance, "max", {"kind": "beyond", "radius": radius, "proof": {}})


def test_a_remote_depot_lifts_the_bound_far_above_the_means():
    data = rftt.generate("plane", 30).to_dict()
    data["positions"][data["depot"]] = [-200, 50]
    instance = Instance.from_dict(data)
    best = max(radial_bounds(instance, Job("max")), key=lambda bound: bound.value)
    assert (
        Checker(None).derive(instance, "max", best.certificate)
        >= best.value
        > 1.4 * rhythm_bound(instance).value
    )
    with pytest.raises(InputError, match="Min-Max only"):
        Checker(None).derive(instance, "avg", best.certificate)


def test_it_serves_under_rules_through_a_relaxation():
    data = rftt.generate("plane", 30).to_dict() | {"service": {"1": 2}}
    data["positions"][data["depot"]] = [-200, 50]
    instance, job = Instance.from_dict(data), Job("max")
    best = max(on_relaxation(radial_bounds, instance, job), key=lambda bound: bound.value)
    assert best.certificate["proof"]["kind"] == "beyond"
    assert Checker(None).derive(instance, "max", best.certificate) >= best.value


def test_long_distances_are_not_searched_for_again(monkeypatch):
    edges = [["0", "hub", 10**30], *(["hub", str(leaf), leaf] for leaf in range(1, 9))]
    outer = outer_instance(
        Instance.from_dict({"depot": "0", "edges": edges, "turnover": dict.fromkeys("12345678", 2)}), 5
    )
    monkeypatch.delattr(type(outer.network), "_all_pairs")
    assert outer.network.distances([0, 1, 2]).tolist()[1] == [10**30 - 4, 0, 3]


def test_the_handle_of_a_broom_is_paid_in_full():
    """Eight leaves are due every fourth day, so some day goes down the handle to two of them at least."""
    edges = [["0", "hub", 101], *(["hub", str(leaf), 1] for leaf in range(1, 9))]
    instance = Instance.from_dict(
        {"depot": "0", "edges": edges, "turnover": dict.fromkeys("12345678", 4) | {"hub": 9}}
    )
    best = max(radial_bounds(instance, Job("max")), key=lambda bound: bound.value)
    assert best.certificate["radius"] == "101"
    assert 205 < best.value <= Checker(None).derive(instance, "max", best.certificate) <= 206
