"""The pipeline that ``transformer * forecaster`` builds."""

import sys

from sktime_lm.compose import _pipeline
from sktime_lm.compose._pipeline import PathPipeline

__all__ = ["PathPipeline"]

sys.modules["sktime_lm._adapter.pipeline"] = _pipeline  # the name in released pickles
