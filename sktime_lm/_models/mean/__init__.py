"""The mean process: its filter, and its exact law where it is stationary."""
