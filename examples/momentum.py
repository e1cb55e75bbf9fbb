"""A model of your own. In a study: `type: momentum.py:Momentum`. To try it: run this file."""

import numpy as np

import roughcast as rc


class Momentum(rc.Model):
    """The window's mean change goes on."""

    window: int = 60
    """The bars that the trend is measured over."""

    def forecast(self, history: rc.History, horizon: int) -> rc.Forecast | rc.Skip:
        steps = np.diff(history.values)
        if not steps.any():
            return rc.Skip("the window is flat")
        drift, noise = steps.mean(), steps.std()
        return rc.Forecast(horizon * drift, np.sqrt(horizon) * noise, estimates={"drift": drift})


if __name__ == "__main__":
    rc.check_model(Momentum())
    print(rc.backtest("sample:eurusd", Momentum(), horizon=5).summary)
