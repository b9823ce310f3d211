"""The pinball loss, for the studies that score quantiles."""

import numpy as np


def pinball(actual, quantiles, levels):
    """Return the mean loss; ``quantiles`` ends in an axis of ``levels``, which ``actual`` lacks."""
    miss, levels = np.expand_dims(actual, -1) - quantiles, np.asarray(levels)
    return np.maximum(levels * miss, (levels - 1) * miss).mean()


def relative_loss(model, truth, levels):
    """Return a forecaster's loss over the true futures, as a share of their own quantiles'."""
    futures = truth.futures.to_numpy()
    found = model.fit(truth.y).predict_quantiles(range(1, len(futures) + 1), alpha=list(levels))
    best = np.quantile(futures, levels, axis=1).T
    return pinball(futures.T, found.to_numpy(), levels) / pinball(futures.T, best, levels)
