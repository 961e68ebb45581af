"""Keeps the released import path of `CutProgram`, which is the program that `prove_tour` takes."""

from rftt_approx.bounds.cuts import cut_bound
from rftt_approx.bounds.rhythm.program import CutProgram

__all__ = ["CutProgram", "cut_bound"]
