import rftt
from rftt_approx.bounds.cuts import CutProgram, cut_bound
from rftt_approx.bounds.linear import solved
from rftt_core.clock import Clock


def test_a_program_that_was_stopped_can_be_resumed():
    instance = rftt.generate("plane", 60)
    program, stopped = CutProgram(instance), Clock(0)
    for _ in range(5):
        solved(program._lp, stopped)
        program._lp.clearSolver()
    program.improve(Clock())
    assert program.finished
    assert abs(program.bound().value - cut_bound(instance).value) < 0.01
