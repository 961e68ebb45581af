"""Exact methods: dynamic programs, the state space, CP-SAT and MILP."""
