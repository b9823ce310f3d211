"""A likely reason why Franco, Lana and Reisen's PBAP intervals are wider than ours.

    python -m benchmarks redrawn_pbap

With an MA term, their one-step PBAP intervals are a tenth longer than their BPE ones, yet
cover about as often. That is what happens if the last observed shock is drawn at random.
"""

import warnings
from dataclasses import replace

import numpy as np

from benchmarks.intervals.designs import N_BOOT, published, published_designs
from sktime_lm import ARFIMA
from sktime_lm._models import process
from sktime_lm._models.working import regression
from sktime_lm.bootstrap import BaseBootstrap
from sktime_lm.evaluation import coverage_study
from sktime_lm.exceptions import LongMemoryWarning


class PlainWhittle(ARFIMA):
    """The paper's estimator, which has no prior."""

    def _request(self):
        request = super()._request()
        return replace(request, estimator=replace(request.estimator, prior_strength=0.0))


class Redrawn(BaseBootstrap):
    """The percentile bootstrap for ARFIMA(p, d, 1), with a random last shock in the MA term."""

    def draw(self, model):
        """Add the effect of that swap to each path."""
        fit, thetas = model._model, model.refits()
        paths, ma = model.paths(thetas, model.shocks()), fit.spec.layout.plain.ma.start
        own = process.whiten(fit.spec, thetas, fit.w - regression(thetas, fit.design))[:, -1]
        drawn = model.rng.choice(fit.innovations[0], model.n_boot)
        swap = np.zeros((model.n_boot, 1, model.horizon))
        swap[:, 0, 0] = fit.units.unit * thetas[:, ma] * (drawn - own)
        thetas[:, ma] = 0.0
        effect = process.propagate(fit.spec, thetas, swap)[:, 0]
        return paths._replace(values=paths.values + effect)


def one_step(design, n_series=200):
    model = PlainWhittle(p=1, q=1, differences=0, bootstrap=Redrawn(N_BOOT))
    return coverage_study(model, design.process, design.n, n_series=n_series, random_state=0).iloc[
        0
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore", LongMemoryWarning)
    cells = published().query("method == 'PBAP/FT' and h == 1").set_index("design")
    for design in published_designs()[1:4]:
        ours, theirs = one_step(design), cells.loc[design.name]
        print(
            f"{design.name}: coverage {100 * ours['coverage']:.1f} ({theirs['coverage']}), "
            f"length {ours['length']:.2f} ({theirs['length']})"
        )
