"""Table D.7 of Courceau, "Volatility is Rough", and the abstract on fractional volatility."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from examples.papers import published
from examples.papers.studies import Row, Studies, beside, p_text, paired_p_value


def courceau(studies: Studies) -> Iterator[Row]:
    labels = {"ar5": "AR(5)", "ar10": "AR(10)", "direct5": "direct AR(5)"}
    labels |= {"har": "HAR", "rfsv": "RFSV"}
    for (data, horizon), group in studies["courceau_d7"].table.groupby(["data", "horizon"]):
        runs = group.set_index("model")
        printed = dict(
            zip(published.RIVALS, published.P_RATIOS.get((data, horizon), ()), strict=False)
        )
        row = {"series": data, "days": str(horizon)}
        for model, label in labels.items():
            row[label] = beside(runs.p_ratio[model], printed.get(model), 3)
        yield row | {"p, squared error": p_text(runs.dm_p_value["rfsv"])}


def relative_errors(bars: pd.DataFrame, horizon: int) -> pd.Series:
    """Each day's error in volatility. The summary's `relative_error` is their mean."""
    expected = bars["variance"] * np.exp(bars["forecast"] + bars["scale"] ** 2 / 2)
    return (np.sqrt(expected / bars["variance"].shift(-horizon)) - 1).abs()


def abstract(studies: Studies) -> Iterator[Row]:
    study = studies["fgn_garch"]
    for (data, horizon), runs in study.table.groupby(["data", "horizon"], sort=False):
        row = {"volatility": data, "days": str(horizon)}
        row |= {f"`{run.model}`": f"{100 * run.relative_error:.1f}" for run in runs.itertuples()}
        fgn, garch = (
            relative_errors(study.bars(data=data, horizon=horizon, model=model), horizon)
            for model in ("fgn10", "garch_moments")
        )
        yield row | {"p, relative error": p_text(paired_p_value(garch - fgn))}
