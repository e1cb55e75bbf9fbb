"""The fBm ternary backtest as a quant would write it with NumPy and vectorbt.

It shares no code with roughcast. Run as a script, it takes a HistData zip and a results folder.
"""

import functools
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

CAPITAL = 100_000.0
HALF_SPREAD = 0.25e-4
THRESHOLD_FACTOR = 0.03802196  # at a risk aversion of 0.1
# With too little cash vectorbt clips orders in silence.
_AMPLE_CASH = 1e7


def _predictor(power: Any, horizon: float, near: Any, far: Any) -> tuple[Any, Any, Any]:
    """The two weights, and the variance that they explain. `power` is 2H."""
    first, second, both = near**power, (far - near) ** power, far**power
    between = (both - first - second) / 2
    reach = (horizon + near) ** power
    with_first = (reach - first - horizon**power) / 2
    with_second = ((horizon + far) ** power - both - reach + first) / 2
    determinant = first * second - between**2
    near_weight = (with_first * second - with_second * between) / determinant
    far_weight = (with_second * first - with_first * between) / determinant
    return near_weight, far_weight, near_weight * with_first + far_weight * with_second


@functools.cache
def _best_ratios() -> tuple[np.ndarray, np.ndarray]:
    """Two optimal lags are h/r and h·r. This is r on a grid of H, by brute force."""
    hursts, ratios = np.linspace(0.01, 0.99, 50), np.geomspace(2, 8, 4000)
    explained = _predictor(2 * hursts[:, None], 1.0, 1 / ratios, ratios)[2]
    return hursts, ratios[explained.argmax(axis=1)]


def fbm_signals(
    close: np.ndarray, window: int = 720, horizon: int = 60, threshold: float | None = None
) -> np.ndarray:
    """The signal at each bar, from two optimal lags. A threshold of None is the optimal one."""
    x = np.log(close)

    def mean_square(lag: int) -> np.ndarray:
        sums = np.concatenate([[0.0], np.cumsum((x[lag:] - x[:-lag]) ** 2)])
        return (sums[window - lag :] - sums[: lag - window]) / (window - lag)

    variance = mean_square(1)
    power = np.clip(np.log2(mean_square(2) / variance), 0.02, 1.98)
    ratio = np.interp(power / 2, *_best_ratios())
    near, far = (np.rint(lag).clip(1, window - 1) for lag in (horizon / ratio, horizon * ratio))
    near_weight, far_weight, explained = _predictor(power, horizon, near, far)
    now = np.arange(window - 1, len(x))
    middle = x[now - near.astype(int)]
    forecast = near_weight * (x[now] - middle) + far_weight * (middle - x[now - far.astype(int)])
    if threshold is None:
        threshold = THRESHOLD_FACTOR * np.sqrt(variance * (horizon**power - explained))
    return np.concatenate([np.zeros(window - 1), np.sign(forecast) * (abs(forecast) >= threshold)])


def fbm_targets(
    close: np.ndarray, window: int = 720, horizon: int = 60, threshold: float | None = None
) -> np.ndarray:
    """The units wanted at each close, NaN where they stay. Vectors cannot compound the equity."""
    total = np.cumsum(fbm_signals(close, window, horizon, threshold))
    total[horizon:] = total[horizon:] - total[:-horizon]
    return np.where(np.diff(total, prepend=0) != 0, total / horizon * CAPITAL / close, np.nan)


def simulate(bars: pd.DataFrame, targets: np.ndarray) -> dict[str, Any]:
    """Fill the targets at the next open with vectorbt's Rust engine, and score the account."""
    import vectorbt

    portfolio = vectorbt.Portfolio.from_orders(
        bars["close"],
        np.concatenate([[np.nan], targets[:-1]]),
        size_type="targetamount",
        price=bars["open"].to_numpy(),
        fees=HALF_SPREAD,
        init_cash=_AMPLE_CASH,
        freq="1min",
        engine="rust",
    )
    return {
        "equity": portfolio.value() - _AMPLE_CASH + CAPITAL,
        "fills": portfolio.order_records,
        "sharpe": portfolio.sharpe_ratio(),
        "max_drawdown": portfolio.max_drawdown(),
    }


def read_histdata(path: Path) -> pd.DataFrame:
    names = ["time", "open", "high", "low", "close", "volume"]
    bars = pd.read_csv(path if path.suffix != ".zip" else _member(path), sep=";", names=names)
    bars.index = pd.to_datetime(bars.pop("time"), format="%Y%m%d %H%M%S")
    return bars[~bars.index.duplicated()].sort_index()


def _member(path: Path) -> Any:
    import zipfile

    archive = zipfile.ZipFile(path)
    return archive.open(next(name for name in archive.namelist() if name.endswith(".csv")))


def main(zip_path: str, out: str) -> None:
    bars = read_histdata(Path(zip_path))
    result = simulate(bars, fbm_targets(bars["close"].to_numpy()))
    Path(out).mkdir(exist_ok=True)
    result["equity"].to_frame("equity").to_parquet(Path(out, "bars.parquet"))
    pd.DataFrame(result["fills"]).to_parquet(Path(out, "fills.parquet"))
    print(json.dumps({"final_equity": result["equity"].iloc[-1], "fills": len(result["fills"])}))


if __name__ == "__main__":
    main(*sys.argv[1:])
