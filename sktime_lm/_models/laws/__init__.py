"""The laws of the standardised shocks, a file each, and their registry."""

from sktime_lm._models.laws.base import Law
from sktime_lm._models.laws.normal import Normal

__all__ = ["LAWS", "Law", "Normal"]

LAWS: dict[str, Law] = {law.name: law for law in (Normal(),)}
