"""How each summary key is headed and written, in the terminal and on the page."""

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

Row = Mapping[str, Any]

NAME_KEYS = ("data", "model", "strategy", "horizon")
MISSING = "-"

_FACTORS = {"%": 100.0, "bps": 1e4}
_SMALLEST_P = 0.001
_LONGEST_NUMBER = 11
_HEADINGS = {
    "hit_ratio": "hit ratio",
    "relative_error": "relative error",
    "p_plus": "p⁺",
    "p_minus": "p⁻",
    "p_zero": "p⁰",
    "mean_return": "mean return",
    "lower_semideviation": "semi-deviation",
    "risk_adjusted_return": "risk-adjusted",
    "total_return": "total return",
    "cost_bps": "cost paid",
    "breakeven_cost_bps": "break-even",
    "corrected_p_value": "p, corrected",
    "mse_ratio": "MSE ratio",
    "corrected_dm_p_value": "DM p, corrected",
    "in_confidence_set": "confidence set",
}


class Column(NamedTuple):
    """A key of the rows. `form` is a format specification, or "p" for a p-value."""

    key: str
    label: str
    unit: str = ""
    form: str = ".6g"
    meaning: str = ""

    @property
    def heading(self) -> str:
        """The label where there is room for whole words."""
        return _HEADINGS.get(self.key, self.label)

    def text(self, value: Any) -> str:
        """A value in the column's unit.

        >>> COLUMNS["hit_ratio"].text(0.5214), COLUMNS["p_value"].text(1e-9)
        ('52.1', '<0.001')
        """
        if is_missing(value):
            return MISSING
        if isinstance(value, bool):
            return "yes" if value else "no"
        if not isinstance(value, Real):
            return str(value)
        number = float(value) * (1 if self.key.endswith("_bps") else _FACTORS.get(self.unit, 1))
        if self.form == "p":
            return f"<{_SMALLEST_P}" if number < _SMALLEST_P else f"{number:.3f}"
        is_large = abs(number) >= 1_000 and self.form.endswith("f")
        text = format(number, ",.0f" if is_large else f"z{self.form}")
        return text if len(text) <= _LONGEST_NUMBER else f"{number:.2e}"


_KNOWN = (
    Column("forecasts", "forecasts", "", ",.0f", "Bars with a forecast and an outcome."),
    Column("skipped", "skipped", "", ",.0f", "Bars at which the model gave no forecast."),
    Column("hit_ratio", "hit", "%", ".1f", "Forecasts with the right sign."),
    Column("mse", "MSE", "", "#.4g", "Mean squared error of the change in the logarithm."),
    Column("mae", "MAE", "", "#.4g", "Mean absolute error of the change in the logarithm."),
    Column("p_ratio", "P ratio", "", ".3f", "Squared error over that of the series' mean."),
    Column("qlike", "QLIKE", "", "#.4g", "Mean of q - ln q - 1, q = variance over its forecast."),
    Column("relative_error", "rel.err", "%", ".1f", "Mean relative error of the volatility."),
    Column("p_plus", "p+", "%", ".1f", "Signals that gained, among all forecasts."),
    Column("p_minus", "p-", "%", ".1f", "Signals that lost, among all forecasts."),
    Column("p_zero", "p0", "%", ".1f", "Forecasts that gave no signal."),
    Column("mean_return", "return", "bps", ".2f", "Mean gain of a signal, before costs."),
    Column("lower_semideviation", "semidev", "bps", ".2f", "Mean loss of a signal, gains as 0."),
    Column("risk_adjusted_return", "riskadj", "bps", ".2f", "Return less λ × semi-deviation."),
    Column("total_return", "total", "%", ",.1f", "Return of the account, after costs."),
    Column("annual_return", "yearly", "%", ",.1f", "Compound yearly return, after costs."),
    Column("sharpe", "Sharpe", "", ".2f", "Yearly Sharpe ratio, after costs."),
    Column("sortino", "Sortino", "", ".2f", "Yearly Sortino ratio, after costs."),
    Column("max_drawdown", "drawdown", "%", ".1f", "Deepest fall from a peak."),
    Column("fills", "fills", "", ",.0f", "Number of fills."),
    Column("turnover", "turnover", "", ",.1f", "Notional traded over capital."),
    Column("costs", "costs", "", ",.0f", "All costs, in the account's currency."),
    Column("cost_bps", "cost", "bps", ".2f", "Mean cost paid for a round trip."),
    Column("breakeven_cost_bps", "b/even", "bps", ".2f", "Round-trip cost that leaves no profit."),
    Column("p_value", "p", "", "p", "Chance of gains this good, before costs, with no edge."),
    Column("corrected_p_value", "p corr", "", "p", "p, corrected for the number of runs."),
    Column("mse_ratio", "ratio", "", ".3f", "Mean squared error over the benchmark's."),
    Column("dm_p_value", "DM p", "", "p", "Diebold-Mariano: small if better than the benchmark."),
    Column("corrected_dm_p_value", "DM p corr", "", "p", "DM p, corrected for the comparisons."),
    Column("in_confidence_set", "MCS", "", "", "In the 90% model confidence set."),
)
COLUMNS = {column.key: column for column in _KNOWN}


def is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and not math.isfinite(value))


def filled_columns(keys: Iterable[str | Column], rows: Sequence[Row]) -> list[Column]:
    """The columns in which some row has a value. An unknown key is its own heading."""
    columns = (COLUMNS.get(k, Column(k, k)) if isinstance(k, str) else k for k in keys)
    return [c for c in columns if not all(is_missing(row.get(c.key)) for row in rows)]


def varying_keys(rows: Sequence[Row], keys: Iterable[str] = NAME_KEYS) -> list[str]:
    return [key for key in keys if len({_name_part(row, key) for row in rows}) > 1]


def run_label(row: Row, keys: Iterable[str] = NAME_KEYS) -> str:
    """These keys of a row as its name.

    >>> run_label({"data": "EURUSD", "model": None, "strategy": "hold", "horizon": 5})
    'EURUSD hold h=5'
    """
    return " ".join(filter(None, (_name_part(row, key) for key in keys)))


def run_labels(rows: Sequence[Row]) -> list[str]:
    """Names just long enough to tell the rows apart."""
    keys = varying_keys(rows) or ("model", "strategy")
    return [run_label(row, keys) for row in rows]


def _name_part(row: Row, key: str) -> str:
    value = row.get(key)
    return "" if is_missing(value) else f"h={value}" if key == "horizon" else str(value)
