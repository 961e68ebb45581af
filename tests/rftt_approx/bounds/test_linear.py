import numpy as np
import pytest
from scipy.sparse import csr_array

from rftt_approx.bounds.descent import Point, Program, descend
from rftt_approx.bounds.linear import load_program, solve_at_a_vertex, solved
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.meter import Meter


def random_program(seed):
    """Twenty free columns, which cover what five blocks of four ask for."""
    rng = np.random.default_rng(seed)
    matrix = np.hstack([rng.random((15, 20)), -rng.random((15, 20))]) * (rng.random((15, 40)) < 0.6)
    return Program(
        np.concatenate([rng.random(20) + 0.1, np.zeros(20)]), csr_array(matrix), np.arange(20, 41, 4)
    )


@pytest.mark.parametrize("seed", range(5))
def test_descent_reaches_the_optimum_of_the_simplex_method(seed):
    program = random_program(seed)
    point = Point(np.concatenate([np.zeros(20), np.full(20, 0.25)]), np.zeros(15))
    for _ in range(30):
        point = descend(program, point, Point(point.values + 0.1, point.duals + 0.1), 300)
    optimum = program.costs @ solve_at_a_vertex(program, Clock()).values
    assert program.costs @ point.values == pytest.approx(optimum, rel=1e-4)
    assert (program.matrix @ point.values).min() > -1e-4
    assert np.add.reduceat(point.values, program.blocks[:-1]) == pytest.approx(1)


def test_a_program_that_was_stopped_can_be_resumed():
    program = random_program(0)
    highs = load_program(program)
    for _ in range(3):
        assert solved(highs, Clock(1e-9, meter=Meter(counted=True))) is None
    optimum = program.costs @ solve_at_a_vertex(program, Clock()).values
    assert program.costs @ solved(highs, Clock()).col_value == pytest.approx(optimum)
