"""How good the forecasts of risk are, for one series and for a book."""
