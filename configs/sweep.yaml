# Is the best of 60 fBm settings on the ECB's daily rates anything more than the luckiest?
name: sweep
data:
  EURUSD: sample:eurusd
  GBPUSD: sample:gbpusd
models:
  fbm: {type: fbm, lags: 2, spacing: optimal}
strategies:
  ternary: {type: ternary}
execution: {spread: 0.5 bps}
sweep:
  grid:
    models.fbm.window: [60, 125, 250, 500, 750]
    horizon: [1, 2, 5, 10]
    strategies.ternary.threshold: [0, 2 bps, optimal]
  walk_forward: {train: 2y, test: 180d}
