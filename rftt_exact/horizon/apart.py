"""Solve a large MILP in a process of its own, since solvers can ignore an interrupt for minutes.

The model and the outcome travel as JSON. Closing the child's standard input asks it to finish.
"""

from __future__ import annotations

import json
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress

from rftt_core.base.errors import MethodError, RfttError
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import Job
from rftt_core.runtime.signals import signals_held
from rftt_exact.horizon import milp
from rftt_exact.horizon.exactly import BackEnd
from rftt_exact.horizon.model import Circuit, Model, Outcome, Route, Row

_SMALL_MODEL, _GRACE_SECONDS = 1200, 0.4
"""A model with at most this many variables is first tried in this process. A child that is asked to finish
has these seconds to answer before it is killed.
"""
_UNHEARD_SECONDS = 1
"""How long a solver other than HiGHS runs in this process, where it cannot be interrupted."""


def _kill(child: subprocess.Popen[bytes]) -> None:
    """Kill the child's whole process group, which includes any solver program that the child started."""
    # For a group whose processes have all ended, macOS reports a lack of permission.
    with suppress(ProcessLookupError, PermissionError):
        if hasattr(os, "killpg"):
            os.killpg(child.pid, signal.SIGKILL)
        else:
            child.kill()


def solve(model: Model, job: Job) -> Outcome:
    """Like `milp.solve`, but sure to return soon after the clock runs out or is stopped."""
    if len(model.names) <= _SMALL_MODEL:
        outcome = milp.solve(model, job.share(most=_UNHEARD_SECONDS) if job.solver else job)
        if not job.solver or outcome != (None, 0) or job.clock.expired:
            return outcome
    request = {
        "names": model.names,
        "highs": model.highs,
        "rows": [(list(terms.items()), low, high) for terms, low, high in model.rows],
        "circuits": [(nodes, list(arcs.items())) for nodes, arcs in model.circuits],
        "routes": [(nodes, list(edges.items()), list(trips.items())) for nodes, edges, trips in model.routes],
        "implied": list(model.implied),
        "cutoff": model.cutoff,
        "objective": list(model.objective.items()),
        "job": [min(job.clock.left, 1e9), job.seed, job.solver],
    }
    command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
    with signals_held():
        child = subprocess.Popen(command, stdin=pipe, stdout=pipe, start_new_session=True)
    with child, ThreadPoolExecutor(1) as pool:
        assert child.stdin and child.stdout
        reply = pool.submit(child.stdout.read)
        try:
            with suppress(BrokenPipeError), child.stdin as line:
                line.write(json.dumps(request).encode() + b"\n")
                line.flush()
                while not wait([reply], 0.02).done and not job.clock.expired:
                    pass
            finished = wait([reply], _GRACE_SECONDS).done
        finally:
            _kill(child)
    if not finished:
        return Outcome(None, 0)
    answer = json.loads(reply.result().rpartition(b"\n")[2] or '"the MILP solver ended without an answer"')
    if isinstance(answer, str):
        raise MethodError(answer)
    return Outcome(*answer)


MILP = BackEnd("milp", solve, leading_bits=15, digit_bits=8)
"""A solver may leave a variable 10^-6 away from a whole number, so the bits are chosen to keep every
coefficient far below 10^6.
"""


def _serve() -> None:
    line = sys.stdin.readline()
    if not line.endswith("\n"):  # The parent has gone before it finished asking.
        return
    request = json.loads(line)
    rows = [Row(dict(terms), low, high) for terms, low, high in request["rows"]]
    circuits = [Circuit(nodes, {(i, j): arc for (i, j), arc in arcs}) for nodes, arcs in request["circuits"]]
    routes = [
        Route(nodes, {(i, j): edge for (i, j), edge in edges}, dict(trips))
        for nodes, edges, trips in request["routes"]
    ]
    model = Model(request["names"], request["highs"], rows, circuits, routes, set(request["implied"]))
    model.objective, model.cutoff = dict(request["objective"]), request["cutoff"]
    seconds, seed, solver = request["job"]
    job = Job(
        clock=Clock(seconds - 2 * _GRACE_SECONDS if seconds > 4 else seconds * 0.8), seed=seed, solver=solver
    )

    def listen() -> None:
        os.read(0, 1)
        job.clock.stop()

    threading.Thread(target=listen, daemon=True).start()
    answer: Outcome | str
    try:
        answer = milp.solve(model, job)
    except RfttError as error:
        answer = str(error)
    with suppress(BrokenPipeError):
        sys.stdout.write("\n" + json.dumps(answer))
        sys.stdout.flush()
    os._exit(0)


if __name__ == "__main__":
    _serve()
