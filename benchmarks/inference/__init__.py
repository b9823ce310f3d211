"""How well the estimates, tests and intervals for parameters behave."""
