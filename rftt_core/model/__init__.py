"""The problem and its answers: an instance with its rules, compiled and as written, schedules and solutions."""
