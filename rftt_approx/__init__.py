"""Algorithms with a guarantee, lower bounds for every period, and local search.

Each algorithm takes an Instance and returns a Schedule. docs/thesis.md maps them to the thesis.
"""

from rftt_approx.bounds.cuts import cut_bound
from rftt_approx.bounds.frequency import frequency_bound
from rftt_approx.bounds.rhythm import rhythm_bound
from rftt_approx.calendars import calendar, nested
from rftt_approx.classes import metric_avg, metric_max
from rftt_approx.cycles import cycle_avg, cycle_tree_avg, cycle_tree_max
from rftt_approx.trees import cactus_max, tree_avg, tree_max
from rftt_approx.turnovers import gamma, normalise, round_down

__all__ = [
    "cactus_max",
    "calendar",
    "cut_bound",
    "cycle_avg",
    "cycle_tree_avg",
    "cycle_tree_max",
    "frequency_bound",
    "gamma",
    "metric_avg",
    "metric_max",
    "nested",
    "normalise",
    "rhythm_bound",
    "round_down",
    "tree_avg",
    "tree_max",
]
