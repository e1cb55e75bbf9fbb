# Garcin, Sawaya and Valade, "Prediction of linear fractional stable motions using codifference",
# Figure 14: the week of fx_week.yaml, a quarter of an hour and an hour ahead. The paper's d is
# lags + 1, and the lags are a horizon apart.
name: lfsm-fx
data:
  EURGBP: {path: fx/HISTDATA_COM_ASCII_EURGBP_M12019.zip, start: 2019-06-23, end: 2019-06-28}
  EURUSD: {path: fx/HISTDATA_COM_ASCII_EURUSD_M12019.zip, start: 2019-06-23, end: 2019-06-28}
  GBPUSD: {path: fx/HISTDATA_COM_ASCII_GBPUSD_M12019.zip, start: 2019-06-23, end: 2019-06-28}
horizon: [15, 60]
benchmark: fbm_d3
models:
  lfsm_d2: {type: lfsm, window: 720, lags: 1}
  lfsm_d3: {type: lfsm, window: 720, lags: 2}
  lfsm_d12: {type: lfsm, window: 720, lags: 11}
  fbm_d3: {type: fbm, window: 720, lags: 2}
execution: {spread: 0.5 bps}   # the paper charges nothing; the signal scores are before costs
