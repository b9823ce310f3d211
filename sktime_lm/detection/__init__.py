"""Detectors of breaks and outliers that are not misled by long memory."""

from sktime_lm.detection._breaks import BreakDetector
from sktime_lm.detection._outliers import OutlierDetector

__all__ = ["BreakDetector", "OutlierDetector"]
