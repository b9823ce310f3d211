"""The scales on which a model may describe a series."""

from sktime_lm._models.scales.base import Scale
from sktime_lm._models.scales.box_cox import BoxCox
from sktime_lm._models.scales.identity import Identity
from sktime_lm._models.scales.logarithm import Logarithm
from sktime_lm._models.scales.soft_logarithm import SoftLogarithm

SCALES: dict[str, type[Scale]] = {
    one.name: one for one in (Identity, Logarithm, BoxCox, SoftLogarithm)
}

__all__ = ["SCALES", "BoxCox", "Identity", "Logarithm", "Scale", "SoftLogarithm"]
