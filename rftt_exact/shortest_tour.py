"""The released path of `prove_tour`."""

from rftt_exact.bounds.shortest_tour import prove_tour

__all__ = ["prove_tour"]
