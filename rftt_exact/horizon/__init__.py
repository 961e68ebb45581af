"""Integer programs for schedules of one cyclic period, and the solvers that take them."""
