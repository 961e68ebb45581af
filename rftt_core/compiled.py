"""The one place that imports Numba. Only modules of kernels import this, and they are loaded late."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from rftt_core.clock import TIME

F = TypeVar("F", bound=Callable[..., Any])


class _CompileWatch(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        TIME.pause()

    def on_end(self, _: object) -> None:
        TIME.resume()


event.register("numba:compile", _CompileWatch())


def kernel(function: F) -> F:
    """Compile on first use, keep the result on disk, and let threads run it side by side."""
    try:
        return cast(F, numba.njit(function, cache=True, nogil=True, error_model="numpy"))
    except RuntimeError:  # No folder to keep it in.
        return cast(F, numba.njit(function, nogil=True, error_model="numpy"))


def inline(function: F) -> F:
    """A helper of kernels that is too hot for the cost of a call."""
    return cast(F, numba.njit(function, inline="always"))
