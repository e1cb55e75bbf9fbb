# The variance models against HAR. The daily range stands in for realized variance.
name: volatility
data:
  SP500: {path: "sample:sp500", realized: {measure: parkinson}}
horizon: [1, 5]
models:
  har: {type: har}
  rough: {type: rough}
  rfsv: {type: rfsv}
  fgn: {type: fgn}
  garch: {type: garch}
  blend: {type: average, of: [har, rfsv]}
benchmark: har
