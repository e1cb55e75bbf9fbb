# Two ways to trade a variance forecast on the S&P 500. The VIX sample starts in 2014, which is
# where the 500 days of warm-up end. With your own files, the data would read:
#   path: oxford_man_rv5.csv
#   column: .SPX
#   kind: variance
#   extras: {close: GSPC.csv, implied: VIX_History.csv}
name: volatility-strategies
data:
  SP500:
    path: sample:sp500
    start: 2012-01-09
    realized: {measure: garman_klass}
    extras: {implied: "sample:vix"}
horizon: 21                 # the VIX looks 30 calendar days ahead
models:
  rfsv: {type: rfsv}
  har: {type: har}
  garch: {type: garch}
strategies:
  steady: {type: vol_target, target: 10 %, max_leverage: 2, band: 0.1}
  premium: {type: variance_premium, threshold: 1, cost: 0.5 points}
execution: {spread: 1 bps}
benchmark: har
