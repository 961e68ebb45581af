"""The `verify` package, found even where a user's own verify.py hides it.

Every module of `rftt` takes it from here. The name `verify` is left to whoever has it.
"""

from __future__ import annotations

import importlib
import importlib.util
import sys
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

import rftt_core

__all__ = ["verify"]
_SPARE_NAME = "rftt_verify"


def _load() -> ModuleType:
    ours = Path(rftt_core.__file__).resolve().parent.with_name("verify") / "__init__.py"
    try:
        found = importlib.util.find_spec("verify")
    except ValueError:  # A module of that name was made by hand.
        found = None
    if found and found.origin and Path(found.origin).resolve() == ours:
        return importlib.import_module("verify")
    spec = importlib.util.spec_from_file_location(_SPARE_NAME, ours)
    assert spec is not None and spec.loader is not None
    module = sys.modules[_SPARE_NAME] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


if TYPE_CHECKING:
    import verify
else:
    verify = _load()
