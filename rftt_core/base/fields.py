"""Checks on the shape of JSON values, shared by the instance, schedule and solution readers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

from rftt_core.base.errors import InputError, quote


def name_of(value: object, place: str) -> str:
    """Names are text; a number is read as its text."""
    if isinstance(value, str | Decimal | Real) and not isinstance(value, bool) and value != "":
        return str(value)
    raise InputError(f"{place} is {quote(value)}, which is no name. Write text or a number.")


def named_items(value: object, place: str) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f'"{place}" is {quote(value)}. Write an object with one key for each name.')
    items = {}
    for key, item in value.items():
        name = key if type(key) is str and key else name_of(key, f'a key of "{place}"')
        if name in items:
            raise InputError(f'"{place}" has the key {quote(name)} twice. Keep one.')
        items[name] = item
    return items


def sequence(value: object, place: str, form: str, length: int | None = None) -> Sequence[Any]:
    if not isinstance(value, list | tuple) or length not in (None, len(value)):
        raise InputError(f"{place} is {quote(value)}. Write it as {form}.")
    return value


def name_order(name: str) -> tuple[int, str]:
    """The key by which names break ties: shorter ones first, so that 9 comes before 10."""
    return len(name), name
