"""From a run's statistics to one word and one plain sentence."""

import math
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

LEVEL = 0.05
FEWEST_GAINS = 30

Finding = Literal[
    "edge", "edge_before_costs", "thin_edge", "lost_to_costs", "lost_in_execution", "drift",
    "no_edge", "ruined", "better", "no_different", "worse", "benchmark", "untested",
]  # fmt: skip

# With a smaller share of the gain, the drift could only tip a borderline result.
_NOTABLE_DRIFT = 0.1


class Verdict(NamedTuple):
    finding: Finding
    sentence: str


class TradingEvidence(NamedTuple):
    """What a verdict on trading needs beside the run's row. The p-values are corrected."""

    tries: int
    gains: int
    """The number of bars with a gain or a loss."""
    timing_p_value: float
    account_p_value: float
    """Of the account's gains before costs, which delays, hours and stops set apart."""
    net_p_value: float
    profit_before_costs: float
    is_ruined: bool


class ForecastEvidence(NamedTuple):
    """What a verdict against the benchmark needs beside the run's row."""

    tries: int
    worse_p_value: float
    """Corrected, as `corrected_dm_p_value` is for being better."""
    is_benchmark_named: bool


def is_drift(drift_share: float, timing_p_value: float) -> bool:
    """Whether a significant gain is owed to the market's drift. The p-value is corrected."""
    return drift_share >= _NOTABLE_DRIFT and not timing_p_value < LEVEL


def judge_trading(row: Mapping[str, Any], evidence: TradingEvidence) -> Verdict:
    """Each hurdle in turn: luck, the market's drift, execution, costs, and luck after costs."""
    if evidence.is_ruined:
        return Verdict("ruined", "The account was ruined.")
    if not row["fills"]:
        reason = "The model gave no forecast" if row["forecasts"] == 0 else "Nothing was traded"
        return Verdict("untested", f"{reason}, so there is no edge to judge.")
    p_value = row["corrected_p_value"]
    if evidence.gains < FEWEST_GAINS or math.isnan(p_value):
        return Verdict(
            "untested",
            f"Too little to judge: gains or losses on {evidence.gains} of the {FEWEST_GAINS} "
            "bars that the test needs.",
        )
    chance = _chance(p_value, evidence.tries, alone=row["p_value"])
    if p_value >= LEVEL:
        return Verdict("no_edge", f"No evidence of an edge ({chance}); {_profit(row, evidence)}.")
    if is_drift(row["drift_share"], evidence.timing_p_value):
        return Verdict(
            "drift", f"No forecasting edge: it gains ({chance}), {_drift(row, evidence)}."
        )
    if evidence.profit_before_costs <= 0:
        return Verdict(
            "lost_in_execution",
            f"An edge on paper ({chance}), but the account loses even before costs.",
        )
    if not evidence.account_p_value < LEVEL:
        return Verdict(
            "lost_in_execution",
            f"An edge on paper ({chance}), but the account's gain may be luck even before costs "
            f"({_chance(evidence.account_p_value)}).",
        )
    return _judge_costs(row, evidence, f"An edge before costs ({chance})")


def _judge_costs(row: Mapping[str, Any], evidence: TradingEvidence, opening: str) -> Verdict:
    if row["total_return"] <= 0:
        return Verdict("lost_to_costs", f"{opening}, lost after them{_shortfall(row)}.")
    # Financing alone says nothing of what it costs to trade.
    if row["cost_bps"] == 0 or row["costs"] == 0:
        sentence = f"{opening}, but no trading costs were charged{_limit(row, '; ')}."
        return Verdict("edge_before_costs", sentence)
    net = _chance(evidence.net_p_value)
    if evidence.net_p_value < LEVEL:
        return Verdict("edge", f"{opening} and after them ({net}){_limit(row, '; ')}.")
    return Verdict(
        "thin_edge", f"{opening}, but what they leave may be luck ({net}){_limit(row, '; ')}."
    )


