import signal
import subprocess
import sys
import time

import pytest
from oracles import ROOT

import rftt
import verify


@pytest.mark.parametrize(
    ("method", "number"),
    [("auto", signal.SIGINT), ("cpsat", signal.SIGINT), ("milp", signal.SIGINT), ("cpsat", signal.SIGTERM)],
)
def test_a_signal_saves_the_best_so_far(tmp_path, method, number):
    instance = ROOT / "benchmarks/instances/plane-20.json"
    program = "import rftt.cli, rftt.solver.incumbent as i; o = i.Incumbent.offer\n" + (
        "def offer(*a): o(*a); print('offered', flush=True)\ni.Incumbent.offer = offer; rftt.cli.main()"
    )
    options = ["--method", method, "--time-limit", "200", "--memory", "0.1", "-o", tmp_path / "s.json"]
    with subprocess.Popen(
        [sys.executable, "-c", program, "solve", instance, *options], stdout=subprocess.PIPE
    ) as process:
        process.stdout.readline()
        time.sleep(1)
        process.send_signal(number)
        assert b"feasible" in process.communicate(timeout=200)[0]
    assert process.returncode == 0
    assert verify.check(rftt.read_instance(instance), rftt.read_solution(tmp_path / "s.json")).problems == []
