# The fractional volatility abstract's sliding window test: fGn against GARCH(1,1), by
# relative_error. Its dates are kept, and the S&P 500 stands in for NYSE Euronext.
name: fgn-garch
data:
  SPX:
    path: daily/GSPC_yahoo.csv
    start: 2004-08-12
    end: 2009-04-29
    realized: {measure: induced, window: 5}
  all: {path: daily/GSPC_yahoo.csv, start: 2000, realized: induced}
  rv: {path: volatility/oxfordman_long_format_spx.csv, column: rv5, kind: variance, extras: {returns: {path: volatility/oxford_man_returns.csv, column: .SPX}}}
horizon: [1, 5, 10]
benchmark: garch_moments
models:
  fgn1: {type: fgn, support: 1}
  fgn10: {type: fgn, support: 10}
  garch_moments: {type: garch, fit: moments}
  garch: {type: garch}
  har: {type: har}
  random_walk: {type: random_walk}
