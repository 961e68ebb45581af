import random

import pytest
from oracles import KINDS, optimum, random_data, star

from rftt_core import InputError, Instance
from rftt_core.reductions.full_days import FullDays
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import finish
from rftt_exact.states.axes import Axes
from rftt_exact.states.nogoods import Walk
from verify import replay
from verify.proofs import Checker


def walked(instance, cap):
    axes = Axes(instance, instance.stops)
    walk = Walk(
        axes.shape,
        FullDays(instance.network, axes.free, axes.daily).under(cap).sets,
        [1] * len(axes.free),
        5000,
    )
    finish(walk.steps(Clock()))
    return axes, walk


def refutation(instance, cap):
    axes, walk = walked(instance, cap)
    assert walk.refuted
    steps = walk.proof()[0].tolist()
    return {"kind": "doomed", "clients": axes.names, "below": cap + 1, "length": len(steps), "steps": steps}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(10))
def test_the_walk_decides_the_caps_on_either_side_of_the_optimum(kind, seed):
    data = random_data(seed, kind, 6, least_cost=1)
    instance, least = Instance.from_dict(data), int(optimum(data, "max"))
    certificate = refutation(instance, least - 1)
    assert Checker(None).derive(instance, "max", certificate) == least
    with pytest.raises(InputError, match="escapes all its reasons"):
        Checker(None).derive(instance, "max", certificate | {"below": least + 1})
    axes, walk = walked(instance, least)
    assert walk.closed and replay(instance, axes.schedule(walk.days), strict=True).max == least


PINWHEEL = star([3, 4, 5, 7])


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"steps": [1, 4], "length": 2}, "not before it"),
        ({"steps": [1, -1], "length": 2}, "not before it"),
        ({"steps": [-1, 0], "length": 2}, "no count"),
        ({"steps": [3, 0], "length": 2}, "no count"),
        ({"steps": [0], "length": 1}, "escapes"),
        ({"steps": [2, 0, 1], "length": 3}, "last step"),
        ({"length": 1}, "entries"),
        ({"clients": ["1", "1"]}, "twice"),
    ],
)
def test_a_malformed_proof_is_refused(change, complaint):
    with pytest.raises(InputError, match=complaint):
        Checker(None).derive(PINWHEEL, "max", refutation(PINWHEEL, 2) | change)


def test_it_is_no_bound_on_the_mean():
    with pytest.raises(InputError, match="Min-Max only"):
        Checker(None).derive(PINWHEEL, "avg", refutation(PINWHEEL, 2))


def test_no_damage_proves_a_cap_that_can_be_kept():
    certificate, easier, rng = refutation(PINWHEEL, 2), star([3, 4, 5, 8]), random.Random(0)
    for _ in range(300):
        steps = list(certificate["steps"])
        steps[rng.randrange(len(steps))] = rng.randrange(8)
        with pytest.raises(InputError):
            Checker(None).derive(easier, "max", certificate | {"steps": steps})
