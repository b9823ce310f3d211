"""The sktime face of the models. Import the forecasters from ``sktime_lm`` itself."""
