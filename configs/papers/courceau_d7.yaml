# Courceau, "Volatility is Rough", Table D.7: compare its P with p_ratio. The realized variances
# are those of Noureldin, Shephard and Sheppard, "Multivariate high-frequency-based volatility
# (HEAVY) models".
name: courceau-d7
data:
  BAC: &heavy
    path: volatility/spy_bac_realized_covariance_5min.csv
    column: BAC realized variance
    kind: variance
    units: percent
  SPY: {<<: *heavy, column: SPY realized variance}
horizon: [1, 5, 10, 20]   # the table labels its third horizon 10, and the text says 20
benchmark: har
models:
  ar5: {type: ar, window: 500, order: 5, difference: false, fit: yule_walker}
  ar10: {type: ar, window: 500, order: 10, difference: false, fit: yule_walker}
  direct5: {type: har, window: 500, periods: [1, 2, 3, 4, 5]}   # AR(5), fitted for each horizon
  har: {type: har, window: 500}
  rfsv: {type: rfsv, window: 500}
