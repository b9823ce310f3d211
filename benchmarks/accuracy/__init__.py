"""How good the forecasts of real series are."""
