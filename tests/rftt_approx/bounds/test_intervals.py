from fractions import Fraction

import pytest
from oracles import known

import rftt
from rftt_approx.bounds.intervals import interval_bounds
from rftt_core.runtime.job import Job
from verify.proofs import Checker


def test_the_interval_bound_is_proved_at_most_the_optimum_and_exact_on_paths():
    for case in known("small") + known("long")[:4]:
        instance = rftt.Instance.from_dict(case["instance"])
        for bound in interval_bounds(instance, Job()) if instance.network.cactus else ():
            assert (
                Checker(None).derive(instance, "avg", bound.certificate)
                == bound.value
                <= Fraction(case["avg"])
            )
            assert instance.shape != "path" or bound.value > Fraction(case["avg"]) - Fraction(1, 1000)


def test_a_raised_price_is_refused():
    instance = rftt.generate("cactus", 25)
    (bound,) = interval_bounds(instance, Job())
    top = next(name for name, prices in bound.certificate["prices"].items() if len(prices) == 1)
    bound.certificate["prices"][top][0] += 1000
    with pytest.raises(rftt.InputError, match="collects too much"):
        Checker(None).derive(instance, "avg", bound.certificate)
