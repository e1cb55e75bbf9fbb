"""Pool the runs of configs/rough.yaml over its indices, and print the table of docs/rough.md.

Usage: python examples/rough_table.py DATA_FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.api import OLS

import roughcast as rc

CONFIG = Path(__file__).parent.parent / "configs" / "rough.yaml"
VARIANCES = "volatility/oxford_man_rv5.csv"


def squared_errors(result: rc.Result, log_variance: pd.Series) -> pd.Series:
    outcome = log_variance.shift(-result.summary["horizon"]) - log_variance
    return (outcome - result.bars["forecast"]) ** 2


def diebold_mariano(differences: pd.DataFrame, horizon: int) -> float:
    """Two-sided, on each day's mean over the indices, whose errors are far from independent."""
    daily = differences.mean(axis=1).dropna()
    lags = horizon + round(len(daily) ** (1 / 3))
    return (
        OLS(daily.to_numpy(), np.ones(len(daily)))
        .fit(cov_type="HAC", cov_kwds={"maxlags": lags})
        .pvalues[0]
    )


def main(folder: str) -> None:
    study = rc.run(CONFIG, data_dir=folder)
    table = study.table
    log_variances = {
        name: np.log(
            rc.read(Path(folder, VARIANCES), column=f".{name}", kind="variance")["variance"]
        )
        for name in table["data"].unique()
    }
    losses = {
        (run.model, run.horizon, run.data): squared_errors(result, log_variances[run.data])
        for run, result in zip(table.itertuples(), study.results, strict=True)
    }
    losses = pd.DataFrame(losses).sort_index(axis=1)
    scores = table.set_index(["model", "horizon", "data"])[["mse", "qlike"]].sort_index()
    horizons = table["horizon"].unique()
    print("| model |", " | ".join(f"MSE {h} | QLIKE {h} | p {h}" for h in horizons), "|")
    print("|---" * (1 + 3 * len(horizons)) + "|")
    for model in table["model"].unique():
        cells = []
        for horizon in horizons:
            ratios = (scores.loc[model, horizon] / scores.loc["har", horizon]).mean()
            cells += [f"{ratio:.3f}" for ratio in ratios]
            if model == "rough":
                cells.append("")
            else:
                p = diebold_mariano(losses[model, horizon] - losses["rough", horizon], horizon)
                cells.append("<0.001" if p < 0.001 else f"{p:.3f}")
        print(f"| `{model}` |", " | ".join(cells), "|")


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) == 2 else sys.exit(__doc__))
