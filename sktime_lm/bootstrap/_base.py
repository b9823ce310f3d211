"""The base class of interval strategies."""

from typing import Any

from sktime.base import BaseObject

from sktime_lm._arguments import with_later_arguments
from sktime_lm._checks import check_choice, check_flag, check_integer, check_jobs, check_limit
from sktime_lm._sampling.innovations import INNOVATIONS
from sktime_lm._sampling.protocol import FittedModel, Paths


class BaseBootstrap(BaseObject):
    """A way to simulate future paths from a fitted model. Subclass it and write ``draw``.

    Parameters
    ----------
    n_boot : int, default=999
        The number of bootstrap replicates. In most strategies, each is a refit of the model
        to a simulated series.
    n_jobs : int, optional
        Threads for the replicates; -1 uses every core. Results do not depend on it.
        Inside a joblib or Dask worker, one thread is used.
    innovations : str, default="empirical"
        Where the shocks are drawn from. ``"empirical"`` resamples the residuals, and
        ``"smoothed"`` fills in between them and adds exponential tails. ``"normal"``,
        ``"t"``, ``"skewt"`` and ``"ged"`` are fitted to them, and reach farther into the
        tails than a sample can. ``"block"`` resamples runs of residuals, which keeps
        dependence that the model missed.
    progress : bool, default=True
        Show a bar in a terminal or notebook once a fit or a bootstrap passes two seconds.
    paths_per_refit : int, default=1
        The number of future paths for each replicate. Paths cost far less than refits, and
        more of them make extreme quantiles depend less on the seed.
    joint : bool, default=True
        Let the paths of series that are fitted together depend on each other as their
        residuals did. If False, each series is drawn independently.

    Examples
    --------
    >>> from sktime_lm.bootstrap import BaseBootstrap
    >>> class Refitting(BaseBootstrap):
    ...     def draw(self, model):
    ...         return model.paths(model.refits(), model.shocks())
    >>> Refitting(n_boot=499)
    Refitting(n_boot=499)
    """

    _tags = {
        "object_type": "object",
        "authors": "sktime-lm developers",
        "maintainers": "sktime-lm developers",
    }
    _normal = False  # whether quantiles come from the normal distribution, not from the draws

    def __init__(
        self,
        n_boot: int = 999,
        n_jobs: int | None = None,
        innovations: str = "empirical",
        progress: bool = True,
        paths_per_refit: int = 1,
        joint: bool = True,
    ) -> None:
        self.n_boot = n_boot
        self.n_jobs = n_jobs
        self.innovations = innovations
        self.progress = progress
        self.paths_per_refit = paths_per_refit
        self.joint = joint
        super().__init__()
        check_limit("n_boot", check_integer("n_boot", n_boot, 1), "Use fewer replicates.")
        draws = n_boot * check_integer("paths_per_refit", paths_per_refit, 1)
        check_limit("n_boot", draws, "Lower n_boot or paths_per_refit.")
        check_jobs(n_jobs)
        check_choice("innovations", innovations, INNOVATIONS)
        check_flag("progress", progress)
        check_flag("joint", joint)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(with_later_arguments(type(self), state))

    def draw(self, model: FittedModel) -> Paths:
        """Draw futures. Every interval, quantile and distribution comes from these.

        Parameters
        ----------
        model : FittedModel
            The fitted model, the horizon and the means to simulate and refit.

        Returns
        -------
        Paths
            Values and volatility, each of shape ``(model.n_boot, model.horizon)``.
        """
        raise NotImplementedError(f"{type(self).__name__} needs a draw(self, model) method.")

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks."""
        return [{"n_boot": 19}, {"n_boot": 39, "innovations": "t"}]
