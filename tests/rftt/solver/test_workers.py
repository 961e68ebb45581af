"""How the two workers share out their work, on stand-in engines and on the real ones."""

import itertools
import json
import re
import subprocess
import sys
from collections import Counter
from fractions import Fraction
from pathlib import Path

import pytest
from families import fresh, under_rules

import rftt
from rftt.solver import auto
from rftt.solver.engines import ENGINES, Engine
from rftt.solver.incumbent import Incumbent
from rftt.solver.jobs import make_job
from rftt.solver.workers import narrow
from rftt_approx.rotas import all_together
from rftt_core import MethodError
from rftt_core.model.solution import Bound, Found
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import Job


def test_every_engine_supports_some_instance():
    instances = [rftt.generate("tree", 30, turnovers="uniform"), rftt.generate("plane", 30)]
    instances.append(rftt.generate("plane", 9, max_stops=3))
    jobs = [Job(objective, Clock(10), periods) for objective in ("avg", "max") for periods in ((), (4,))]
    cases = list(itertools.product(instances, jobs))
    assert [engine.name for engine in ENGINES if not any(engine.supports(*case) for case in cases)] == []


def work_of(*rows):
    """Each row is a name, the share of the cost that its bound gains in a step, and options of the engine."""
    instance, job, work = rftt.generate("plane", 5), make_job(effort=10), Counter()
    state = Incumbent(instance, job)
    state.offer(Found(all_together(instance)), "divisors")

    def stand_in(name, gain):
        def run(_, job):
            for step in itertools.count(1):
                job.clock.spend(0.01)
                work[name] += 0.01
                yield Bound(state.best.cost * gain * step, {})

        return run

    engines = [Engine(name, lambda *_: True, stand_in(name, gain), **options) for name, gain, options in rows]
    narrow(state, state.job, engines)
    return work


def test_a_clock_may_run_out_just_before_the_first_engine_is_chosen():
    instance, job = rftt.generate("plane", 5), make_job(effort=10)
    state = Incumbent(instance, job)
    state.offer(Found(all_together(instance)), "divisors")
    clock, turn = state.job.clock, state.job.clock.turn
    clock.turn = lambda: clock.stop() or turn()
    narrow(state, state.job, [Engine("idle", lambda *_: True, lambda *_: itertools.repeat(None, 3))])
    assert clock.expired and not state.converged


def test_the_engine_that_gains_gets_the_work():
    work = work_of(("idle", 0, {}), ("gaining", Fraction(1, 2000), {}), ("search", 0, {"for_bounds": False}))
    assert work["gaining"] > 1.5 * work["idle"] > 0
    assert sum(work.values()) == pytest.approx(20, abs=0.5)


def test_a_worker_with_nothing_to_gain_helps_the_other():
    gaining = Fraction(1, 2000)
    work = work_of(("one", gaining, {}), ("other", gaining, {}), ("search", 0, {"for_bounds": False}))
    assert min(work["one"], work["other"]) > 7


def test_an_engine_waits_for_the_one_whose_results_it_needs():
    assert work_of(("first", 0, {}), ("second", 0, {"after": "first"})).keys() == {"first"}


def test_when_every_engine_has_ended_or_declined_the_solve_has_converged(monkeypatch):
    def declining(instance, job):
        yield None
        raise MethodError("not for me")

    monkeypatch.setattr(auto, "ENGINES", (Engine("new", lambda *_: True, declining, for_bounds=False),))
    assert rftt.solve(rftt.generate("plane", 40), time_limit=100).stopped == "converged"


def test_a_fault_in_one_engine_ends_both_workers(monkeypatch):
    def broken(instance, job):
        yield None
        raise ZeroDivisionError

    monkeypatch.setattr(auto, "ENGINES", (*ENGINES[:1], Engine("new", lambda *_: True, broken)))
    for options in ({"effort": 1000}, {"time_limit": 1000}, {"time_limit": 1000, "workers": 1}):
        with pytest.raises(ZeroDivisionError):
            rftt.solve(rftt.generate("plane", 40), **options)


REPEATED = {
    "mean": (fresh("plane", 16, 1), {}),
    "worst day": (fresh("plane", 30, 1), {"objective": "max"}),
    "tree": (fresh("tree", 60, 1), {"objective": "max"}),
    "period": (fresh("plane", 14, 3), {"period": 7}),
    "rules": (under_rules(fresh("plane", 60, 1), ("weekends", "service", "limit"), (5, 14), 1), {}),
    "search": (fresh("plane", 40, 1), {"method": "search"}),
}


