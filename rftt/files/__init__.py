"""Reading and writing instances, schedules and solutions."""

from rftt.files.instances import read_instance, write_instance
from rftt.files.schedules import load_schedule, read_schedule, read_solution, write_solution

__all__ = [
    "load_schedule",
    "read_instance",
    "read_schedule",
    "read_solution",
    "write_instance",
    "write_solution",
]
