"""What a file cannot say for itself."""

from __future__ import annotations

import codecs
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from rftt_core import InputError, limits
from rftt_core.errors import check_keys, listing, quote
from rftt_core.numbers import whole

FORMATS = ("json", "sites", "edges", "matrix", "graphml", "tsplib", "irp")
LAYOUTS = ("gaps", "list", "rows", "columns", "grid")
CHOICES = {"format": FORMATS, "layout": LAYOUTS, "decimal": ("point", "comma"), "dates": ("dmy", "mdy")}
ROLES = (
    *("name", "lat", "lon", "x", "y", "turnover", "capacity", "demand", "depot", "from", "to", "cost"),
    *("client", "day", "week", "order", "first", "gap"),
)


@dataclass(frozen=True)
class ReadOptions:
    """Each is also a command-line option of the same name; docs/files.md describes them."""

    format: str | None = None
    depot: str | None = None
    turnover: int | None = None
    clients: Any = None
    number_duplicates: bool = False
    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    clients_sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    layout: str | None = None
    period: int | None = None
    dates: str | None = None

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> ReadOptions:
        check_keys(given, [option.name for option in fields(cls)], "options")
        options = {key: value for key, value in given.items() if value is not None}
        for key, choices in CHOICES.items():
            if options.get(key, choices[0]) not in choices:
                raise InputError(f"--{key} is {quote(options[key])}. Choose from {listing(choices)}.")
        for key, most in (("turnover", limits.TURNOVER), ("period", limits.TABLE_DAYS)):
            if key in options:
                options[key] = whole(options[key], f"--{key}", most=most)
        if "depot" in options:
            options["depot"] = str(options["depot"])
        check_keys(options.get("columns", {}), ROLES, "--column")
        try:
            b"a".decode(codecs.lookup(options.get("encoding", "utf-8")).name, "replace")
        except (LookupError, ValueError):
            raise InputError(
                f"--encoding is {quote(options['encoding'])}. Name one such as cp1250 or utf-8."
            ) from None
        return cls(**options)
