"""The pipeline that ``transformer * forecaster`` builds."""

from sktime_lm.forecasters._pipeline import PathPipeline

__all__ = ["PathPipeline"]