@pytest.mark.parametrize("name", REPEATED)
def test_an_effort_repeats_exactly_on_any_number_of_cores(name):
    instance, options = REPEATED[name]
    one, two = (rftt.solve(instance, effort=0.6, seed=3, workers=cores, **options) for cores in (1, 2))
    assert one.to_dict() == two.to_dict()
    assert one.stopped in ("effort", "proved")


def test_an_effort_gives_the_same_file_in_another_process(run, save, tmp_path):
    path = save("forty.json", fresh("plane", 40, 2).to_dict())
    arguments = ["solve", str(path), "--objective", "max", "--effort", "0.5", "-o"]
    run(*arguments, tmp_path / "here.json")
    subprocess.run([sys.executable, "-m", "rftt", *arguments, tmp_path / "there.json"], check=True)
    assert (tmp_path / "here.json").read_bytes() == (tmp_path / "there.json").read_bytes()
    assert json.loads((tmp_path / "here.json").read_text())["stopped"] == "effort"


def test_a_solution_says_why_it_stopped():
    large, interrupt = fresh("plane", 200, 1), Clock()
    assert rftt.solve(fresh("plane", 4, 1)).stopped == "proved"
    assert rftt.solve(large, method="metric-avg").stopped == "converged"
    assert rftt.solve(fresh("plane", 7, 1), method="states", effort=1e-4).stopped == "effort"
    assert rftt.solve(large, time_limit=0.2).stopped == "time"
    assert rftt.solve(large, time_limit=0.2, effort=1000).stopped == "time"
    assert rftt.solve(large, method="search", iterations=100).stopped == "effort"
    interrupted = rftt.solve(large, effort=1000, clock=interrupt, progress=lambda _: interrupt.stop())
    assert rftt.Solution.from_dict(interrupted.to_dict()).stopped == "interrupted"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"effort": 0}, "the effort is 0. Give a positive number"),
        ({"effort": "ten"}, "the effort is 'ten'"),
        ({"effort": 1, "method": "milp"}, "--effort has no effect on method 'milp'"),
        ({"effort": 1, "iterations": 5, "method": "search"}, "Keep one"),
    ],
)
def test_a_bad_effort_is_an_error(options, words):
    with pytest.raises(rftt.InputError, match=words):
        rftt.solve(fresh("plane", 4, 1), **options)


def test_no_solver_reads_the_rules_as_the_user_wrote_them():
    root = Path(rftt.__file__).parent.parent
    as_written = re.compile(
        r"(instance|whole|inner)\.(rules|calendar|service|service_of|day_limit)\b|\bRule\."
    )
    files = [*root.glob("rftt_approx/**/*.py"), *root.glob("rftt_exact/**/*.py")]
    files += [root / "rftt/solver" / name for name in ("auto.py", "engines.py", "workers.py", "parts.py")]
    assert len(files) > 50
    assert [file.name for file in files if as_written.search(file.read_text())] == []


@pytest.mark.parametrize(("method", "last"), [("auto", "states"), ("states", "states")])
def test_verbose_has_a_line_for_each_engine(run, save, method, last):
    instance = rftt.generate("plane", 5)
    path, optimum = save("five.json", instance.to_dict()), f"{float(rftt.solve(instance).cost):.6g}"
    lines = run("solve", path, "--verbose", "--method", method).err.splitlines()
    assert re.fullmatch(
        rf" +[\d.]+ s  {last} +took +[\d.]+ s  best {optimum}  bound {optimum}  gap 0.00%", lines[-1]
    )
    assert len(lines) == 1
    assert run("solve", path, "--method", method).err == ""


def test_of_two_schedules_that_cost_the_same_the_shorter_is_kept():
    instance = rftt.Instance.from_dict({"depot": "0", "turnover": {"a": 3}, "edges": [["0", "a", 1]]})
    longer, shorter = [["a"], ["a"], [], []], [["a"], []]
    for first, second in itertools.permutations([longer, shorter]):
        state = Incumbent(instance, Job())
        for days in (first, second):
            state.offer(Found(rftt.Schedule.from_days(days)), "given")
        assert state.best.schedule.period == 2
