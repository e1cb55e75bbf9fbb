"""The results of Garcin, Sawaya and Valade, whose d is one more than `lags`.

Their paper is "Prediction of linear fractional stable motions using codifference".
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.stats import binomtest

import roughcast as rc
from examples.papers import published
from examples.papers.studies import (
    Row,
    Studies,
    beside,
    hits,
    p_text,
    paired_p_value,
    rising_share,
)

# α and H. An fBm with the first H has no memory. The others cross H = 1/α at α = 1.25.
KNOWN_PARAMETERS = ((1.5, 0.5), (2, 0.8), (1.5, 0.8), (1.2, 0.8), (1, 0.8), (0.5, 0.8))


def oracle_hit_ratio(alpha: float, hurst: float, d: int) -> float:
    """On a path of the paper's length, for a model that is told the true parameters."""
    known = {"alpha": alpha, "hurst": hurst}
    config = {
        "data": {"path": {"simulate": "lfsm", "bars": 2001, **known}},
        "models": {"oracle": {"type": "lfsm", "window": 21, "lags": d - 1, **known}},
    }
    return rc.run(config).results[0].summary["hit_ratio"]


def oracle(_: Studies) -> Iterator[Row]:
    for d in (2, 20):
        yield {"α, H": f"d = {d}"} | {
            f"{alpha}, {hurst}": f"{100 * oracle_hit_ratio(alpha, hurst, d):.1f}"
            for alpha, hurst in KNOWN_PARAMETERS
        }


def simulation(studies: Studies) -> Iterator[Row]:
    study = studies["lfsm_simulation"]
    for data in study.table["data"].unique():
        few, many = (
            [study.row(data=data, model=f"{kind}_d{d}") for kind in ("lfsm", "fbm", "ar")]
            for d in (2, 15)
        )
        lfsm, fbm, ar = many
        yield {
            "path": data,
            "hit ratios, d = 2": ", ".join(f"{100 * run.hit_ratio:.1f}" for run in few),
            "hit ratios, d = 15": ", ".join(f"{100 * run.hit_ratio:.1f}" for run in many),
            "MAE over fBm's": f"{lfsm.mae / fbm.mae:.3f}",
            "MAE over AR's": f"{lfsm.mae / ar.mae:.3f}",
        }


def log_variance(studies: Studies, index: str) -> pd.Series:
    path = studies.data_dir / "volatility" / "oxford_man_rv5.csv"
    return np.log(rc.read(path, column=f".{index}", kind="variance", end="2021-04-12")["variance"])


def tails(studies: Studies) -> Iterator[Row]:
    changes = {index: np.diff(log_variance(studies, index)) for index in published.TAILS}
    tests = (("Jarque-Bera", rc.analysis.jarque_bera, 0), ("kurtosis", rc.analysis.kurtosis, 2))
    for place, (label, test, digits) in enumerate(tests):
        yield {"statistic": label} | {
            index: beside(test(changes[index]).value, printed[place], digits)
            for index, printed in published.TAILS.items()
        }


def alpha_at_fixed_frequencies(changes: pd.Series, frequencies: np.ndarray) -> float:
    """The paper's estimator, which takes the changes in whatever units they come."""
    mean_cosines = np.cos(np.outer(frequencies, changes.dropna())).mean(axis=1)
    return float(np.polyfit(np.log(frequencies), np.log(-np.log(mean_cosines)), 1)[0])


def stability(studies: Studies) -> Iterator[Row]:
    variance = log_variance(studies, "SPX")
    euro = np.log(studies["lfsm_fx"].bars(data="EURUSD", horizon=60, model="lfsm_d3")["close"])
    frequencies = np.linspace(0.5, 2.5, 21)
    for label, values, printed in (
        ("SPX log variance", variance, published.STABILITY),
        ("SPX log volatility", variance / 2, {}),
        ("EURUSD log price", euro, {}),
        ("EURUSD log price × 1,000", 1000 * euro, {}),
    ):
        yield {"α of": label} | {
            f"τ = {lag}": beside(
                alpha_at_fixed_frequencies(values.diff(lag), frequencies), printed.get(lag), 2
            )
            for lag in published.STABILITY
        }


def indices(studies: Studies) -> Iterator[Row]:
    study = studies["lfsm_volatility"]
    for data in published.HIT_RATIOS:
        row = {"index": data}
        for d in (2, 6, 12):
            runs = (study.row(data=data, model=f"{kind}_d{d}") for kind in ("lfsm", "fbm"))
            row[f"d = {d}"] = ", ".join(f"{100 * run.hit_ratio:.1f}" for run in runs)
        lfsm, fbm = (hits(study.bars(data=data, model=f"{kind}_d12")) for kind in ("lfsm", "fbm"))
        row["p, hits"] = p_text(paired_p_value(lfsm - fbm))
        yield row


def vix(studies: Studies) -> Iterator[Row]:
    study = studies["lfsm_vix"]
    for d in (2, 3, 4, 6, 8, 12):
        run = study.row(model=f"lfsm_d{d}")
        bars = study.bars(model=run.model)
        lfsm, fbm = hits(bars), hits(study.bars(model=f"fbm_d{d}"))
        coin = binomtest(int(lfsm.sum()), len(lfsm), alternative="greater")
        yield {
            "d": str(d),
            "LFSM": f"{100 * lfsm.mean():.1f}",
            "fBm": f"{100 * fbm.mean():.1f}",
            "always down": f"{100 * (1 - rising_share(bars)):.1f}",
            "p, hits against a coin": p_text(coin.pvalue),
            "p, hits against fBm": p_text(paired_p_value(lfsm - fbm)),
            "p, squared error against no change": p_text(run.dm_p_value),
        }


def fx(studies: Studies) -> Iterator[Row]:
    study = studies["lfsm_fx"]
    labels = {"lfsm_d2": "d = 2", "lfsm_d3": "d = 3", "lfsm_d12": "d = 12", "fbm_d3": "fBm, d = 3"}
    for horizon in (60, 15):
        for data, line in published.LFSM_WEEK.items():
            runs = study.rows(data=data, horizon=horizon).set_index("model")
            printed = line if horizon == 60 else {}
            yield {
                "pair": data,
                "minutes": str(horizon),
                **{
                    label: beside(100 * runs.hit_ratio[model], printed.get(model))
                    for model, label in labels.items()
                },
                "p, d = 3": p_text(runs.p_value["lfsm_d3"]),
                "break-even, d = 3": f"{runs.breakeven_cost_bps['lfsm_d3']:z.2f}",
            }
