import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from rftt.cli.progress import stopping_clock

AT_IMPORT = """
import runpy, signal, sys

class Interrupter:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

class Finder:
    def find_spec(self, name, *_):
        if name == {module!r}:
            {action}

sys.meta_path.insert(0, Finder())
signal.signal(signal.SIGINT, signal.default_int_handler)
runpy.run_module("rftt", run_name="__main__")
"""
RAISE = "signal.raise_signal(signal.SIGINT)"


@pytest.mark.parametrize(
    ("module", "action", "code"),
    [
        ("rftt.cli.streams", RAISE, 130),
        ("click", RAISE, 130),
        ("numpy", RAISE, 130),
        ("numpy", "Interrupter()", 130),
        ("numpy", f"try: {RAISE}\n            finally: raise ImportError", 130),
        ("rftt.research.generators", "signal.raise_signal(signal.SIGTERM)", 143),
    ],
)
def test_a_signal_during_the_imports_ends_the_command_quietly(module, action, code):
    program = AT_IMPORT.format(module=module, action=action)
    done = subprocess.run([sys.executable, "-c", program, "generate", "tree"], capture_output=True, text=True)
    assert (done.returncode, done.stderr.strip() in ("", "interrupted")) == (code, True)


@pytest.fixture
def hangup():
    """Sets what SIGHUP does, as the tests themselves may run under nohup."""
    before = signal.getsignal(signal.SIGHUP)
    yield lambda handler: signal.signal(signal.SIGHUP, handler)
    signal.signal(signal.SIGHUP, before)


def test_only_ctrl_c_gives_up_a_run_that_is_finishing(hangup):
    hangup(signal.SIG_DFL)
    with stopping_clock() as clock:
        for number in (signal.SIGHUP, signal.SIGHUP, signal.SIGTERM):
            signal.raise_signal(number)
            assert clock.expired
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)


def test_a_hangup_under_nohup_stops_nothing(hangup):
    hangup(signal.SIG_IGN)
    with stopping_clock() as clock:
        signal.raise_signal(signal.SIGHUP)
    assert not clock.expired


def test_a_terminated_hunt_saves_its_catch(run, save, tmp_path):
    source = save(
        "mine.py",
        "import signal\ndef daily(instance):\n"
        "    signal.raise_signal(signal.SIGTERM)\n    return {'days': [instance.clients]}\n",
    )
    assert (
        run("hunt", "--method", f"{source}:daily", "--time-limit", 999, "-o", tmp_path / "w.json").code == 0
    )
    assert run("verify", tmp_path / "w.json", tmp_path / "w.optimum.json").code == 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_batch_whose_processes_are_all_signalled_while_they_start_ends_quietly(run, tmp_path, number):
    run("generate", "tree", "--count", 2, "-o", tmp_path / "in")
    program = (
        "import os, time, rftt.cli, rftt.batching.runners as r\n"
        f"r.wait = lambda *_, **__: time.sleep(0.1) or os.killpg(0, {int(number)}) or time.sleep(99)\n"
        "rftt.cli.main()"
    )
    command = [sys.executable, "-c", program, "batch", tmp_path / "in", "-o", os.devnull]
    done = subprocess.run(command, capture_output=True, text=True, start_new_session=True)
    assert (done.returncode, done.stderr.strip()) == (128 + number, "interrupted")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
@pytest.mark.parametrize("options", ["", "--trade-off", "--each-period --max-period 12"])
def test_a_signalled_solve_saves_its_best_so_far(run, tmp_path, monkeypatch, hangup, number, options):
    hangup(signal.SIG_DFL)

    @contextmanager
    def signalled_at_once():
        with stopping_clock() as clock:
            signal.raise_signal(number)
            yield clock

    monkeypatch.setattr("rftt.cli.progress.stopping_clock", signalled_at_once)
    run("generate", "plane", "-n", 60, "-o", instance := tmp_path / "sites.json")
    best = tmp_path / "best.json"
    assert run("solve", instance, *options.split(), "--time-limit", 9999, "-o", best).code == 0
    assert run("verify", instance, best).code == 0
