# Garcin, "Forecasting with fractional Brownian motion: a financial perspective", section 5.1.1:
# tomorrow's return from the last three. The indices are Yahoo Finance's, the pound is FRED's.
name: garcin-daily
data:
  SPX: {path: daily/GSPC_yahoo.csv, start: 2000, end: 2021-04-12}
  CAC: {path: daily/FCHI_yahoo.csv, start: 2000, end: 2021-04-12}
  GBPUSD: {path: daily/DEXUSUK.csv, start: 2003-12, end: 2021-04-12}
benchmark: ar
models:
  fbm: {type: fbm, window: 504, lags: 3}
  ar: {type: ar, window: 504, order: 3}
execution: {fill: close}   # nobody can trade an index at its printed open