def _profit(row: Mapping[str, Any], evidence: TradingEvidence) -> str:
    if evidence.profit_before_costs <= 0:
        return "it loses even before costs"
    if row["total_return"] <= 0:
        return f"costs erase the profit{_shortfall(row)}"
    if row["drift_share"] >= 1 - _NOTABLE_DRIFT:
        return "the profit is what its average position earns"
    if row["costs"] == 0:
        return _limit(row) + (", and none" if _limit(row) else "no costs") + " were charged"
    return _limit(row) or "the profit may be luck"


def _limit(row: Mapping[str, Any], lead: str = "") -> str:
    limit = row["breakeven_cost_bps"]
    return f"{lead}costs above {_bps(limit)} erase the profit" if limit > 0 else ""


def _shortfall(row: Mapping[str, Any]) -> str:
    paid, limit = row["cost_bps"], row["breakeven_cost_bps"]
    if limit <= 0:
        return ": financing alone exceeds the gain"
    return f": it pays {_bps(paid)} and breaks even at {_bps(limit)}" if limit > 0 else ""


def _drift(row: Mapping[str, Any], evidence: TradingEvidence) -> str:
    if math.isnan(evidence.timing_p_value):
        return "but only by holding one side of the market"
    share = "all" if row["drift_share"] >= 0.995 else f"{row['drift_share']:.0%}"
    return (
        f"but its average position earns {share} of that, and its timing shows no skill "
        f"({_chance(evidence.timing_p_value)})"
    )


def judge_forecasts(row: Mapping[str, Any], evidence: ForecastEvidence) -> Verdict:
    """Log variance is no martingale, so even noise would pass a test against chance."""
    if not row["forecasts"]:
        return Verdict("untested", "The model gave no forecast, so there is nothing to judge.")
    benchmark, ratio, p_value = row["benchmark"], row["mse_ratio"], row["corrected_dm_p_value"]
    if not isinstance(benchmark, str):
        return Verdict(
            "untested",
            "No benchmark was given, so the forecasts are not judged; compare them in a study "
            "with another model, such as har.",
        )
    if benchmark == row["model"]:
        reason = "" if evidence.is_benchmark_named else ", as the study names none"
        return Verdict("benchmark", f"The benchmark for the other models{reason}.")
    if math.isnan(p_value):
        return Verdict("untested", f"Too few forecasts in common with {benchmark} to judge.")
    gap = f"MSE {abs(ratio - 1):.1%} {'lower' if ratio < 1 else 'higher'}"
    gap = "the same MSE" if math.isclose(ratio, 1) or math.isnan(ratio) else gap
    if evidence.worse_p_value < LEVEL:
        chance = _chance(evidence.worse_p_value, evidence.tries)
        return Verdict("worse", f"Worse than {benchmark}: {gap} ({chance}).")
    chance = _chance(p_value, evidence.tries, alone=row["dm_p_value"])
    if p_value < LEVEL:
        return Verdict("better", f"Better than {benchmark}: {gap} ({chance}).")
    return Verdict("no_different", f"No evidence that it beats {benchmark}: {gap} ({chance}).")


def _chance(p_value: float, tries: int = 1, alone: float = math.nan) -> str:
    """A p-value that never rounds across the level.

    >>> _chance(0.2234), _chance(0.0499), _chance(0.12, tries=6, alone=0.02)
    ('p = 0.22', 'p = 0.049', 'p = 0.12 for 6 tries, 0.020 alone')
    """
    text = f"p {_p_text(p_value)}" + (f" for {tries:,} tries" if tries > 1 else "")
    is_overturned = alone < LEVEL <= p_value
    return f"{text}, {_p_text(alone).removeprefix('= ')} alone" if is_overturned else text


def _p_text(p_value: float) -> str:
    if p_value < 0.001:
        return "< 0.001"
    return f"= {min(p_value, 0.049):.3f}" if p_value < LEVEL else f"= {p_value:.2f}"


def _bps(cost: float) -> str:
    return f"{cost:,.0f} bps" if cost >= 10 else f"{float(f'{cost:.2g}'):g} bps"
