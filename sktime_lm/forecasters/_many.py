"""Several series at once, for the methods that sktime does not broadcast itself."""

from typing import Any

import numpy as np
import pandas as pd


def _each(forecaster: Any, method: str, X: Any, arguments: dict[str, Any]) -> list[Any]:
    """Call a method on every series' forecaster, through sktime's parallel backend."""
    config = forecaster.get_config()
    return forecaster._y_schema.vectorize_est(
        forecaster.forecasters_,
        method=method,
        args_rowvec={} if X is None else {"X": forecaster._check_X(X)},
        return_type="list",
        backend=config["backend:parallel"],
        backend_params=config["backend:parallel:params"],
        **arguments,
    )


def _assembled(forecaster: Any, results: list[Any], label_columns: bool) -> pd.DataFrame:
    grid = forecaster.forecasters_
    width = grid.shape[1]
    keys = grid.columns if label_columns and width > 1 else None
    rows = [
        pd.concat(results[i : i + width], axis=1, keys=keys) for i in range(0, len(results), width)
    ]
    if forecaster._y_metadata["scitype"] == "Series":
        return rows[0]
    return pd.concat(rows, keys=grid.index, names=list(grid.index.names))


def broadcast(
    forecaster: Any, method: str, X: Any = None, shuffle: bool = False, **arguments: Any
) -> pd.DataFrame:
    """Return a method's results for all series in one frame.

    Every series has the same seed, so ``shuffle`` reorders each one's replicates to keep
    the series' draws independent.
    """
    results = _each(forecaster, method, X, arguments)
    if shuffle:
        for i, frame in enumerate(results):
            order = np.random.default_rng(i).permutation(frame.shape[1])
            results[i] = frame.iloc[:, order].set_axis(frame.columns, axis=1)
    return _assembled(forecaster, results, label_columns=shuffle)


def stacked(forecaster: Any, method: str, **arguments: Any) -> pd.DataFrame:
    """Return a table for each series, one under another."""
    return _assembled(forecaster, _each(forecaster, method, None, arguments), label_columns=True)


def distribution(forecaster: Any, fh: Any, X: Any, marginal: bool) -> Any:
    """Return the forecast distribution of one series or of several."""
    # skpro is slow to import, and only this method needs it.
    from skpro.distributions import Normal

    from sktime_lm.forecasters._distribution import BootstrapDistribution

    columns = pd.Index(forecaster._get_varnames())
    if marginal and (forecaster.bootstrap or forecaster._default_strategy())._normal:
        variance = forecaster.predict_var(fh, X)
        mean = forecaster.predict_quantiles(fh, X, alpha=0.5)
        sigma = np.sqrt(variance.to_numpy()).clip(np.finfo(float).tiny ** 0.25)
        return Normal(mean.to_numpy(), sigma, index=variance.index, columns=columns)
    paths = forecaster.sample_paths(fh, X)
    draws = paths.to_numpy().reshape(len(paths), columns.size, -1).transpose(2, 0, 1)
    return BootstrapDistribution.of(draws, paths.index, columns, joint=not marginal)
