"""The laws of the standardised shocks, a file each, and their registry."""

from sktime_lm._models.laws.base import Law
from sktime_lm._models.laws.ged import GeneralisedError
from sktime_lm._models.laws.normal import Normal
from sktime_lm._models.laws.skewed_student import SkewedStudent
from sktime_lm._models.laws.student import Student

__all__ = ["LAWS", "Law", "Normal"]

LAWS: dict[str, Law] = {
    law.name: law for law in (Normal(), Student(), SkewedStudent(), GeneralisedError())
}
