"""The results file: one JSON row a line, only ever added to."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from rftt.batching.work import Row
from rftt.files.storage import PathLike, check_writable
from rftt_core import InputError
from rftt_core.errors import warn

_OPENING = b'{"instance": '


def key_of(row: Row) -> str:
    """Two rows answer the same question when the file's name and content and the options all agree."""
    return json.dumps([row["instance"], row["sha256"], row["options"]], sort_keys=True)


class Ledger:
    def __init__(self, file: IO[bytes], path: PathLike) -> None:
        self._file, self.rows = file, dict[str, Row]()
        file.seek(0)
        lines = file.readlines()
        for number, line in enumerate(lines, 1):
            try:
                if line.strip():
                    row = json.loads(line)
                    self.rows[key_of(row)] = row
            except (ValueError, KeyError, TypeError, RecursionError) as error:
                cut_short = isinstance(error, ValueError) and number == len(lines)
                if not cut_short or not (number > 1 or _OPENING.startswith(line[: len(_OPENING)])):
                    raise InputError(
                        f"{path}: line {number} is no row of a batch. Remove it, or choose another output file."
                    ) from None
                warn(f"{path}: the last line was cut short, so its instance is solved again.")
                file.truncate(file.tell() - len(lines.pop()))
        if lines and not lines[-1].endswith(b"\n"):
            file.write(b"\n")

    def add(self, row: Row) -> None:
        self._file.write(json.dumps(row).encode() + b"\n")
        self._file.flush()
        self.rows[key_of(row)] = row


@contextmanager
def open_ledger(path: PathLike) -> Iterator[Ledger]:
    check_writable(path)
    try:
        with open(path, "a+b") as file:
            if sys.platform != "win32":
                import fcntl

                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            yield Ledger(file, path)
    except BlockingIOError:
        raise InputError(
            f"{path}: another batch is writing to it. Wait for that, or choose another file."
        ) from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}. Choose another path.") from None
