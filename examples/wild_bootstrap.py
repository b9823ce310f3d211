"""A wild bootstrap, written with public names only."""

import numpy as np

from sktime_lm.bootstrap import BaseBootstrap, FittedModel, Paths


class WildBootstrap(BaseBootstrap):
    """Refit on series whose shocks keep their size and place, and get a random sign."""

    def draw(self, model: FittedModel) -> Paths:
        """Run one future for each refit."""
        residuals = model.residuals

        def flip_signs(rng: np.random.Generator, count: int, steps: int) -> np.ndarray:
            # The last steps are the sample; the burn-in before it reuses the residuals.
            in_place = residuals[np.arange(-steps, 0) % residuals.size]
            return in_place * rng.choice([-1.0, 1.0], size=(count, steps))

        return model.paths(model.refits(flip_signs), model.shocks())
