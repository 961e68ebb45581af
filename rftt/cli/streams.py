"""Standard output and standard error that may be full, closed or gone, without ending the work."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import TextIO


class Forgiving(io.TextIOBase):
    """Passes text on to a stream. The first failure is kept in `error`, and later text is dropped."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.error: OSError | None = None

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return self._stream.encoding

    def isatty(self) -> bool:
        return self._stream.isatty()

    def fileno(self) -> int:
        return self._stream.fileno()

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError as error:
            if text:
                self._give_up(error)
        return len(text)

    def _give_up(self, error: OSError) -> None:
        """What is still in the stream's buffer needs somewhere to go, or Python complains as it exits."""
        self.error = self.error or error
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), self.fileno())


def _refusing(descriptor: int) -> TextIO:
    """Stands in for a stream that was closed, whose descriptor would otherwise go to the next file opened."""
    os.dup2(os.open(os.devnull, os.O_RDONLY), descriptor)
    os.set_inheritable(descriptor, True)
    return open(descriptor, "w", encoding="utf-8", errors="backslashreplace", closefd=False)


@contextmanager
def forgiving_streams() -> Iterator[Forgiving]:
    """Yields standard output."""
    output, errors = Forgiving(sys.stdout or _refusing(1)), Forgiving(sys.stderr or _refusing(2))
    with redirect_stdout(output), redirect_stderr(errors):
        yield output
