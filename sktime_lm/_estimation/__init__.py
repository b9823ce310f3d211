"""From a series to a model: likelihoods, starts, orders and standard errors."""
