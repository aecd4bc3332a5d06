import numpy as np

from rtbci.dsp.logarithm import fill_logs


def test_matches_numpy_for_any_value():
    rng = np.random.default_rng(0)
    odd = [0.0, -0.0, -1.0, np.nan, np.inf, -np.inf, 5e-324, 1.7e308, 1.0, 2.0, 2**0.5, 2**-0.5]
    values = np.hstack([odd, 10 ** rng.uniform(-307, 307, 2000), 1 + rng.normal(0, 0.1, 996)])
    rng.shuffle(values)
    fill_logs(values, found := np.empty_like(values))
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(found, np.log(values), rtol=1e-15)
