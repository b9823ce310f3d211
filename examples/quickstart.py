"""Forecast US core inflation and the S&P 500's risk, from data that arch installs.

With ``--plot FILE``, also save the two fan charts.
"""

import argparse

from sktime_lm import ARFIMA, AutoVolatility
from sktime_lm.compile import fill_cache
from sktime_lm.datasets import load_core_inflation, load_sp500_returns
from sktime_lm.risk import value_at_risk

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--plot", metavar="FILE", help="where to save the picture")
picture = parser.parse_args().plot

print("The first run compiles for up to a minute; later ones reuse that.", flush=True)
fill_cache("gjr", "figarch", "fiaparch", "skewt")

inflation = load_core_inflation().loc["1990":]
arfima = ARFIMA(random_state=0).fit(inflation)
table = arfima.predict_interval([1, 3, 6, 12], coverage=0.95).droplevel([0, 1], axis=1)
table.insert(0, "forecast", arfima.predict([1, 3, 6, 12]))
print(f"\nUS core inflation, % a year. ARFIMA(0, d, 0), d = {arfima.get_fitted_params()['d']:.2f}")
print("95% intervals from 999 refits:", table.round(2).to_string(), sep="\n", flush=True)

returns = load_sp500_returns().loc["2010":]
risk = AutoVolatility(random_state=0).fit(returns)
days = range(1, 11)
table = risk.predict_interval(days, coverage=0.95).droplevel([0, 1], axis=1)
table["volatility"] = risk.predict_volatility(days)
table["99% VaR to date"] = value_at_risk(risk.sample_paths(days), 0.99, cumulative=True)
print(f"\nS&P 500 daily returns, %. AutoVolatility, led by {risk.get_fitted_params()['variance']}")
print("95% intervals from 999 refits:", table.iloc[[0, 4, 9]].round(2).to_string(), sep="\n")

if picture:
    import matplotlib.pyplot as plt

    from sktime_lm.plotting import plot_forecast, plot_volatility

    figure, (left, right) = plt.subplots(1, 2, figsize=(11, 2.9), layout="constrained")
    plot_forecast(arfima, range(1, 25), inflation.iloc[-72:], coverage=[0.8, 0.95], ax=left)
    plot_volatility(risk, range(1, 41), history=120, coverage=[0.8, 0.95], ax=right)
    left.set(title="US core inflation, ARFIMA", ylabel="% a year")
    right.set(title="S&P 500 volatility, AutoVolatility", ylabel="% a day")
    figure.savefig(picture, dpi=100)
