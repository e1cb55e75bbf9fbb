# rough against HAR and RFSV on eight indices' daily realized variance: the table of docs/rough.md.
#
#   roughcast run configs/rough.yaml --data-dir FOLDER
#
# The two files hold the Oxford-Man realized library's 5-minute variance and close-to-close
# returns, with a date and then one column for each index.
name: rough
data:
  AEX:
    path: volatility/oxford_man_rv5.csv
    column: .AEX
    kind: variance
    extras: {returns: {path: volatility/oxford_man_returns.csv, column: .AEX}}
  FCHI:
    path: volatility/oxford_man_rv5.csv
    column: .FCHI
    kind: variance
    extras: {returns: {path: volatility/oxford_man_returns.csv, column: .FCHI}}
  FTSE:
    path: volatility/oxford_man_rv5.csv
    column: .FTSE
    kind: variance
    extras: {returns: {path: volatility/oxford_man_returns.csv, column: .FTSE}}
  IXIC:
    path: volatility/oxford_man_rv5.csv
    column: .IXIC
    kind: variance
    extras: {returns: {path: volatility/oxford_man_returns.csv, column: .IXIC}}
  N225:
    path: volatility/oxford_man_rv5.csv
    column: .N225
    kind: variance
    extras: {returns: {path: volatility/oxford_man_returns.csv, column: .N225}}
  OSEAX:
    path: volatility/oxford_man_rv5.csv
    column: .OSEAX
    kind: variance
    extras: {returns: {path: volatility/oxford_man_returns.csv, column: .OSEAX}}
  SMSI:
    path: volatility/oxford_man_rv5.csv
    column: .SMSI
    kind: variance
    extras: {returns: {path: volatility/oxford_man_returns.csv, column: .SMSI}}
  SPX:
    path: volatility/oxford_man_rv5.csv
    column: .SPX
    kind: variance
    extras: {returns: {path: volatility/oxford_man_returns.csv, column: .SPX}}
horizon: [1, 5, 20]
benchmark: har
models:
  har: {type: har}
  rfsv: {type: rfsv}
  average: {type: average, of: [har, rfsv]}
  rough_no_inputs: {type: rough, inputs: []}
  rough_no_returns: {type: rough, inputs: [weekday, holidays]}
  # Each HAR below has all the past, and the same inputs as the rough after it.
  har_no_holidays: {type: har, window: null, inputs: [leverage, weekday]}
  rough_no_holidays: {type: rough, inputs: [leverage, weekday]}
  har_all_inputs: {type: har, window: null, inputs: [leverage, weekday, holidays]}
  rough: {type: rough}
