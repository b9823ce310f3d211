"""Refits, shocks, the members of an average, and the steps that follow a draw."""
