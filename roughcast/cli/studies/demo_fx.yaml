# Do fractional models forecast next week's move in the ECB's daily rates?
name: demo-fx
data:
  EURUSD: sample:eurusd
  GBPUSD: sample:gbpusd
horizon: 5
models:
  fbm: {type: fbm, lags: 2, spacing: optimal}
  lfsm: {type: lfsm, lags: 2}
  ar: {type: ar, order: 2}
strategies:
  ternary: {type: ternary, threshold: optimal}
execution: {spread: 1 bps}
