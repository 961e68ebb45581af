"""The account of a reading: what was taken for what, and what was left out."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from rftt.files.storage import PathLike, located
from rftt_core.base.errors import collected_warnings, listing, quote, warn
from rftt_core.base.numbers import as_json_number, show_days

T = TypeVar("T")
_MOST_LISTED = 20
"""Of the things left out for one reason, those that people are shown. JSON has them all."""


@dataclass
class Account:
    file: str = ""
    form: str = ""
    """Empty for rftt's own JSON, which leaves nothing to interpret."""
    columns: dict[tuple[str, str], str] = field(default_factory=dict)
    """The unit for each role and title."""
    cycle: tuple[int, str] | None = None
    """Its length in days, and why."""
    remarks: list[str] = field(default_factory=list)
    left_out: dict[tuple[str, str], list[str | int]] = field(default_factory=dict)
    """The titles or numbers, for each kind of thing and reason."""

    def take(self, role: str, title: str, unit: str = "") -> None:
        self.columns[role, str(title)] = unit

    def leave_out(self, kind: str, items: Iterable[str | int], why: str) -> None:
        if listed := list(items):
            self.left_out.setdefault((kind, why), []).extend(listed)

    def remark(self, text: str) -> None:
        if text not in self.remarks:
            self.remarks.append(text)

    def absorb(self, other: Account) -> None:
        self.form, self.cycle = other.form or self.form, other.cycle or self.cycle
        self.columns |= other.columns
        self.remarks += other.remarks
        for (kind, why), items in other.left_out.items():
            self.leave_out(kind, items, why)

    def lines(self) -> list[str]:
        if not self.form:
            return []
        details = []
        if self.columns:
            roles = (
                f"{role} = {quote(title)}" + f" ({unit})" * bool(unit)
                for (role, title), unit in sorted(self.columns.items(), key=lambda pair: pair[0][0] != "name")
            )
            details.append(", ".join(roles))
        for (kind, why), items in self.left_out.items():
            details.append(f"left out: {kind}{'s' * (len(items) > 1)} {listing(items, _MOST_LISTED)} ({why})")
        if self.cycle:
            details.append(f"cycle: {show_days(self.cycle[0])}, {self.cycle[1]}")
        return [f"read {self.file} as {self.form}", *(f"  {text}" for text in details + self.remarks)]

    def to_dict(self) -> dict[str, Any]:
        return {
            "file": self.file,
            "form": self.form or "rftt's JSON",
            "columns": [
                {"role": role, "title": title, "unit": unit or None}
                for (role, title), unit in self.columns.items()
            ],
            "cycle": self.cycle and {"days": as_json_number(self.cycle[0]), "why": self.cycle[1]},
            "left_out": [
                {"kind": kind, "items": items, "why": why} for (kind, why), items in self.left_out.items()
            ],
            "remarks": self.remarks,
        }


_OPEN: ContextVar[Account | None] = ContextVar("open account", default=None)
_FINISHED: ContextVar[list[Account] | None] = ContextVar("finished accounts", default=None)


@contextmanager
def _holding(variable: ContextVar[T | None], value: T) -> Iterator[T]:
    token = variable.set(value)
    try:
        yield value
    finally:
        variable.reset(token)


def account() -> Account:
    """That of the file which is being read."""
    return _OPEN.get() or Account()


@contextmanager
def collected_accounts() -> Iterator[list[Account]]:
    """Gather an account of each file that this thread reads."""
    with _holding(_FINISHED, list[Account]()) as accounts:
        yield accounts


@contextmanager
def reading(path: PathLike) -> Iterator[None]:
    """Keep an account of one file, and put its name in front of any complaint."""
    with located(path), _holding(_OPEN, Account(str(path))) as kept:
        yield
    if (finished := _FINISHED.get()) is not None:
        finished.append(kept)


class Attempt(Generic[T]):
    """One of several ways to read a file. Its account and warnings count only if it is kept."""

    def __init__(self, read: Callable[[], T]) -> None:
        with (
            collected_warnings() as self._warnings,
            collected_accounts() as self._finished,
            _holding(_OPEN, Account()) as self._account,
        ):
            self.result = read()

    def keep(self) -> T:
        account().absorb(self._account)
        if (finished := _FINISHED.get()) is not None:
            finished += self._finished
        for message in dict.fromkeys(self._warnings):
            warn(message)
        return self.result
