"""Subsets of a forecast distribution, against pandas' subsets of its moments."""

import numpy as np
import pandas as pd
import pytest

from sktime_lm._adapter.distribution import BootstrapDistribution, normal
from tests.forecasters.cases import same

pytestmark = pytest.mark.filterwarnings("ignore:indexing past lexsort depth")

COLUMNS = pd.Index(["z", "y"])
DRAWS = np.random.default_rng(0).normal(size=(9, 4, 2))
TIMES, PANEL = pd.Index([7, 8, 9, 10]), pd.MultiIndex.from_product([["v", "u"], [5, 6]])
ALL = slice(None)


def empirical_and_normal(index):
    mean, variance = (pd.DataFrame(one, index, COLUMNS) for one in (DRAWS.mean(0), DRAWS.var(0)))
    laws = BootstrapDistribution.of(DRAWS, index, COLUMNS, False), normal(mean, variance, COLUMNS)
    return laws, mean, variance


@pytest.mark.parametrize(
    ("index", "indexer", "key"),
    [
        (TIMES, "loc", 8),
        (TIMES, "loc", slice(8, 9)),
        (TIMES, "loc", ([10, 7], ["y", "z"])),
        (TIMES, "loc", (ALL, "y")),
        (TIMES, "at", (9, "y")),
        (PANEL, "loc", "u"),
        (PANEL, "loc", ("u", 5)),
        (PANEL, "loc", ("u", "y")),
        (PANEL, "loc", ("u", ALL)),
        (PANEL, "loc", (("u", 6), "z")),
        (PANEL, "loc", (PANEL[::-1], COLUMNS[::-1])),
        (PANEL, "at", (("v", 6), "y")),
        (PANEL, "iloc", ([3, 0], 1)),
        (PANEL, "iloc", slice(1, None)),
        (PANEL, "iat", (-1, 0)),
    ],
)
def test_a_subset_has_the_moments_that_pandas_picks(index, indexer, key):
    laws, mean, variance = empirical_and_normal(index)
    for law in laws:
        subset = getattr(law, indexer)[key]
        same(np.ravel(subset.mean()), np.ravel(getattr(mean, indexer)[key]))
        same(np.ravel(subset.var()), np.ravel(getattr(variance, indexer)[key]))


@pytest.mark.parametrize(
    ("indexer", "key", "error"),
    [
        ("loc", "w", KeyError),
        ("loc", ("u", 7), KeyError),
        ("loc", (("u", 5), "x"), KeyError),
        ("at", ("u", "y"), KeyError),
        ("iat", 1, ValueError),
        ("iloc", (0, 0, 0), ValueError),
        ("iloc", 4, IndexError),
    ],
)
def test_what_is_not_there_is_refused(indexer, key, error):
    for law in empirical_and_normal(PANEL)[0]:
        with pytest.raises(error):
            getattr(law, indexer)[key]


def test_skpros_own_methods_subset_through_these_indexers():
    laws, mean, _ = empirical_and_normal(PANEL)
    for law in laws:
        assert type(law.tail(3)) is type(law)
        pd.testing.assert_frame_equal(law.tail(3).mean(), mean.tail(3))
        same(law.cdf(mean[::-1]), law.cdf(mean)[::-1])
