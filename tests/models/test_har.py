import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import roughcast as rc
from roughcast.models import HAR
from tests.models.markets import frame, modelled, mse, realized, remarks, roll


def least_squares(seen, periods, horizon, extra=None):
    """The forecast from the window `seen`, and the fit."""
    means = pd.DataFrame({period: pd.Series(seen).rolling(period).mean() for period in periods})
    design = np.column_stack([np.ones(len(seen)), means, *([] if extra is None else [extra])])
    first = max(periods) - 1
    fitted = sm.OLS(seen[first + horizon :], design[first:-horizon]).fit()
    return fitted.params @ design[-1] - seen[-1], fitted


@pytest.mark.parametrize("window", [150, None])
@pytest.mark.parametrize(("periods", "horizon"), [((1, 5, 20), 1), ((1, 5, 20), 20), ((9, 2), 3)])
def test_har_matches_statsmodels(window, periods, horizon):
    bars = realized(600)
    made = roll(HAR(window=window, warmup=150, periods=periods), bars, horizon)
    for bar in (149, 333, 599):
        seen = modelled(bars)[: bar + 1][-(window or 600) :]
        mean, fitted = least_squares(seen, periods, horizon)
        assert made.mean[bar] == pytest.approx(mean)
        assert made.scale[bar] == pytest.approx(np.sqrt(fitted.scale))
        assert [column[bar] for column in made.estimates.values()] == pytest.approx(fitted.params)


def test_running_sums_keep_their_digits_on_an_fx_price():
    bars = frame(np.log(150) + np.random.default_rng(2).normal(0, 2e-5, 20_000).cumsum())
    seen = modelled(bars)[-720:]
    mean, fitted = least_squares(seen - seen[-1], (1, 5, 20), 1)
    made = roll(HAR(window=720), bars)
    assert made.mean[-1] == pytest.approx(mean, rel=1e-6)
    assert made.scale[-1] == pytest.approx(np.sqrt(fitted.scale), rel=1e-8)


def test_weekdays_are_dummies_and_days_without_bars_get_no_weight():
    bars = realized(300)
    made = roll(HAR(window=300, inputs=["weekday"]), bars)
    dummies = bars.index.day_of_week.to_numpy()[:, None] == np.arange(1, 5)
    assert made.mean[-1] == pytest.approx(least_squares(modelled(bars), (1, 5, 20), 1, dummies)[0])
    assert made.estimates["beta_saturday"][-1] == 0


def test_the_leverage_input_finds_a_leverage_effect():
    bars, model = realized(3000, leverage=0.2), HAR(inputs=["leverage"])
    assert mse(model, bars) < 0.85 * mse(HAR(), bars)


def test_the_leverage_input_says_how_to_add_returns():
    with pytest.raises(rc.InputError, match=r'"returns" or "close" column.*extras'):
        roll(HAR(inputs=["leverage"]), realized(600)[["variance"]])


def test_a_straight_line_is_singular():
    assert set(remarks(roll(HAR(window=60), frame(np.arange(90) / 100)))[59:]) == {
        "the window is singular"
    }
