import numpy as np
import pytest
from statsmodels.regression.linear_model import yule_walker
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima_process import arma2ma

from roughcast.models import AR
from tests.models.markets import frame, modelled, prices, realized, remarks, roll


@pytest.mark.parametrize("difference", [True, False])
@pytest.mark.parametrize("window", [120, None])
@pytest.mark.parametrize(("order", "horizon"), [(1, 1), (4, 7)])
def test_least_squares_matches_statsmodels(difference, window, order, horizon):
    bars = realized(400)
    made = roll(AR(order=order, difference=difference, window=window, warmup=120), bars, horizon)
    for bar in (119, 237, 399):
        seen = modelled(bars)[: bar + 1][-(window or 400) :]
        fitted = AutoReg(np.diff(seen) if difference else seen, order).fit()
        path = fitted.forecast(horizon)
        weights = arma2ma(np.r_[1, -fitted.params[1:]], [1], horizon)
        variance = fitted.ssr / (fitted.nobs - order - 1)
        spread = np.sum((weights.cumsum() if difference else weights) ** 2)
        assert made.mean[bar] == pytest.approx(path.sum() if difference else path[-1] - seen[-1])
        assert made.scale[bar] == pytest.approx(np.sqrt(variance * spread))
        found = [column[bar] for column in made.estimates.values()]
        assert found == pytest.approx([*fitted.params, fitted.aic, fitted.bic])


@pytest.mark.parametrize("difference", [True, False])
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_yule_walker_matches_statsmodels(difference):
    bars = realized(400)
    made = roll(AR(order=3, difference=difference, fit="yule_walker", window=120), bars)
    for bar in (119, 237, 399):
        seen = modelled(bars)[bar - 119 : bar + 1]
        series = np.diff(seen) if difference else seen
        phi, sigma = yule_walker(series, 3, method="mle")
        following = series.mean() + phi @ (series[:-4:-1] - series.mean())
        assert made.mean[bar] == pytest.approx(following - (0 if difference else seen[-1]))
        assert made.scale[bar] == pytest.approx(sigma)


def test_a_straight_line_is_never_forecast_to_bend():
    made = roll(AR(window=50), frame(np.arange(200) / 64), horizon=3)
    for mean, remark in zip(made.mean[49:], remarks(made)[49:], strict=True):
        assert remark == "the window is singular" or mean == pytest.approx(3 / 64)


def test_repeating_lags_are_singular():
    made = roll(AR(order=2, window=50), frame(np.arange(80) % 2 / 100))
    assert set(remarks(made)[49:]) == {"the window is singular"}


def test_a_warmup_too_short_for_the_order_is_skipped():
    made = roll(AR(order=2, warmup=1), prices(10))
    assert (
        remarks(made) == ["the window is flat"] + ["the window has too few values"] * 5 + [""] * 4
    )


def test_the_fit_parameter_survives_a_dump():
    model = AR(fit="yule_walker")
    assert AR(**model.model_dump(by_alias=True)) == model
