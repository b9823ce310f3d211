import numpy as np

from sktime_lm._estimation.cycles import _Harmonics


def test_a_long_cycle_summed_in_blocks_is_least_squares_on_all_the_values():
    rng, times, period = np.random.default_rng(0), np.arange(9000.0), 365.25
    u = np.where(rng.random(times.size) < 0.1, np.nan, rng.normal(size=times.size))
    harmonics, seen = _Harmonics(period, times, [period / 4]), ~np.isnan(u)
    orders = [k for k in range(1, 25) if k % 4]
    angles = 2 * np.pi * np.outer(times[seen], orders) / period
    design = np.column_stack([np.cos(angles), np.sin(angles), np.ones(seen.sum())])
    cosines, sines = np.linalg.lstsq(design, u[seen])[0][:-1].reshape(2, -1)
    np.testing.assert_allclose(harmonics.fitted(u), cosines - 1j * sines, rtol=1e-3)
