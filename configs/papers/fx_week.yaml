# Garcin, "Forecasting with fractional Brownian motion: a financial perspective", Table 5:
# one week of minute bars, forecast an hour ahead. The zips are HistData.com's, as downloaded.
name: fx-week
data:
  EURGBP: {path: fx/HISTDATA_COM_ASCII_EURGBP_M12019.zip, start: 2019-06-23, end: 2019-06-28}
  EURUSD: {path: fx/HISTDATA_COM_ASCII_EURUSD_M12019.zip, start: 2019-06-23, end: 2019-06-28}
  GBPUSD: {path: fx/HISTDATA_COM_ASCII_GBPUSD_M12019.zip, start: 2019-06-23, end: 2019-06-28}
horizon: 60
risk_aversion: 0.1
models:
  uniform: {type: fbm, window: 720, lags: 2, spacing: uniform}
  optimal: {type: fbm, window: 720, lags: 2, spacing: optimal}
strategies:
  always: {type: ternary, threshold: 0}
  picky: {type: ternary, threshold: optimal}
execution: {spread: 0.5 bps}   # the paper charges nothing; the signal scores are before costs
