"""The random streams of one seed. Each use has its own, so that none can disturb another."""

from enum import IntEnum, unique

import numpy as np


@unique
class Stream(IntEnum):
    """Stored forecasters' draws depend on these numbers, so a new stream goes last."""

    REPLICATES = 0
    FOLLOWING = 1
    SHOCKS = 2
    STRATEGY = 3
    GAPS = 4
    IN_SAMPLE = 5
    MIXING = 6
    DATES = 7
    DEALS = 8
    RUNS = 9
    PATTERN = 10
    EVENTS = 11
    CONFIDENCE = 12
    RECORDS = 13
    COUNTS = 14

    def of(self, seed: int, *place: int) -> np.random.Generator:
        """Return the generator for one ``place`` in the stream, such as a block or a time."""
        return np.random.default_rng([seed, self.value, *place])
