"""Run each config once, and take from its runs what their summaries do not give."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import ttest_1samp

import roughcast as rc

CONFIGS = Path(__file__).parents[2] / "configs" / "papers"

# A quarter of a year of days: long beside the horizons, so that the blocks are near independent.
_BLOCK = 60

Row = dict[str, str]
"""A line of a table: its cells by their headings."""


class Study:
    def __init__(self, name: str, data_dir: Path) -> None:
        result = rc.run(CONFIGS / f"{name}.yaml", data_dir=data_dir)
        self.table = result.table
        self._results = result.results

    def rows(self, **keys: str | int) -> pd.DataFrame:
        """The runs with that data, model, strategy or horizon."""
        return self.table[(self.table[list(keys)] == pd.Series(keys)).all(axis=1)]

    def row(self, **keys: str | int) -> pd.Series:
        (number,) = self.rows(**keys).index
        return self.table.loc[number]

    def bars(self, **keys: str | int) -> pd.DataFrame:
        return self._results[self.row(**keys).name].bars


class Studies(dict[str, Study]):
    """By the name of the config, and run when first asked for."""

    def __init__(self, data_dir: Path) -> None:
        self.data_dir = data_dir

    def __missing__(self, name: str) -> Study:
        self[name] = Study(name, self.data_dir)
        return self[name]


def next_changes(bars: pd.DataFrame) -> pd.Series:
    """The change of the modelled series over the next bar, where there is a forecast."""
    values = np.log(bars["variance" if "variance" in bars else "close"])
    return values.diff().shift(-1)[bars["forecast"].notna()].dropna()


def hits(bars: pd.DataFrame) -> pd.Series:
    """1 for a right sign at a horizon of one bar and 0 for a wrong one. Ties are left out."""
    products = (bars["forecast"] * next_changes(bars)).dropna()
    return (products[products != 0] > 0).astype(float)


def rising_share(bars: pd.DataFrame) -> float:
    """The hit ratio of always forecasting a rise."""
    changes = next_changes(bars)
    return float((changes[changes != 0] > 0).mean())


def paired_p_value(advantages: pd.Series) -> float:
    """One-sided: small if the mean advantage is above 0. A t-test on sums over blocks."""
    values = advantages.dropna().to_numpy()
    sums = values[len(values) % _BLOCK :].reshape(-1, _BLOCK).sum(axis=1)
    return float(ttest_1samp(sums, 0, alternative="greater").pvalue)


def beside(obtained: float, published: float | None, digits: int = 1) -> str:
    """The obtained figure, and the published one in brackets."""
    return f"{obtained:.{digits}f}" + ("" if published is None else f" ({published:.{digits}f})")


def span(values: Iterable[float], digits: int = 1) -> str:
    ordered = sorted(values)
    return f"{ordered[0]:.{digits}f} to {ordered[-1]:.{digits}f}"


def p_text(p_value: float) -> str:
    if p_value < 0.001:
        return "<0.001"
    return f"{p_value:.3f}" if p_value < 0.0995 else f"{p_value:.2f}"
