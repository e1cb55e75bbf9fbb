# The price models on the ECB's daily rates, a week ahead, in a dollar account.
name: fx
data:
  EURUSD: sample:eurusd
  GBPUSD: sample:gbpusd
horizon: 5
models:
  fbm: {type: fbm, lags: 2, spacing: optimal}
  lfsm: {type: lfsm, lags: 2}
  ar: {type: ar, order: 2}
  garch: {type: garch}
strategies:
  always: {type: ternary, threshold: 0}
  picky: {type: ternary, threshold: optimal, cost_aware: true}
execution:
  currency: USD
  spread: 1 pips
  commission: 0.2 bps
portfolio: {EURUSD: 0.5, GBPUSD: 0.5}
