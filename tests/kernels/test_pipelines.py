import gc

import numba
import numpy as np
import pytest

from sktime_lm._kernels.pipelines import FOR_KERNELS
from sktime_lm._kernels.vectors import total, zeros


def test_a_helpers_errors_reach_python_and_collection_resumes():
    @numba.njit(pipeline_class=FOR_KERNELS)
    def padded_total(x, size):
        return total(x) + total(zeros(size))

    assert padded_total(np.arange(5.0), 3) == 10
    with pytest.raises(ValueError, match="negative dimensions"):
        padded_total(np.arange(5.0), -1)
    with pytest.raises(numba.TypingError):
        padded_total("text", 3)
    assert gc.isenabled()
