"""Check intervals: on simulated series, and on a real one."""

from sktime_lm.evaluation._coverage import coverage_study

__all__ = ["coverage_study"]
