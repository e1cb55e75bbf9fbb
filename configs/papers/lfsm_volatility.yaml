# Garcin, Sawaya and Valade, "Prediction of linear fractional stable motions using codifference",
# Figure 10: tomorrow's change in the realized variance of eight indices, from the Oxford-Man
# library. The paper's d is lags + 1.
name: lfsm-volatility
data:
  AEX: &index {path: volatility/oxford_man_rv5.csv, column: .AEX, kind: variance, end: 2021-04-12}
  FCHI: {<<: *index, column: .FCHI}
  FTSE: {<<: *index, column: .FTSE}
  IXIC: {<<: *index, column: .IXIC}
  N225: {<<: *index, column: .N225}
  OSEAX: {<<: *index, column: .OSEAX}
  SMSI: {<<: *index, column: .SMSI}
  SPX: {<<: *index, column: .SPX}
benchmark: fbm_d12
models:
  lfsm_d2: {type: lfsm, window: 504, lags: 1}
  fbm_d2: {type: fbm, window: 504, lags: 1}
  lfsm_d6: {type: lfsm, window: 504, lags: 5}
  fbm_d6: {type: fbm, window: 504, lags: 5}
  lfsm_d12: {type: lfsm, window: 504, lags: 11}
  fbm_d12: {type: fbm, window: 504, lags: 11}
