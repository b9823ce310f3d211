"""Detectors of breaks that are not misled by long memory."""

from sktime_lm.detection._breaks import BreakDetector

__all__ = ["BreakDetector"]
