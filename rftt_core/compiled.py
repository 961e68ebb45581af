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


def kernel(function: F, **options: object) -> F:
    """Compile on first use, keep the result on disk, and let threads run it side by side."""
    try:
        return cast(F, numba.njit(function, cache=True, nogil=True, error_model="numpy", **options))
    except RuntimeError:  # No folder to keep it in.
        return cast(F, numba.njit(function, nogil=True, error_model="numpy", **options))


def lean_kernel(function: F) -> F:
    """A kernel that allocates nothing, and so need not count references to its many arrays."""
    return kernel(function, _nrt=False)


def helper(function: F) -> F:
    """A lean kernel that only other kernels call. Leaving out its Python entry halves the compile time."""
    return cast(
        F,
        numba.njit(function, error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True),
    )
