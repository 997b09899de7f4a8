import numpy as np
import pytest

from trackcross.methods.kac_rice.line_smoother import smooth_many, smooth_series


@pytest.mark.parametrize("seed", range(5))
def test_all_series_at_once_equal_statsmodels_one_by_one(seed):
    random = np.random.default_rng(seed)
    sizes = random.integers(4, 40, 8)
    windows = random.integers(4, sizes + 1)
    series = np.repeat(np.arange(8), sizes)
    along = np.concatenate([np.cumsum(random.integers(1, 4, size)) * 1.0 for size in sizes])
    values = random.exponential(size=(2, len(series)))
    found = smooth_many(values, along, series, windows[series])
    for number, span in enumerate(windows / sizes):
        own = series == number
        wanted = smooth_series(values[1, own], along[own], span, 0)
        assert found[1, own] == pytest.approx(wanted, abs=1e-8)
