"""The agreements and disagreements with the papers that docs/papers.md states."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import roughcast as rc
from examples.papers import garcin, lfsm, published, volatility
from examples.papers.studies import hits, paired_p_value, rising_share
from roughcast import fractional


@pytest.mark.parametrize("hurst", published.OPTIMAL_LAGS)
def test_tables_1_and_2_agree_except_for_the_hit_ratio_of_two_lags(hurst):
    for lags, printed in published.OPTIMAL_LAGS[hurst]:
        found = fractional.optimal_lags(hurst, 1, len(lags))
        assert list(found) == pytest.approx(lags, rel=0.001, abs=0.001)
        expected = {0.65: 58.37, 0.15: 64.72}[hurst] if len(lags) == 2 else printed
        assert 100 * fractional.hit_ratio(hurst, 1, lags) == pytest.approx(expected, abs=0.005)


def test_theorem_2_needs_the_cube_of_a_in_its_last_term():
    predictor = fractional.predictor(0.65, 1, [1])
    a, b, theta = predictor.forecast_deviation, predictor.error_deviation, 0.01
    exact = fractional.ternary_probabilities(0.65, 1, [1], threshold=theta)[0]
    first_terms = norm.sf(theta / a) + math.atan(a / b) / math.pi - theta**2 / (2 * math.pi * a * b)
    coefficient = (exact - first_terms) * 24 * math.pi / theta**4
    assert coefficient == pytest.approx(1 / (a * b**3) + 3 / (a**3 * b), rel=0.01)


def test_daily_hit_ratios_are_within_two_points_and_none_is_an_edge(studies):
    runs = studies["garcin_daily"].table
    printed = [published.DAILY[run.data][run.model] for run in runs.itertuples()]
    assert list(100 * runs.hit_ratio) == pytest.approx(printed, abs=2)
    assert runs.corrected_p_value.min() == pytest.approx(0.27, abs=0.01)


@pytest.mark.parametrize("index", published.HIT_RATIOS)
def test_table_4_is_within_half_a_point(index, studies):
    found = studies["garcin_volatility"].rows(data=index).set_index("model").hit_ratio
    in_order = 100 * found[list(published.PREDICTORS)]
    assert list(in_order) == pytest.approx(published.HIT_RATIOS[index], abs=0.5)
    assert found.fbm6 >= found.ar6


@pytest.mark.parametrize("index", ["FCHI", "FTSE", "IXIC", "N225", "OSEAX", "SPX"])
def test_aic_and_tails_agree_on_six_indices(index, studies):
    first_window = garcin.aic_by_window(studies, index).iloc[0]
    assert first_window.fbm1 == pytest.approx(published.AIC[index][0], rel=0.03)
    changes = np.diff(lfsm.log_variance(studies, index))
    found = rc.analysis.jarque_bera(changes).value, rc.analysis.kurtosis(changes).value
    assert found == pytest.approx(published.TAILS[index], rel=0.025)


def test_table_5_has_the_printed_sizes_and_no_significant_row(studies):
    week = studies["fx_week"]
    for (data, model, strategy), (_, risk, _, p_plus, _) in published.WEEK.items():
        if strategy == "always":
            run = week.row(data=data, model=model, strategy=strategy)
            assert 100 * run.p_plus == pytest.approx(p_plus, abs=4.5)
            assert 1e4 * run.lower_semideviation == pytest.approx(risk, rel=0.07)
    assert week.table.p_value.min() > 0.05


def test_every_rule_of_table_5_loses_over_the_year(studies):
    runs = studies["fx_year"].table
    assert runs.breakeven_cost_bps.max() < 0.5
    assert runs.total_return.max() < 0


def test_a_known_lfsm_is_forecast_as_figure_5_says():
    assert lfsm.oracle_hit_ratio(1.5, 0.5, d=2) > 0.55
    assert lfsm.oracle_hit_ratio(0.5, 0.8, d=2) < 0.4


def test_with_many_lags_lfsm_errs_less_than_ar_on_every_simulated_path(studies):
    errors = studies["lfsm_simulation"].table.pivot(index="data", columns="model", values="mae")
    assert (errors.lfsm_d15 < errors.ar_d15).all()


def test_figure_8_has_the_slopes_of_log_variance(studies):
    values, frequencies = lfsm.log_variance(studies, "SPX"), np.linspace(0.5, 2.5, 21)
    for lag, printed in published.STABILITY.items():
        found = lfsm.alpha_at_fixed_frequencies(values.diff(lag), frequencies)
        assert found == pytest.approx(printed, abs=0.01)


def test_lfsm_and_fbm_are_level_on_realized_volatility(studies):
    ratios = studies["lfsm_volatility"].table.pivot(
        index="data", columns="model", values="hit_ratio"
    )
    assert 0.61 < ratios.min(axis=None) < ratios.max(axis=None) < 0.685
    assert (ratios.lfsm_d2 == ratios.fbm_d2).all()
    for d in (6, 12):
        assert (ratios[f"lfsm_d{d}"] - ratios[f"fbm_d{d}"]).abs().max() < 0.005


@pytest.mark.parametrize("d", [2, 3, 4, 6, 8, 12])
def test_on_the_vix_lfsm_has_more_hits_than_fbm_and_fewer_than_always_down(d, studies):
    study = studies["lfsm_vix"]
    stable, normal = (study.row(model=f"{kind}_d{d}") for kind in ("lfsm", "fbm"))
    always_down = 1 - rising_share(study.bars(model=stable.model))
    assert 0.5 < normal.hit_ratio < stable.hit_ratio < always_down
    assert normal.mse < stable.mse


def test_lfsm_on_fx_is_within_five_points_and_not_significant(studies):
    study = studies["lfsm_fx"]
    for data, line in published.LFSM_WEEK.items():
        for model, printed in line.items():
            run = study.row(data=data, model=model, horizon=60)
            assert 100 * run.hit_ratio == pytest.approx(printed, abs=5)
    assert study.rows(model="lfsm_d3").p_value.min() > 0.05


@pytest.mark.parametrize(("data", "horizon"), published.P_RATIOS)
def test_table_d7_agrees_at_one_day_and_for_har(data, horizon, studies):
    found = studies["courceau_d7"].rows(data=data, horizon=horizon).set_index("model").p_ratio
    printed = dict(zip(published.RIVALS, published.P_RATIOS[data, horizon], strict=True))
    assert found.har == pytest.approx(printed["har"], abs=0.005)
    if horizon == 1:
        assert found[list(printed)].to_dict() == pytest.approx(printed, abs=0.003)
    else:
        assert found.rfsv < printed["rfsv"]
        assert printed["ar5"] < found.direct5 < found.ar5


def test_fgn_beats_garch_over_21_years_but_not_on_the_abstracts_dates(studies):
    runs = studies["fgn_garch"].table.set_index(["data", "horizon", "model"])
    errors, squares = runs.relative_error.unstack(), runs.mse.unstack()
    is_short = errors.index.get_level_values("data") == "induced 2004-09"
    assert list(errors.fgn10 > errors.garch_moments) == list(is_short)
    assert (errors.garch - errors.fgn10).abs().max() < 0.04
    assert (errors.har < errors[["fgn1", "fgn10"]].min(axis=1)).all()
    assert (squares[["fgn1", "fgn10"]].max(axis=1) < squares.garch_moments).all()


def test_the_daily_scores_of_the_script_average_to_those_of_the_summary(studies):
    keys = {"data": "realized 2000-21", "model": "fgn10"}
    study = studies["fgn_garch"]
    daily_errors = volatility.relative_errors(study.bars(**keys, horizon=10), 10)
    assert daily_errors.mean() == pytest.approx(study.row(**keys, horizon=10).relative_error)
    daily_hits = hits(study.bars(**keys, horizon=1))
    assert daily_hits.mean() == pytest.approx(study.row(**keys, horizon=1).hit_ratio)


def test_the_paired_test_keeps_its_size_on_overlapping_noise_and_finds_a_lead():
    noise = pd.DataFrame(np.random.default_rng(1).normal(size=(3000, 400))).rolling(10).mean()
    assert 0.02 < (noise.apply(paired_p_value) < 0.05).mean() < 0.09
    assert paired_p_value(noise[0] + 0.1) < 0.01
