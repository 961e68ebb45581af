import numpy as np
import pytest

from rftt_core.reductions.places import Places
from rftt_exact.states import space as space_module
from rftt_exact.states.space import StateSpace, Update

SHAPES = [(7,), (2, 2, 2), (2, 3, 4, 5), (3, 4, 4, 5, 6, 7, 8), (2, 3, 20_000)]
GAP, WEEKDAY, ROUNDS = Places(range(3, 6)), Places(range(7, 22, 7)), Places(rounds=(1, 2, 6, 9), every=4)
RULED = [[ROUNDS] * 8, [ROUNDS, GAP, WEEKDAY], [WEEKDAY, GAP, ROUNDS, WEEKDAY, GAP, WEEKDAY, GAP]]


@pytest.mark.parametrize(
    ("update", "dtype"), [(Update.AVERAGE, "i4"), (Update.LOWER, "i8"), (Update.COUNT_DOWN, "u1")]
)
@pytest.mark.parametrize("axes", [*map(Places.of_ages, SHAPES), *RULED])
def test_the_compiled_sweep_equals_its_twin(axes, update, dtype, monkeypatch):
    monkeypatch.setattr(space_module, "_THREADED_STATES", 0)
    rng, space = np.random.default_rng(0), StateSpace(axes, workers=3)
    space.compiled = True
    weights, values = (rng.integers(0, 200, size).astype(dtype) for size in (1 << len(axes), space.size))
    twin = values.copy()
    ours, theirs = space.sweep(values, weights, update, 2), space._plain_sweep(twin, weights, update, 2)
    assert np.array_equal(values, twin)
    assert ours == theirs or (update == Update.COUNT_DOWN and bool(ours[1]) == bool(theirs[1]))
