# Garcin, Sawaya and Valade, "Prediction of linear fractional stable motions using codifference",
# Figures 6 and 7: estimate and forecast on simulated paths. The paper's d is lags + 1.
# It needs no data files.
name: lfsm-simulation
data:
  alpha 1.5 H 0.3: {simulate: lfsm, alpha: 1.5, hurst: 0.3, bars: 5000}
  alpha 1.5 H 0.5: {simulate: lfsm, alpha: 1.5, hurst: 0.5, bars: 5000}
  alpha 1.5 H 0.8: {simulate: lfsm, alpha: 1.5, hurst: 0.8, bars: 5000}
  alpha 1.8 H 0.3: {simulate: lfsm, alpha: 1.8, hurst: 0.3, bars: 5000}
  alpha 1.8 H 0.5: {simulate: lfsm, alpha: 1.8, hurst: 0.5, bars: 5000}
  alpha 1.8 H 0.8: {simulate: lfsm, alpha: 1.8, hurst: 0.8, bars: 5000}
benchmark: fbm_d15
models:
  lfsm_d2: {type: lfsm, window: 500, lags: 1}
  fbm_d2: {type: fbm, window: 500, lags: 1}
  ar_d2: {type: ar, window: 500, order: 1}
  lfsm_d15: {type: lfsm, window: 500, lags: 14}
  fbm_d15: {type: fbm, window: 500, lags: 14}
  ar_d15: {type: ar, window: 500, order: 14}
