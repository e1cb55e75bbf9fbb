"""The tables of Garcin, "Forecasting with fractional Brownian motion: a financial perspective"."""

from collections.abc import Iterator

import pandas as pd
import yaml

import roughcast as rc
from examples.papers import published
from examples.papers.studies import (
    CONFIGS,
    Row,
    Studies,
    beside,
    hits,
    p_text,
    paired_p_value,
    rising_share,
    span,
)

# The paper does not give the two lags that its estimator of H compares.
SCALES = ((1, 2), (1, 5), (2, 4), (60, 120))


def theory(_: Studies) -> Iterator[Row]:
    for hurst, lines in published.OPTIMAL_LAGS.items():
        row = {"H": str(hurst)}
        for count, (_lags, printed) in enumerate(lines, start=1):
            lags = rc.fractional.optimal_lags(hurst, 1, count)
            row[f"n = {count}"] = beside(100 * rc.fractional.hit_ratio(hurst, 1, lags), printed, 2)
        yield row


def daily(studies: Studies) -> Iterator[Row]:
    study = studies["garcin_daily"]
    for data, printed in published.DAILY.items():
        row = {"series": data}
        for model, label in (("fbm", "fBm"), ("ar", "AR")):
            run = study.row(data=data, model=model)
            row[f"{label} hit ratio"] = beside(100 * run.hit_ratio, printed[model])
            row[f"{label} p"] = p_text(run.p_value)
            row[f"{label} break-even"] = f"{run.breakeven_cost_bps:.1f}"
        fbm, ar = (study.bars(data=data, model=model) for model in printed)
        row["AIC, AR less fBm"] = f"{(ar['aic'] - fbm['aic']).mean():.1f}"
        row["days up"] = f"{100 * rising_share(fbm):.1f}"
        yield row


def aic_by_window(studies: Studies, data: str) -> pd.DataFrame:
    study = studies["garcin_volatility"]
    columns = {model: study.bars(data=data, model=model)["aic"] for model in published.PREDICTORS}
    return pd.DataFrame(columns).dropna()


def aic(studies: Studies) -> Iterator[Row]:
    for data, (fbm1, fbm6, ar1, ar6) in published.AIC.items():
        windows = aic_by_window(studies, data)
        first, mean = windows.iloc[0], windows.mean()
        yield {
            "index": data,
            "fBm(1)": beside(first.fbm1, fbm1, 0),
            "fBm(6)": beside(first.fbm6, fbm6, 0),
            "AR(1) less fBm(1)": beside(first.ar1 - first.fbm1, ar1 - fbm1),
            "AR(6) less fBm(6)": beside(first.ar6 - first.fbm6, ar6 - fbm6),
            "mean fBm(6)": f"{mean.fbm6:.0f}",
            "mean AR(6) less fBm(6)": f"{mean.ar6 - mean.fbm6:.1f}",
        }


def hit_ratios(studies: Studies) -> Iterator[Row]:
    study = studies["garcin_volatility"]
    labels = ("fBm(1)", "fBm(6)", "AR(1)", "AR(6)")
    for data, line in published.HIT_RATIOS.items():
        row = {"index": data}
        for label, model, printed in zip(labels, published.PREDICTORS, line, strict=True):
            row[label] = beside(100 * study.row(data=data, model=model).hit_ratio, printed)
        fbm, ar = (hits(study.bars(data=data, model=model)) for model in ("fbm6", "ar6"))
        row["p, hits"] = p_text(paired_p_value(fbm - ar))
        row["p, squared error"] = p_text(study.row(data=data, model="fbm6").dm_p_value)
        yield row


def week(studies: Studies) -> Iterator[Row]:
    for (data, model, strategy), line in published.WEEK.items():
        run = studies["fx_week"].row(data=data, model=model, strategy=strategy)
        mean_return, risk, adjusted, p_plus, p_zero = line
        yield {
            "pair": data,
            "lags, θ": f"{model}, {'0' if strategy == 'always' else 'optimal'}",
            "return × 10⁵": beside(1e5 * run.mean_return, mean_return, 2),
            "risk × 10⁴": beside(1e4 * run.lower_semideviation, risk, 2),
            "adjusted × 10⁵": beside(1e5 * run.risk_adjusted_return, adjusted, 2),
            "p⁺": beside(100 * run.p_plus, p_plus),
            "p⁰": beside(100 * run.p_zero, p_zero) if p_zero else "",
            "p": p_text(run.p_value),
            "break-even": f"{run.breakeven_cost_bps:.2f}",
        }


def year(studies: Studies) -> Iterator[Row]:
    for data, runs in studies["fx_year"].table.groupby("data"):
        yield {
            "pair": str(data),
            "hit ratio": span(100 * runs.hit_ratio),
            "lowest p": p_text(runs.p_value.min()),
            "corrected for 12 runs": p_text(runs.corrected_p_value.min()),
            "break-even": span(runs.breakeven_cost_bps, 2),
            "return after 0.5 bps, %": span(100 * runs.total_return),
        }


def scales(studies: Studies) -> Iterator[Row]:
    """The rules of Table 5, and those on daily prices, with other lags in the estimator of H."""
    for pair in SCALES:
        prices, in_week, in_year = (
            _with_scales(studies, name, pair) for name in ("garcin_daily", "fx_week", "fx_year")
        )
        yield {
            "τ1, τ2": f"{pair[0]}, {pair[1]}",
            "daily SPX, CAC, GBPUSD": ", ".join(f"{100 * each:.1f}" for each in prices.hit_ratio),
            "week: hit ratio": span(100 * in_week.hit_ratio),
            "week: lowest p": p_text(in_week.p_value.min()),
            "year: hit ratio": span(100 * in_year.hit_ratio),
            "year: lowest p": p_text(in_year.p_value.min()),
            "year: best break-even": f"{in_year.breakeven_cost_bps.max():.2f}",
        }


def _with_scales(studies: Studies, name: str, pair: tuple[int, int]) -> pd.DataFrame:
    """The summaries of a config's fBm models, and of no others."""
    config = yaml.safe_load((CONFIGS / f"{name}.yaml").read_text(encoding="utf-8"))
    config["benchmark"] = None
    config["models"] = {
        label: model | {"scales": pair}
        for label, model in config["models"].items()
        if model["type"] == "fbm"
    }
    results = rc.run(config, data_dir=studies.data_dir).results
    return pd.DataFrame([result.summary for result in results])
