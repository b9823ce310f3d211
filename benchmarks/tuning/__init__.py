"""Where the constants of the automatic choices come from."""
