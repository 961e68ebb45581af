import json
import random
import statistics
from fractions import Fraction

import numpy as np
import oracles
import pytest

import rftt
from rftt_approx import cut_bound, rhythm_bound
from rftt_approx.bounds.rhythm import rhythm_bounds, sites
from rftt_approx.bounds.rhythm.prices import Prices
from rftt_approx.bounds.rhythm.program import RhythmProgram
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import Job
from verify.proofs import Checker


def checked(instance, bound):
    assert Checker(None).derive(instance, "avg", json.loads(json.dumps(bound.certificate))) == bound.value
    return bound.value


def test_it_is_close_under_every_known_optimum():
    ratios = []
    for case in oracles.known("small")[::6]:
        instance, optimum = rftt.Instance.from_dict(case["instance"]), Fraction(case["avg"])
        value = checked(instance, rhythm_bound(instance))
        assert checked(instance, cut_bound(instance)) - Fraction(1, 1000) <= value <= optimum
        ratios.append(value / optimum if optimum else 1)
    assert statistics.fmean(ratios) > 0.998


@pytest.mark.parametrize("kind", oracles.KINDS)
def test_it_never_exceeds_the_enumerated_optimum(kind):
    for seed in range(8):
        data = oracles.random_data(seed, kind, 5)
        digits = 10 ** random.Random(seed).choice([0, 8, 25])
        data["edges"] = [
            [u, v, cost * digits + place % 2] for place, (u, v, cost) in enumerate(data["edges"])
        ]
        instance = rftt.Instance.from_dict(data)
        assert checked(instance, rhythm_bound(instance)) <= oracles.optimum(data, "avg")


def test_it_proves_twenty_clients_that_the_cut_bound_cannot():
    instance = rftt.read_instance(oracles.ROOT / "benchmarks/instances/plane-20.json")
    assert cut_bound(instance).value < 150
    assert checked(instance, rhythm_bound(instance)) == Fraction(621, 4)


def test_every_bound_on_the_way_is_valid_and_no_worse():
    instance = rftt.generate("plane", 40, 1)
    values = [checked(instance, bound) for bound in rhythm_bounds(instance, Job())]
    assert len(values) > 3 and values == sorted(values)
    assert values[-1] <= rftt.solve(instance, method="search", iterations=2000, time_limit=100).cost
    assert checked(instance, rhythm_bound(instance, Clock(0))) == 0


def test_a_stopped_program_resumes():
    instance = rftt.generate("plane", 15, 2)
    program, clock = RhythmProgram(instance), Clock()
    for _ in program.solve(clock):
        clock.stop()
    assert not program.finished
    program.improve(Clock())
    assert program.finished and program.best.value == pytest.approx(
        float(rhythm_bound(instance).value), rel=1e-3
    )


@pytest.mark.parametrize("turnovers", [(1, 2, 7, 30, 90, 365), (17, 23, 40, 61), (3, 399, 401, 10**9)])
def test_long_turnovers_gain_on_the_cut_bound(turnovers):
    rng, instance = random.Random(0), rftt.generate("plane", 7, 3)
    instance = instance.with_taus([0, *(rng.choice(turnovers) for _ in instance.stops)])
    cost = rftt.solve(instance, method="search", iterations=500, time_limit=100).cost
    assert (
        cut_bound(instance).value * Fraction(999, 1000) <= checked(instance, rhythm_bound(instance)) <= cost
    )


def test_clients_on_one_spot_count_as_their_most_frequent():
    positions = {"0": [0, 0], "a": [3, 4], "b": [3, 4], "c": [0, 0]}
    data = {"depot": "0", "metric": "euclidean", "positions": positions, "turnover": {"a": 5, "b": 2, "c": 1}}
    instance = rftt.Instance.from_dict(data)
    assert checked(instance, rhythm_bound(instance)) == 5
    for taus in ([0, 0, 0, 1], [0, 0, 0, 0]):
        assert checked(instance.with_taus(taus), rhythm_bound(instance.with_taus(taus))) == 0


def test_beyond_its_size_it_keeps_the_most_frequent(monkeypatch):
    instance = rftt.generate("plane", 12, 1)
    monkeypatch.setattr(sites, "MOST_SITES", 5)
    bound = rhythm_bound(instance)
    assert sorted(map(instance.turnover.get, bound.certificate["clients"])) == sorted(instance.taus[1:])[:5]
    assert checked(instance, bound) > 0


@pytest.mark.parametrize("turnovers", [[1], [2, 12], [7, 30, 365]])
def test_every_price_is_superadditive(turnovers):
    prices = np.pad(Prices(turnovers).whole, ((0, 0), (1, 0)))
    for part in range(1, prices.shape[1]):
        assert (prices[:, part:] >= prices[:, [part]] + prices[:, :-part]).all()
