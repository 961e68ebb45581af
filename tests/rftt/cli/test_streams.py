import json
import os
import subprocess
import sys

import pytest
from oracles import ROOT

pytestmark = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
VILLAGE = ROOT / "instances/village.csv"


def shell(words, redirection, **streams):
    command = ["sh", "-c", f'"$@" {redirection}', "sh", sys.executable, "-m", "rftt", *map(str, words)]
    return subprocess.run(
        command, text=True, **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    )


@pytest.mark.parametrize("redirection", [">/dev/full", ">&-"])
@pytest.mark.parametrize("words", [["--help"], ["generate", "tree"]])
def test_output_that_cannot_be_written_is_an_error(words, redirection):
    done = shell(words, redirection)
    assert done.returncode == 2
    assert [line[:40] for line in done.stderr.splitlines()] == ["error: standard output cannot be written"]


def test_a_closed_pipe_is_no_verdict_and_needs_no_message():
    reader, writer = os.pipe()
    os.close(reader)
    done = shell(["generate", "tree"], "", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (2, "")


@pytest.mark.parametrize("redirection", ["2>/dev/full", "<&- >&- 2>&-"])
def test_notes_that_cannot_be_written_stop_nothing(tmp_path, redirection):
    assert shell(["convert", VILLAGE, "-o", tmp_path / "v.json"], redirection).returncode == 0
    assert (tmp_path / "v.json").read_text().startswith("{")
    assert shell(["convert", "--no-such-option"], redirection).returncode == 2


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1"])
def test_an_output_that_names_a_stream_does_not_replace_the_log_behind_it(tmp_path, name):
    with open(tmp_path / "log", "w") as log:
        print("earlier", file=log, flush=True)
        assert shell(["generate", "tree", "-o", name], "", stdout=log).returncode == 0
        print("later", file=log)
    first, *instance, last = (tmp_path / "log").read_text().splitlines()
    assert (first, last, "turnover" in json.loads("".join(instance))) == ("earlier", "later", True)
