import errno
import os
import signal
import subprocess

import pytest

import rftt
from rftt_exact.horizon import apart


@pytest.fixture(autouse=True)
def always_apart(monkeypatch):
    monkeypatch.setattr(apart, "_SMALL_MODEL", 0)


def solves_to_the_optimum():
    solution = rftt.solve(
        rftt.generate("plane", 4, 2, max_turnover=4), "max", "milp", period=4, time_limit=100
    )
    return solution.horizon.proved


def test_a_finished_process_may_refuse_the_signal_as_on_macos(monkeypatch):
    refused = []

    def refuse(group, _):
        refused.append(group)
        raise PermissionError(errno.EPERM, os.strerror(errno.EPERM))

    monkeypatch.setattr(os, "killpg", refuse)
    assert solves_to_the_optimum()
    assert refused


def test_a_signal_to_all_processes_of_a_job_is_left_to_the_parent(monkeypatch):
    signalled, start = [], subprocess.Popen

    def start_and_signal(*arguments, **options):
        signalled.append(child := start(*arguments, **options))
        child.send_signal(signal.SIGTERM)
        return child

    monkeypatch.setattr(subprocess, "Popen", start_and_signal)
    assert solves_to_the_optimum()
    assert signalled
