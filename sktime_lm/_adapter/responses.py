"""A fit's impulse response as a table, with bands and the half-life."""

import numpy as np
import pandas as pd

from sktime_lm._adapter.prediction import order_statistics, tails
from sktime_lm._checks import check_choice, check_horizon, check_integer, check_limit, check_number
from sktime_lm._models.responses import half_life, mean_response, variance_response
from sktime_lm._sampling.sampler import Sampler
from sktime_lm.exceptions import ParameterError


def impulse_response(sampler: Sampler, steps: int, coverage: float, of: str) -> pd.DataFrame:
    """Average the members' responses by weight, and pool their draws."""
    check_horizon(check_integer("steps", steps, 1))
    check_limit("n_boot times horizon", sampler.strategy.n_boot * steps, "Lower n_boot or steps.")
    levels = tails([check_number("coverage", coverage, 0, 1, closed=False)])
    of_mean = check_choice("of", of, ("mean", "variance")) == "mean"
    models = [one.current for one in sampler.members]
    if not of_mean and all(one.spec.variance.is_constant or one.degenerate for one in models):
        raise ParameterError(
            "This fit has a constant variance, which no shock moves. Fit a variance process, as "
            "with ARFIMAGARCH or AutoVolatility."
        )
    respond, drawn = mean_response if of_mean else variance_response, []
    response = sampler.weights @ [respond(one, one.theta[None], steps)[0] for one in models]
    for cache, model, *_ in sampler.members:
        if cache.replicator.n_boot:
            thetas = cache.confidence_draws() if of_mean else cache.refitted().thetas
            drawn.append(respond(model, thetas, steps))
    draws, first = np.concatenate(drawn), 0 if of_mean else 1  # a variance moves a step later
    lower, upper = order_statistics(draws, levels).T
    index = pd.RangeIndex(steps + 1, name="step")
    table = pd.DataFrame({"response": response, "lower": lower, "upper": upper}, index)
    ends = order_statistics(half_life(draws[:, first:])[:, None], levels)[0]
    table.attrs["half_life"] = float(half_life(response[None, first:])[0])
    table.attrs["half_life_interval"] = tuple(ends.tolist())
    return table
