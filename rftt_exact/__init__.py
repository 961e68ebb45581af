"""Exact methods: dynamic programs, the age tensor, CP-SAT and MILP."""
