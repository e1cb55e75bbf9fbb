# The sliding window test of the abstract on fractional volatility: fGn against GARCH(1,1), by
# relative_error. The S&P 500 stands in for NYSE Euronext.
name: fgn-garch
data:
  induced 2004-09:   # the abstract's dates, and its volatility from a few daily closes
    path: daily/GSPC_yahoo.csv
    start: 2004-08-12
    end: 2009-04-29
    realized: induced
  induced 2000-21: {path: daily/GSPC_yahoo.csv, start: 2000, end: 2021-02-24, realized: induced}
  realized 2000-21:
    path: volatility/oxford_man_rv5.csv
    column: .SPX
    kind: variance
    end: 2021-02-24
    extras: {returns: {path: volatility/oxford_man_returns.csv, column: .SPX}}
horizon: [1, 10]
benchmark: garch_moments
models:
  fgn1: {type: fgn, window: 500, support: 1}
  fgn10: {type: fgn, window: 500, support: 10}
  garch_moments: {type: garch, window: 500, fit: moments}   # the abstract's rival
  garch: {type: garch, window: 500}
  har: {type: har, window: 500}
