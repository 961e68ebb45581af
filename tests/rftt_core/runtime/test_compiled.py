import os
import subprocess
import sys

import pytest

PROGRAM = """
from rftt_core.runtime.compiled import kernel

@kernel
def double(x):
    return 2 * x

print(double(21), sum(double.stats.cache_hits.values()))
"""


def test_a_damaged_or_unwritable_cache_only_costs_time(save, tmp_path):
    resource, script = pytest.importorskip("resource"), save("script.py", PROGRAM)

    def output(cache, **options):
        settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / cache)}
        return subprocess.check_output([sys.executable, script], env=settings, text=True, **options).split()

    assert output("cache") == ["42", "0"]
    for pattern in ("*.nbi", "*.nbc"):
        for path in (tmp_path / "cache").rglob(pattern):
            path.write_bytes(b"")
        assert output("cache") == ["42", "0"]
    assert output("cache") == ["42", "1"]
    assert output("full", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))) == [
        "42",
        "0",
    ]
