"""Tell the columns of a file with no header by how their numbers behave."""

import numpy as np

from roughcast.core.arrays import Floats

_MOSTLY = 0.9


def roles_by_position(columns: dict[int, Floats]) -> dict[str, int]:
    """Empty if the numbers do not settle it."""
    if len(columns) == 1:
        return {"close": next(iter(columns))}
    complete = np.isfinite(np.array(list(columns.values()))).sum(axis=0) >= min(len(columns), 4)
    columns = {i: np.nan_to_num(values[complete]) for i, values in columns.items()}
    if not columns or not complete.any():
        return {}
    order = list(columns)
    # A constant in front, such as the bar's length, is no price.
    if len(order) > 4 and np.ptp(columns[order[0]]) == 0 and not _are_near(columns, *order[:2]):
        order = order[1:]
    prices = order[:1]
    while len(prices) < min(4, len(order)) and _are_near(columns, order[0], order[len(prices)]):
        prices.append(order[len(prices)])
    rest = order[len(prices) :]
    roles = _bar_roles(columns, prices) if len(prices) == 4 else _tick_roles(columns, prices)
    if len(prices) == 1 and (len(rest) > 1 or not _is_volume(columns[rest[0]], columns[prices[0]])):
        return {}
    # Further prices, such as the bar's average, may stand between the close and the volume.
    rest = [column for column in rest if not _are_near(columns, prices[0], column)]
    return roles | {"volume": rest[0]} if roles and rest else roles


def _are_near(columns: dict[int, Floats], one: int, other: int) -> bool:
    gaps = np.abs(columns[one] - columns[other])
    return bool(np.median(gaps - 0.2 * np.abs(columns[one])) <= 0)


def _is_volume(values: Floats, prices: Floats) -> bool:
    """Sizes leap from row to row, as a second series of prices would not."""

    def restlessness(series: Floats) -> float:
        return float(np.abs(np.diff(series)).sum() / max(np.abs(series).sum(), 1e-300))

    return not values.any() or restlessness(values) > max(0.15, 3 * restlessness(prices))


def _tick_roles(columns: dict[int, Floats], prices: list[int]) -> dict[str, int]:
    if len(prices) == 1:
        return {"close": prices[0]}
    bid, ask = sorted(prices[-2:], key=lambda column: columns[column].sum())
    spread = columns[ask] - columns[bid]
    is_quote = (spread >= 0).mean() >= _MOSTLY and np.median(spread - 0.01 * columns[bid]) < 0
    return {"bid close": bid, "ask close": ask} if is_quote else {}


def _bar_roles(columns: dict[int, Floats], prices: list[int]) -> dict[str, int]:
    bars = np.array([columns[column] for column in prices])
    is_high = (bars == bars.max(axis=0)).mean(axis=1)
    is_low = (bars == bars.min(axis=0)).mean(axis=1)
    # Where several fit, as they do in flat bars, the usual order wins.
    high = max((1, 2, 0, 3), key=lambda i: is_high[i] >= is_high.max() - 0.05)
    low = max(
        (i for i in (2, 3, 0, 1) if i != high), key=lambda i: is_low[i] >= is_low.max() - 0.05
    )
    if min(is_high[high], is_low[low]) < _MOSTLY:
        return {}
    first, last = (i for i in range(4) if i not in (high, low))
    return {"open": prices[first], "high": prices[high], "low": prices[low], "close": prices[last]}


def opens_follow_closes(opens: Floats, closes: Floats) -> bool:
    """In bars sorted by time, False if the two have plainly changed places."""
    as_named = np.nansum(np.abs(opens[1:] - closes[:-1]))
    swapped = np.nansum(np.abs(closes[1:] - opens[:-1]))
    return len(opens) < 10 or bool(swapped >= 0.6 * as_named)
