"""Keeps `prove_tour` importable from the path that it had in earlier releases."""

from rftt_exact.bounds.shortest_tour import prove_tour

__all__ = ["prove_tour"]
