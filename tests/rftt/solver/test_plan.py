import itertools
import re

import pytest

import rftt
from rftt.solver import auto
from rftt.solver.plan import PLAN, Lane, Step
from rftt_core import MethodError
from rftt_core.model.solution import Bound
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import Job
from rftt_exact.bounds.subsets import SubsetClimb


def test_every_step_applies_to_some_instance():
    instances = [
        rftt.generate("path", 4),
        rftt.generate("tree", 30, turnovers="uniform"),
        rftt.generate("plane", 5),
        rftt.generate("plane", 30),
        rftt.generate("plane", 100),
        rftt.generate("plane", 30, min_turnover=1, max_turnover=1),
        rftt.Instance.from_dict(rftt.generate("plane", 5).to_dict() | {"open": {"days": [1], "every": 2}}),
    ]
    jobs = [
        Job(objective, Clock(10), periods, workers=workers)
        for objective, periods, workers in itertools.product(("avg", "max"), ((), (4,)), (1, 2))
    ]
    for periods in ((), (4,)):
        jobs.append(led := Job("max", Clock(10), periods))
        led.once(SubsetClimb, instances[1]).proved = 1
    cases = list(itertools.product(instances, jobs))
    assert [step.name for step in PLAN if not any(step.applies(*case) for case in cases)] == []


def test_a_new_row_gets_its_share_and_may_decline(monkeypatch):
    seconds = []

    def declining(instance, job):
        seconds.append(job.clock.left)
        yield Bound(0, {})
        raise MethodError("not for me")

    monkeypatch.setattr(auto, "PLAN", (Step(Lane.OPENING, "new", 0.25, declining), *PLAN))
    assert rftt.solve(rftt.generate("plane", 5), time_limit=100).status == "optimal"
    assert seconds == [pytest.approx(25, abs=1)]


@pytest.mark.parametrize(("method", "last"), [("auto", "states"), ("states", "states")])
def test_verbose_has_a_line_for_each_step(run, save, method, last):
    instance = rftt.generate("plane", 5)
    path, optimum = save("five.json", instance.to_dict()), f"{float(rftt.solve(instance).cost):.6g}"
    lines = run("solve", path, "--verbose", "--method", method).err.splitlines()
    assert re.fullmatch(
        rf" +[\d.]+ s  {last} +took +[\d.]+ s  best {optimum}  bound {optimum}  gap 0.00%", lines[-1]
    )
    assert len(lines) == (2 if method == "auto" else 1)
    assert run("solve", path, "--method", method).err == ""
