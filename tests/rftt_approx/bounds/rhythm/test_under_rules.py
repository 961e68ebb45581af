import json
import random
from fractions import Fraction

import pytest
from rule_oracle import random_ruled, ruled_optimum

import rftt
from rftt_approx.bounds.rhythm import rhythm_bounds
from rftt_core.runtime.job import Job
from verify.proofs import Checker


def derived(instance, certificate):
    return Checker(None).derive(instance, "avg", json.loads(json.dumps(certificate)))


def cases(seeds, mix):
    for seed in seeds:
        data = random_ruled(seed, mix)
        instance = rftt.Instance.from_dict(data)
        if not instance.unservable():
            for bound in list(rhythm_bounds(instance, Job()))[-1:]:
                yield instance, bound, ruled_optimum(data, "avg")


@pytest.mark.parametrize(
    ("mix", "mean_ratio"),
    [
        (("open",), 0.99),
        (("open", "client_open"), 0.95),
        (("service",), 0.98),
        (("directed",), 0.85),
        (("open", "client_open", "service", "directed"), 0.85),
    ],
)
def test_it_is_close_under_the_enumerated_optimum(mix, mean_ratio):
    ratios = []
    for instance, bound, optimum in cases(range(40), mix):
        assert bound.value <= derived(instance, bound.certificate) <= optimum
        ratios.append(bound.value / optimum if optimum else Fraction(1))
    assert len(ratios) > 15 and sum(ratios) / len(ratios) > mean_ratio


def test_no_potentials_prove_more_than_the_optimum():
    rng = random.Random(0)
    with_potentials = [case for case in cases(range(40, 70), ("open",)) if not case[0].axis.plain]
    assert len(with_potentials) > 10
    for instance, bound, optimum in with_potentials:
        size = bound.certificate["per"] * (1 + int(optimum))
        for _ in range(20):
            shaken = [[h + rng.randint(-size, size) for h in row] for row in bound.certificate["potentials"]]
            assert derived(instance, bound.certificate | {"potentials": shaken}) <= optimum


@pytest.mark.parametrize("potentials", [None, [], [[0] * 4], [[0.5] * 5]])
def test_malformed_potentials_are_refused(potentials):
    data = {"depot": "0", "turnover": {"a": 3}, "edges": [["0", "a", 7]]}
    instance = rftt.Instance.from_dict(data | {"open": {"days": [1, 2, 3, 4, 5], "every": 7}})
    proof = {"kind": "weekdays", "clients": ["a"], "per": 1, "cuts": [[7, [0]]], "prices": [], "ties": []}
    assert derived(instance, proof | {"potentials": [[0] * 5]}) == 6
    with pytest.raises(rftt.InputError, match="potentials"):
        derived(instance, proof | {"potentials": potentials})
