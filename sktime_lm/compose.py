"""The pipeline that ``transformer * forecaster`` builds."""

from sktime_lm._adapter.pipeline import PathPipeline

__all__ = ["PathPipeline"]
