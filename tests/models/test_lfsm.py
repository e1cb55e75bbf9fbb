import numpy as np
import pytest

from roughcast import InputError, fractional
from roughcast.models import FBM, LFSM
from tests.fractional import plain

PATH = fractional.simulate_lfsm(0.4, 400, alpha=1.7, sigma=1e-4, seed=1)
INDICES = [".AEX", ".FCHI", ".FTSE", ".IXIC", ".N225", ".OSEAX", ".SMSI", ".SPX"]


def test_forecasts_match_a_plain_version():
    made = plain.roll(LFSM(window=150, lags=3, norm=0.7), PATH, 4)
    for end in range(149, len(PATH), 9):
        alpha, hurst, scale = plain.stable_fit(PATH[end - 149 : end + 1])
        predictor = fractional.lfsm_predictor(hurst, 3, alpha=alpha)
        expected = {
            "hurst": hurst,
            "alpha": alpha,
            "memory": hurst - 1 / alpha,
            "sigma": np.sqrt(2) * scale,
            "residual_norm": predictor.residual_norm(0.7) * scale * 4**hurst,
        }
        assert {name: made.estimates[name][end] for name in expected} == pytest.approx(expected)
        changes = -np.diff(PATH[end - 4 * np.arange(4)])
        assert made.mean[end] == pytest.approx(predictor.weights @ changes)
        assert made.alpha[end] == pytest.approx(alpha)
        error_scale = predictor.residual_scale * scale * 4**hurst
        assert made.scale[end] == pytest.approx(np.sqrt(2) * error_scale)


@pytest.mark.parametrize("hurst", [0.3, 0.5, "two_scale"])
def test_at_alpha_two_it_forecasts_as_fbm_does(hurst):
    values = fractional.simulate_fbm(0.3, 2500, seed=2)
    stable = plain.roll(LFSM(window=2000, lags=4, alpha=2, hurst=hurst), values, 3)
    normal = plain.roll(FBM(window=2000, lags=4, hurst=hurst), values, 3)
    np.testing.assert_allclose(stable.mean, normal.mean, atol=1e-10)
    np.testing.assert_allclose(stable.scale, normal.scale, rtol=0.01)


def test_heavy_tails_make_hurst_one_half_predictable():
    values = fractional.simulate_lfsm(0.5, 20_000, alpha=1.5, seed=3)
    assert plain.scores(LFSM(lags=3, alpha=1.5, hurst=0.5), values)[1] > 0.55


def test_without_a_decomposition_the_bar_is_skipped_and_says_why():
    made = plain.roll(LFSM(window=100, lags=3, alpha=0.5, hurst=0.1), PATH)[99:]
    assert np.isnan(made.mean).all()
    assert all(remark.startswith("no codifference decomposition") for remark in plain.remarks(made))


def test_tails_lighter_than_normal_are_reported_as_a_cut_of_alpha():
    values = np.random.default_rng(4).uniform(-1, 1, 520).cumsum()
    made = plain.roll(LFSM(), values)[499:]
    assert set(plain.remarks(made)) == {"the alpha estimate was cut to 2"}
    assert (made.alpha == 2).all()
    assert np.isfinite(made.mean).all()


@pytest.mark.parametrize("index", INDICES)
def test_on_volatility_it_is_within_a_point_of_fbm(data_dir, index):
    values = plain.log_variance(data_dir, index)
    stable, normal = (plain.scores(kind(window=504, lags=6), values) for kind in (LFSM, FBM))
    assert stable[:2] == pytest.approx(normal[:2], abs=0.01)


def test_lags_beyond_the_window_are_refused():
    with pytest.raises(InputError, match="at least 121 for 2 lags of 60 bars"):
        plain.roll(LFSM(window=120), PATH, 60)
