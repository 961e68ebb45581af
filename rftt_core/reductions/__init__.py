"""Smaller problems that are derived from an instance, for solvers and checkers alike."""
