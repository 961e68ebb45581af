import numpy as np
import pytest

from rftt_exact.states import tensor as tensor_module
from rftt_exact.states.tensor import Tensor, Update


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
