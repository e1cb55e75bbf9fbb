"""The mathematics alone: fBm and stable theory, Hurst estimators and simulators."""

from typing import TYPE_CHECKING

from roughcast.core.lazy import lazy_exports

if TYPE_CHECKING:
    from roughcast.fractional.characteristic import StableFit, estimate_stable
    from roughcast.fractional.codifference import StablePredictor, lfsm_predictor
    from roughcast.fractional.gaussian import simulate_fbm, simulate_fgn
    from roughcast.fractional.hurst import estimate_hurst
    from roughcast.fractional.lags import optimal_lags
    from roughcast.fractional.prediction import (
        Predictor,
        conditional_hit_ratio,
        hit_ratio,
        predictor,
    )
    from roughcast.fractional.rough_kernel import rfsv_weights
    from roughcast.fractional.rough_prices import RoughPrices, simulate_rfsv
    from roughcast.fractional.stable_motion import simulate_lfsm
    from roughcast.fractional.ternary import (
        Probabilities,
        expected_return,
        lower_semideviation,
        optimal_threshold,
        ternary_probabilities,
    )
    from roughcast.fractional.threshold import threshold_factor

__all__ = [
    "Predictor",
    "Probabilities",
    "RoughPrices",
    "StableFit",
    "StablePredictor",
    "conditional_hit_ratio",
    "estimate_hurst",
    "estimate_stable",
    "expected_return",
    "hit_ratio",
    "lfsm_predictor",
    "lower_semideviation",
    "optimal_lags",
    "optimal_threshold",
    "predictor",
    "rfsv_weights",
    "simulate_fbm",
    "simulate_fgn",
    "simulate_lfsm",
    "simulate_rfsv",
    "ternary_probabilities",
    "threshold_factor",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "predictor": "prediction",
        "Predictor": "prediction",
        "hit_ratio": "prediction",
        "conditional_hit_ratio": "prediction",
        "optimal_lags": "lags",
        "Probabilities": "ternary",
        "ternary_probabilities": "ternary",
        "expected_return": "ternary",
        "lower_semideviation": "ternary",
        "optimal_threshold": "ternary",
        "threshold_factor": "threshold",
        "simulate_fbm": "gaussian",
        "simulate_fgn": "gaussian",
        "estimate_hurst": "hurst",
        "estimate_stable": "characteristic",
        "StableFit": "characteristic",
        "simulate_lfsm": "stable_motion",
        "lfsm_predictor": "codifference",
        "StablePredictor": "codifference",
        "rfsv_weights": "rough_kernel",
        "simulate_rfsv": "rough_prices",
        "RoughPrices": "rough_prices",
    },
)
