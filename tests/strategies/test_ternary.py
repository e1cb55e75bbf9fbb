import numpy as np
import pytest
from pytest import approx

import roughcast as rc
from roughcast.strategies import Ternary
from tests.support import Told, bars_of, candles, random_bars


def told(means, strategy, *, model=None, closes=None, horizon=1, **execution):
    bars = bars_of(closes or [100] * len(means), told=means)
    execution = rc.Execution(**execution)
    return rc.backtest(bars, model or Told(), strategy, horizon=horizon, execution=execution)


def test_the_signal_is_the_sign_where_the_forecast_reaches_the_threshold():
    result = told([0.5, -0.5, 0.4, -0.7, 0, np.nan], Ternary(threshold=0.5))
    assert result.bars["signal"].tolist() == [1, -1, 0, -1, 0, 0]


def test_the_optimal_threshold_is_a_multiple_of_the_scale():
    result = told([0.0761, 0.0760, -0.0761], Ternary(threshold="optimal"), model=Told(scale=2))
    assert result.bars["signal"].tolist() == [1, 0, -1]


def test_the_optimal_threshold_needs_a_scale():
    class Bare(rc.Model):
        window: int = 1

        def forecast(self, history, horizon):
            return rc.Forecast(1.0)

    with pytest.raises(rc.InputError, match="no scale"):
        told([1, 1], Ternary(threshold="optimal"), model=Bare())


def test_cost_aware_adds_the_round_trip():
    strategy = Ternary(threshold="1 bps", cost_aware=True)
    result = told(
        [8.9e-4, 9.1e-4], strategy, spread="2 bps", slippage="1 bps", commission="20 per order"
    )
    assert result.bars["threshold"].tolist() == approx([9e-4, 9e-4])
    assert result.bars["signal"].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("holding", "thousands"),
    [("overlapping", [1, 2, 0, -1, 0, 1]), ("latest", [2, 2, -2, 0, 0, 2])],
)
def test_the_exposure_holds_each_signal_for_the_horizon_or_only_the_latest(holding, thousands):
    result = told([1, 1, -1, 0, np.nan, 1], Ternary(holding=holding), horizon=2, leverage=2)
    assert (result.bars["position"] / 1000).tolist() == thousands


def test_an_unchanged_exposure_is_not_rebalanced():
    result = told([-1, -1, -1, 1], Ternary(), closes=[100, 90, 80, 80])
    assert result.bars["position"].tolist() == approx([-1000, -1000, -1000, 1500])


def test_the_account_realises_the_overlapping_trades():
    bars = random_bars(400, step=1e-6).drop(columns=["open", "high", "low"])
    bars["told"] = np.append(np.random.default_rng(1).normal(size=390), np.zeros(10))
    summary = rc.backtest(bars, Told(), horizon=10).summary
    assert summary["total_return"] == approx(summary["mean_return"] * 390 / 10, rel=1e-3)


def test_stops_count_from_the_entry_and_the_next_change_enters_again():
    bars = candles(100, (102, 102, 99, 99), 99, (99, 99, 95, 96), told=[1, 1, -1, -1])
    fills = rc.backtest(bars, Told(), Ternary(stop_loss="2 per unit", take_profit="1 %")).fills
    assert fills["kind"].tolist() == ["market", "stop_loss", "market", "take_profit"]
    assert fills["price"].tolist() == approx([102, 100, 99, 98.01])


def test_variance_gets_scores_but_no_account():
    bars = bars_of([1, 1, 1], variance=[1, 2, 1], told=[1, 1, 1])
    result = rc.backtest(bars, Told())
    assert (result.summary["p_plus"], result.summary["p_minus"]) == (0.5, 0.5)
    assert np.isnan([result.summary[key] for key in ("p_value", "final_equity", "fills")]).all()
    assert result.fills.empty
    assert result.bars["equity"].isna().all()
    assert any("cannot be bought" in note for note in result.notes)


@pytest.mark.parametrize(("hurst", "horizon"), [(0.3, 1), (0.65, 4)])
def test_on_exact_fbm_the_scores_match_the_theory(hurst, horizon):
    sigma, lags, theory = 1e-5, [horizon, 2 * horizon], rc.fractional
    path = sigma * theory.simulate_fbm(hurst, 1_000_000, seed=3)
    threshold = 0.1 * sigma * horizon**hurst
    model = rc.models.FBM(window=100, lags=lags, hurst=hurst)
    bars = bars_of(np.exp(path), freq="min")
    summary = rc.backtest(bars, model, Ternary(threshold=threshold), horizon=horizon).summary
    given = {"hurst": hurst, "horizon": horizon, "lags": lags, "threshold": threshold}
    shares = [summary[key] for key in ("p_plus", "p_minus", "p_zero")]
    assert shares == approx(list(theory.ternary_probabilities(**given, sigma=sigma)), abs=0.003)
    assert summary["mean_return"] == approx(theory.expected_return(**given, sigma=sigma), rel=0.04)
    expected = theory.lower_semideviation(**given, sigma=sigma)
    assert summary["lower_semideviation"] == approx(expected, rel=0.015)
