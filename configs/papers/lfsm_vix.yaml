# Garcin, Sawaya and Valade, "Prediction of linear fractional stable motions using codifference",
# Figure 12: tomorrow's change in Cboe's VIX. The paper's d is lags + 1.
name: lfsm-vix
data:
  VIX:   # read as a volatility, since the index itself cannot be bought
    path: daily/VIX_History.csv
    kind: volatility
    units: annual_percent
    start: 2000
    end: 2021-04-12
benchmark: random_walk
models:
  random_walk: {type: random_walk, window: 504}
  lfsm_d2: {type: lfsm, window: 504, lags: 1}
  fbm_d2: {type: fbm, window: 504, lags: 1}
  lfsm_d3: {type: lfsm, window: 504, lags: 2}
  fbm_d3: {type: fbm, window: 504, lags: 2}
  lfsm_d4: {type: lfsm, window: 504, lags: 3}
  fbm_d4: {type: fbm, window: 504, lags: 3}
  lfsm_d6: {type: lfsm, window: 504, lags: 5}
  fbm_d6: {type: fbm, window: 504, lags: 5}
  lfsm_d8: {type: lfsm, window: 504, lags: 7}
  fbm_d8: {type: fbm, window: 504, lags: 7}
  lfsm_d12: {type: lfsm, window: 504, lags: 11}
  fbm_d12: {type: fbm, window: 504, lags: 11}
