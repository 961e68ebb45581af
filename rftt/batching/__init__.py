"""Solve or certify a folder of instances, resumably."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from rftt.batching.ledger import key_of, open_ledger
from rftt.batching.runners import run_locally, run_on_cluster
from rftt.batching.work import Row, Task, work
from rftt.files.inputs import protect
from rftt.files.instances import EXTENSIONS
from rftt.files.options import ReadOptions
from rftt.files.storage import PathLike, located, read_bytes
from rftt.solver.jobs import DEFAULT_SECONDS, make_job, seconds_allowed, usable_cores
from rftt_core import InputError
from rftt_core.base.numbers import whole

_DEFAULTS: dict[str, Any] = {"objective": "avg", "method": "auto", "time_limit": DEFAULT_SECONDS, "seed": 0}


def instance_files(folder: PathLike, besides: list[PathLike]) -> list[Path]:
    """Every file below the folder that could be an instance, hidden ones apart."""
    root, skipped = Path(folder), set(map(os.path.realpath, besides))
    if not root.is_dir():
        raise InputError(f"{folder}: there is no such folder. Give the folder that holds the instances.")
    found = (
        path for path in sorted(root.rglob("*")) if path.suffix.lower() in EXTENSIONS and not path.is_dir()
    )
    visible = (
        path
        for path in found
        if not any(part.startswith((".", "~$")) for part in path.relative_to(root).parts)
    )
    if not (paths := [path for path in visible if os.path.realpath(path) not in skipped]):
        raise InputError(f"{folder}: it holds no instance. Files that end in {', '.join(EXTENSIONS)} count.")
    return paths


def batch(
    folder: PathLike,
    output: PathLike,
    *,
    certify: bool = False,
    scheduler: str | None = None,
    workers: int | None = None,
    reading: Mapping[str, Any] | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
    **settings: Any,
) -> list[Row]:
    """Add a row to `output` for each instance that has none for its present content and these options.

    `reading` goes to the reader, and `settings` to `solve`; each instance gets one core. Returns
    the row of every instance, in the order of their names.
    """
    settings = _DEFAULTS | {key: value for key, value in settings.items() if value is not None}
    make_job(**settings)
    if certify and {"period", "max_period", "iterations", "effort"} & settings.keys():
        raise InputError(
            "--certify compares with the optimum over all periods. Leave out the period, effort and iterations."
        )
    # An option that is not in use stays out of a row's key, so that rows from before the option still count.
    reading = {key: value for key, value in (reading or {}).items() if value or type(value) is int}
    clients_path, clients = ReadOptions.of(reading).clients, None
    if clients_path:
        with located(clients_path):
            clients, reading["clients"] = read_bytes(clients_path), Path(clients_path).name
    seconds = seconds_allowed(settings["time_limit"], settings.get("effort"))
    options = settings | {"time_limit": seconds, "certify": certify, "reading": reading}
    paths = instance_files(folder, [output, *filter(None, [clients_path])])
    for path in paths:
        protect(path)
    processes = usable_cores() if workers is None else whole(workers, "the number of workers", most=1024)
    with open_ledger(output) as ledger:
        keys: list[str] = []
        done = 0

        def open_tasks() -> Iterator[Task]:
            nonlocal done
            for path in paths:
                name = path.relative_to(folder).as_posix()
                try:
                    task = Task(name, read_bytes(path), clients, options)
                except InputError as error:
                    task = Task(name, b"", clients, options, f"{name}: {error}")
                keys.append(key_of(task.row()))
                if keys[-1] in ledger.rows:
                    progress(done := done + 1, len(paths))
                else:
                    yield task

        runner = (
            run_on_cluster(open_tasks(), work, scheduler)
            if scheduler
            else run_locally(open_tasks(), work, processes)
        )
        with closing(runner) as rows:
            for row in rows:
                ledger.add(row)
                progress(done := done + 1, len(paths))
        return [ledger.rows[key] for key in keys]
