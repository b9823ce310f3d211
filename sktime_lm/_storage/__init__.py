"""What a fitted forecaster keeps when it is pickled, as plain versioned data."""
