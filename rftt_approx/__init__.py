"""Algorithms with a guarantee, lower bounds for every period, and local search."""
