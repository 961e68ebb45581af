"""Results that print as a few labelled lines, in a terminal or a notebook."""

from __future__ import annotations

from abc import ABC, abstractmethod
from html import escape


class Summary(ABC):
    @abstractmethod
    def facts(self) -> list[tuple[str, str]]:
        """The summary as labelled lines."""

    def __repr__(self) -> str:
        return "\n".join(f"{label:<13} {text}" for label, text in self.facts())

    def _repr_html_(self) -> str:
        left = 'style="text-align: left"'
        rows = (
            f"<tr><th {left}>{escape(label)}</th><td {left}>{escape(text)}</td></tr>"
            for label, text in self.facts()
        )
        return f"<table>{''.join(rows)}</table>"


def aligned(table: list[list[str]]) -> list[str]:
    """The rows as lines, in columns."""
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return ["  ".join(map(str.ljust, cells, widths)).rstrip() for cells in table]
