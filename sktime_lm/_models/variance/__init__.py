"""The variance processes, a file each, and their registry."""

from sktime_lm._models.variance.base import VarianceProcess
from sktime_lm._models.variance.constant import Constant
from sktime_lm._models.variance.fiaparch import Fiaparch
from sktime_lm._models.variance.fiegarch import Fiegarch
from sktime_lm._models.variance.figarch import Figarch, Hygarch
from sktime_lm._models.variance.garch import Garch
from sktime_lm._models.variance.gjr import Gjr

__all__ = ["PROCESSES", "Constant", "VarianceProcess"]

PROCESSES: dict[str, type[VarianceProcess]] = {
    process.name: process
    for process in (
        Constant,
        Figarch,
        Hygarch,
        Garch,
        Gjr,
        Fiaparch,
        Fiegarch,
    )
}
