"""What the members of a long series' average keep."""

import numpy as np

from sktime_lm import AutoARFIMA
from sktime_lm._models import derived
from tests.forecasters.cases import series, small


def test_only_the_last_models_used_hold_their_arrays_and_no_result_changes(monkeypatch):
    def run():
        model = small(AutoARFIMA).fit(series().mask(lambda y: y.index == 50))
        results = [model.predict([-3, 2]), model.sample_paths([-3, 2]), model.predict_residuals()]
        models = [member.current for member in model._sampler.members]
        return results, [bool({"w", "innovations"} & {*vars(one)}) for one in models]

    expected, held = run()
    assert sum(held) == len(held) > 2
    monkeypatch.setattr(derived, "_LONG", 100)
    found, held = run()
    assert sum(held) == 2
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_array_equal(ours, theirs)
