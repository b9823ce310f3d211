"""Choices that the data settle: the models to try, and their weights."""
