# Every combination of data, horizon, model and strategy is one run.
# "roughcast models" lists the types and "roughcast models fbm" a type's parameters.
name: my-study

data:
  EURUSD: sample:eurusd
  # Your own file, relative to this one. "roughcast inspect FILE" shows how it is read.
  # MINE: {path: prices.csv, start: 2020-01-01, instrument: EUR/USD}

horizon: 5            # in bars, or a duration such as 1h
risk_aversion: 0.1

models:
  fbm: {type: fbm, window: 500, lags: 2, spacing: optimal}
  ar: {type: ar, window: 500, order: 2}
  # mine: {type: my_models.py:Momentum, window: 60}

strategies:
  always: {type: ternary, threshold: 0}
  picky: {type: ternary, threshold: optimal, cost_aware: true}

execution:
  capital: 100000
  spread: 1 bps

# Read by "roughcast sweep" alone.
sweep:
  grid:
    models.fbm.window: [250, 500, 1000]
