"""Scores, significance, and the diagnostics of a series. Only the diagnostics are public."""

from typing import TYPE_CHECKING

from roughcast.core.lazy import lazy_exports

if TYPE_CHECKING:
    from roughcast.analysis.diagnostics import Diagnosis, diagnose, scaling
    from roughcast.analysis.diagnostics_memory import (
        autocovariance_decay,
        fractional_ljung_box,
        gph,
        integrated_variance_decay,
    )
    from roughcast.analysis.diagnostics_tails import (
        Statistic,
        Tails,
        jarque_bera,
        kurtosis,
        pickands,
    )

__all__ = [
    "Diagnosis",
    "Statistic",
    "Tails",
    "autocovariance_decay",
    "diagnose",
    "fractional_ljung_box",
    "gph",
    "integrated_variance_decay",
    "jarque_bera",
    "kurtosis",
    "pickands",
    "scaling",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "diagnose": "diagnostics",
        "Diagnosis": "diagnostics",
        "scaling": "diagnostics",
        "Statistic": "diagnostics_tails",
        "Tails": "diagnostics_tails",
        "kurtosis": "diagnostics_tails",
        "jarque_bera": "diagnostics_tails",
        "pickands": "diagnostics_tails",
        "autocovariance_decay": "diagnostics_memory",
        "integrated_variance_decay": "diagnostics_memory",
        "gph": "diagnostics_memory",
        "fractional_ljung_box": "diagnostics_memory",
    },
)
