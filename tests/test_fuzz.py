import fuzz
import pytest


@pytest.mark.parametrize("sample", list(fuzz.samples()), ids=lambda sample: sample.name)
def test_damaged_files_are_read_or_refused_but_never_crash(sample):
    assert {fuzz.outcome(sample, seed) for seed in range(100)} == {"read", "refused"}
