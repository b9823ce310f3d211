"""Transformers that give any sktime forecaster long memory."""

from sktime_lm.transformations._differencer import FractionalDifferencer

__all__ = ["FractionalDifferencer"]
