"""The pandas and sktime face: the base class, a series, a panel and their results."""
