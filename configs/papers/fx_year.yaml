# The rules of fx_week.yaml over the whole of 2019, which the paper does not try.
name: fx-year
data:
  EURGBP: {path: fx/HISTDATA_COM_ASCII_EURGBP_M12019.zip}
  EURUSD: {path: fx/HISTDATA_COM_ASCII_EURUSD_M12019.zip}
  GBPUSD: {path: fx/HISTDATA_COM_ASCII_GBPUSD_M12019.zip}
horizon: 60
risk_aversion: 0.1
models:
  uniform: {type: fbm, window: 720, lags: 2, spacing: uniform}
  optimal: {type: fbm, window: 720, lags: 2, spacing: optimal}
strategies:
  always: {type: ternary, threshold: 0}
  picky: {type: ternary, threshold: optimal}
execution: {spread: 0.5 bps}
