# Garcin, "Forecasting with fractional Brownian motion: a financial perspective", Tables 3 and 4:
# tomorrow's change in the realized variance of eight indices, from the Oxford-Man library.
name: garcin-volatility
data:
  AEX: &index {path: volatility/oxford_man_rv5.csv, column: .AEX, kind: variance, end: 2021-04-12}
  FCHI: {<<: *index, column: .FCHI}
  FTSE: {<<: *index, column: .FTSE}
  IXIC: {<<: *index, column: .IXIC}
  N225: {<<: *index, column: .N225}
  OSEAX: {<<: *index, column: .OSEAX}
  SMSI: {<<: *index, column: .SMSI}
  SPX: {<<: *index, column: .SPX}
benchmark: ar6
models:
  fbm1: {type: fbm, window: 504, lags: 1}
  fbm6: {type: fbm, window: 504, lags: 6}
  ar1: {type: ar, window: 504, order: 1}
  ar6: {type: ar, window: 504, order: 6}
