import numpy as np
import pytest

from rftt_exact.states import space as space_module
from rftt_exact.states.space import StateSpace, Update


@pytest.mark.parametrize(
    ("update", "dtype"), [(Update.AVERAGE, "i4"), (Update.LOWER, "i8"), (Update.COUNT_DOWN, "u1")]
)
@pytest.mark.parametrize("shape", [(7,), (2, 2, 2), (2, 3, 4, 5), (3, 4, 4, 5, 6, 7, 8), (2, 3, 20_000)])
def test_the_compiled_sweep_equals_its_twin(shape, update, dtype, monkeypatch):
    monkeypatch.setattr(space_module, "_THREADED_STATES", 0)
    rng, space = np.random.default_rng(0), StateSpace(shape, workers=3)
    space.compiled = True
    weights, values = (rng.integers(0, 200, size).astype(dtype) for size in (1 << len(shape), space.size))
    twin = values.copy()
    ours, theirs = space.sweep(values, weights, update), space._plain_sweep(twin, weights, update)
    assert np.array_equal(values, twin)
    assert ours == theirs or (update == Update.COUNT_DOWN and bool(ours[1]) == bool(theirs[1]))
