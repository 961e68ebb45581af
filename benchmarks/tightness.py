"""The rhythm bound against exact optima, on the known instances and on seeded small ones: tightness.py [COUNT].

Every certificate is checked. The exit code is 1 if a bound is above its optimum.
"""

import random
import statistics
import sys
from fractions import Fraction

from harness import ROOT, header, row

import rftt
from rftt_approx import cut_bound, rhythm_bound
from verify.proofs import Checker

sys.path.insert(0, str(ROOT / "tests"))
import oracles


def known():
    for case in oracles.known("small"):
        yield rftt.Instance.from_dict(case["instance"]), Fraction(case["avg"])


def drawn(count):
    """Their optima come from the state space, which the differential run holds to enumeration."""
    for seed in range(count):
        rng = random.Random(seed)
        kind, size, longest = (
            rng.choice([*oracles.KINDS, "plane", "plane"]),
            rng.randint(4, 7),
            rng.randint(3, 9),
        )
        if kind == "plane":
            instance = rftt.generate(
                "plane", size - 1, seed, min_turnover=rng.randint(1, 2), max_turnover=longest
            )
        else:
            instance = oracles.random_instance(seed, kind, size, longest)
        yield instance, rftt.solve(instance, method="states", workers=1, time_limit=100).cost


def ratio(bound, instance, optimum):
    assert Checker(None).derive(instance, "avg", bound.certificate) == bound.value
    return bound.value / optimum if optimum else 1 + bound.value


def main(count=3000):
    header(
        "Instances", "Above the optimum", "Equal to it", "Mean shortfall", "Worst", "Mean for the cut bound"
    )
    false = 0
    for title, cases in (("known", list(known())), ("random", list(drawn(count)))):
        ratios = [ratio(rhythm_bound(instance), instance, optimum) for instance, optimum in cases]
        by_cuts = [ratio(cut_bound(instance), instance, optimum) for instance, optimum in cases[:300]]
        above = sum(value > 1 for value in ratios + by_cuts)
        shortfalls = [1 - statistics.fmean(ratios), 1 - float(min(ratios)), 1 - statistics.fmean(by_cuts)]
        row(
            f"{len(cases):,} {title}",
            above,
            f"{ratios.count(1):,}",
            *(f"{value:.3%}" for value in shortfalls),
        )
        false += above
    return int(false > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
