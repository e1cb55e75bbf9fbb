name: stored-variance
data:
  variance:
    simulate: rfsv
    hurst: 0.1
    bars: 200
    seed: 3
horizon: 1
risk_aversion: 0.1
models:
  har:
    type: har
    window: 80
    warmup: null
    refit_every: 1
    periods:
    - 1
    - 5
    - 20
    inputs: []
  rfsv:
    type: rfsv
    window: 80
    warmup: null
    refit_every: 1
    hurst: variogram
    scales: null
strategies:
  ternary:
    type: ternary
    threshold: 0.0
    cost_aware: false
    holding: overlapping
    stop_loss: null
    take_profit: null
execution:
  capital: 100000.0
  leverage: 1.0
  max_leverage: null
  fill: next_open
  delay: 0
  spread: 0.0
  commission: 0.0
  slippage: 0.0
  financing: 0.0
  lot_size: null
  pip_size: null
  currency: null
  rate: null
  hours: null
benchmark: har
