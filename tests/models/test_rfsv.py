import numpy as np
import pytest
from scipy.special import gamma

from roughcast import InputError, fractional
from roughcast.models import RFSV
from tests.fractional import plain

# From a slow implementation that shares no code with this one.
STOCKS = [
    ("SPY", 1, 1742, 0.676234, 0.211566),
    ("SPY", 5, 1738, 0.652474, 0.326707),
    ("SPY", 20, 1723, 0.668021, 0.490254),
    ("BAC", 1, 1742, 0.646958, 0.114194),
    ("BAC", 5, 1738, 0.657652, 0.181793),
    ("BAC", 20, 1723, 0.66686, 0.282918),
]


@pytest.mark.parametrize(("window", "horizon"), [(100, 1), (100, 21), (None, 5)])
@pytest.mark.parametrize("true_hurst", [0.05, 0.45])
def test_forecasts_match_a_plain_version(window, horizon, true_hurst):
    values = fractional.simulate_fbm(true_hurst, 1200, seed=1)
    made = plain.roll(RFSV(window=window, warmup=100), values, horizon)
    lags = np.arange(1, 31)
    for end in range(99, len(values), 37):
        seen = values[: end + 1][-(window or 0) :]
        moments = [plain.moment(seen, lag) for lag in lags]
        hurst = np.clip(plain.log_slope(lags, moments) / 2, 0.01, 0.49)
        nu = np.exp(np.mean(np.log(moments / lags ** (2 * hurst))) / 2)
        mean = fractional.rfsv_weights(hurst, horizon, len(seen)) @ seen[::-1] - seen[-1]
        share = gamma(1.5 - hurst) / (gamma(2 - 2 * hurst) * gamma(hurst + 0.5))
        expected = [mean, nu * horizon**hurst * np.sqrt(share), hurst, nu]
        found = [made.mean, made.scale, made.estimates["hurst"], made.estimates["nu"]]
        np.testing.assert_allclose([part[end] for part in found], expected, rtol=1e-8, atol=1e-9)


def test_the_scale_is_the_size_of_the_errors_on_fbm():
    values = fractional.simulate_fbm(0.15, 20_000, seed=2)
    made = plain.roll(RFSV(), values, 20)[499:-20]
    errors = values[519:] - values[499:-20] - made.mean
    assert (errors / made.scale).std() == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(("stock", "horizon", "count", "hit_ratio", "p_ratio"), STOCKS)
def test_the_stocks_match_the_reference(data_dir, stock, horizon, count, hit_ratio, p_ratio):
    found = plain.scores(RFSV(), plain.log_variance(data_dir, stock), horizon)
    assert found == pytest.approx((count, hit_ratio, p_ratio), abs=1e-5)


def test_a_hurst_exponent_that_is_not_rough_is_refused():
    with pytest.raises(InputError, match=r"hurst is 0\.5, but should be from 0\.01 to 0\.49"):
        RFSV(hurst=0.5)
