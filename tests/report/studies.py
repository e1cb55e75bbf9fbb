"""Small studies on simulated and sample data."""

import numpy as np
import pandas as pd

import roughcast as rc

HOSTILE = [
    "</script><img src=x onerror=window.hacked=1>",
    '<a href="x">[bold red]%{x}</a>',
    "=1+1\x1b[31m\n{{ 7 * 7 }}",
]


class Mute(rc.Model):
    window: int = 100

    def forecast(self, history, horizon):
        return rc.Skip("it has nothing to say")


class Bull(rc.Model):
    """Always up, and with no scale."""

    window: int = 100

    def forecast(self, history, horizon):
        return rc.Forecast(mean=1e-4)


def prices(changes, freq="D"):
    index = pd.date_range("2001-01-01", periods=len(changes), freq=freq)
    return pd.DataFrame({"close": 100 * np.exp(np.cumsum(changes))}, index)


def walk(seed, bars=3000, drift=0.0):
    return prices(drift + 0.005 * np.random.default_rng(seed).standard_t(3, bars))


def rough_price(hurst=0.35, bars=4000, seed=0):
    return {"simulate": "fbm", "hurst": hurst, "bars": bars, "seed": seed}


def price_study(**changes):
    return {
        "name": "prices",
        "data": {"rough": rough_price(), "plain": rough_price(0.5)},
        "models": {"fbm": {"type": "fbm", "window": 200}, "ar": {"type": "ar", "window": 200}},
        "strategies": {"picky": {"type": "ternary", "threshold": "optimal"}},
        "execution": {"spread": "1 bps"},
        **changes,
    }


def variance_study(**changes):
    return {
        "name": "variances",
        "data": {"noisy": {"simulate": "fgn", "bars": 2500}},
        "models": {"naive": "random_walk", "slow": "har", "twin": "har"},
        **changes,
    }
