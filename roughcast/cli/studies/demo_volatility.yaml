# Which model best forecasts tomorrow's variance of the S&P 500, measured by its daily range?
name: demo-volatility
data:
  SP500: {path: "sample:sp500", realized: {measure: parkinson}}
models:
  har: {type: har}
  rough: {type: rough}
  rfsv: {type: rfsv}
  fgn: {type: fgn}
  garch: {type: garch}
benchmark: har
