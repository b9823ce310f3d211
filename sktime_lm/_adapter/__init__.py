"""The pandas and sktime face: labels, input checks, panels and the base class."""
