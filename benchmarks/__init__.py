"""Measurements behind the manual: speed, coverage and comparisons."""
