"""Every transformer in sktime's registry, against sending each path through it alone.

A seeded sample runs by default. With ``SKTIME_LM_ALL_TRANSFORMERS=1`` all of them do, and
``pytest -rs`` lists those that do not accept the data, with sktime's reason.
"""

import os

import numpy as np
import pandas as pd
import pytest
from skbase.utils.dependencies import _check_estimator_deps
from sktime.registry import all_estimators
from sktime.transformations.hierarchical.aggregate import Aggregator

from sktime_lm import ARFIMA
from sktime_lm.bootstrap import ConditionalBootstrap
from sktime_lm.compose import PathPipeline
from sktime_lm.exceptions import LongMemoryError

pytestmark = pytest.mark.filterwarnings("ignore")

FH, PATHS, FITTED = [1, 2, 3], 11, 48
MONTHS = pd.period_range("2000-01", periods=54, freq="M", name="month")
KINDS = {
    name: kind
    for name, kind in all_estimators("transformer")
    if _check_estimator_deps(kind, severity="none")
}


def series(seed):
    shocks = np.random.default_rng(seed).normal(size=MONTHS.size)
    return pd.Series(20 * seed + 0.5 * shocks.cumsum() + np.sin(MONTHS.month), MONTHS, name="y")


LEAVES = {("A", "a1"): series(1), ("A", "a2"): series(2), ("B", "b1"): series(3)}
DATA = {
    "series": series(1),
    "frame": pd.DataFrame({"z": series(1), "a": series(2)}),
    "hierarchy": Aggregator().fit_transform(pd.concat(LEAVES, names=["top", "leaf"]).to_frame()),
}


def cases():
    names = sorted(KINDS)
    every = [
        (name, side, shape) for name in names for side in ("before", "after") for shape in DATA
    ]
    if os.environ.get("SKTIME_LM_ALL_TRANSFORMERS"):
        return every
    # Some that make a table of features compile for minutes.
    quick = [c for c in every if KINDS[c[0]].get_class_tag("scitype:transform-output") == "Series"]
    return [quick[i] for i in np.random.default_rng(0).choice(len(quick), 40, replace=False)]


def instance(name):
    transformer = KINDS[name].create_test_instance()
    seeds = [key for key in transformer.get_params() if key.endswith("random_state")]
    return transformer.set_params(**dict.fromkeys(seeds, 0))


def up_to_date(pipeline, transformer, y, start):
    """A new fit to all the data if that changes no estimate, and else the pipeline's own step."""
    try:
        fresh, first = (transformer.clone().fit(one) for one in (y, start))
        pd.testing.assert_frame_equal(fresh.transform(y), first.transform(y))
    except Exception:
        return (pipeline.transformers_pre_ + pipeline.transformers_post_)[0][1]
    return fresh


def each_path_alone(pipeline, step, side):
    paths, images = pipeline.forecaster_.sample_paths(FH), []
    names = pd.DataFrame(pipeline.forecaster_.predict(FH)).columns
    for k in range(PATHS):
        path = (
            paths.xs(k, axis=1, level=1) if names.size > 1 else paths[[k]].set_axis(names, axis=1)
        )
        image = step.inverse_transform(path) if side == "before" else step.transform(path)
        images.append(pd.DataFrame(image).astype(float))
    assert all(one.index.equals(images[0].index) for one in images)
    assert all(one.columns.equals(images[0].columns) for one in images)
    return np.array(images), images[0]


def compare(pipeline, step, side):
    """Return "equal", or the error that the pipeline gives where the plain way has no interval."""
    try:
        found = pipeline.predict_interval(FH, coverage=0.5)
    except LongMemoryError as error:
        try:
            images = each_path_alone(pipeline, step, side)[0]
        except Exception:
            return f"refused: {error}"
        if images.size and np.isfinite(images).all():
            raise
        return f"refused: {error}"
    images, like = each_path_alone(pipeline, step, side)
    point = pd.DataFrame(pipeline.predict(FH))
    assert found.index.equals(point.index)
    assert found.index.equals(like.index)
    assert list(found.columns.get_level_values(0)[::2]) == list(point.columns)
    # A draw that has no image takes its neighbour's, which another test checks.
    known = (np.isfinite(images) | np.isnan(images).all(axis=0)).transpose(1, 2, 0)
    whole = known.all(axis=-1)
    assert known.any()
    close = {"rtol": 1e-8, "atol": 1e-8}
    paths = pipeline.sample_paths(FH).to_numpy().reshape(*like.shape, PATHS)
    np.testing.assert_allclose(paths[known], images.transpose(1, 2, 0)[known], **close)
    ends = np.sort(images, axis=0)[[2, 8]].transpose(1, 2, 0)
    np.testing.assert_allclose(found.to_numpy().reshape(ends.shape)[whole], ends[whole], **close)
    return "equal"


def outcomes(name, side, shape):
    y, transformer = DATA[shape], instance(name)
    early = y.index.get_level_values(-1) < MONTHS[FITTED]
    table = pd.DataFrame(y)
    try:
        result = transformer.clone().fit_transform(table[early])
    except Exception as error:
        pytest.skip(f"it does not accept the data: {type(error).__name__}: {str(error)[:100]}")
    model = ARFIMA(d=0, p=1, bootstrap=ConditionalBootstrap(n_boot=PATHS), random_state=0)
    pipeline = PathPipeline([transformer, model] if side == "before" else [model, transformer])
    try:
        pipeline.fit(y[early])
    except LongMemoryError as error:
        if side == "after" and np.asarray(result).dtype != object:
            raise
        return [f"refused in fit: {error}"]
    step = (pipeline.transformers_pre_ + pipeline.transformers_post_)[0][1]
    found = [compare(pipeline, step, side)]
    try:
        pipeline.update(y[~early], update_params=False)
    except LongMemoryError as error:
        assert compare(pipeline, step, side) == found[0]
        return [*found, f"refused in update: {error}"]
    return [*found, compare(pipeline, up_to_date(pipeline, transformer, table, table[early]), side)]


@pytest.mark.parametrize(("name", "side", "shape"), cases())
@pytest.mark.slow
def test_intervals_are_those_of_each_path_alone(name, side, shape, record_property):
    record_property("outcomes", outcomes(name, side, shape))
