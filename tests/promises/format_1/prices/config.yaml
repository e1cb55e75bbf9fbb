name: stored
data:
  rough:
    simulate: fbm
    hurst: 0.35
    bars: 160
    seed: 1
  walk:
    simulate: fbm
    hurst: 0.5
    bars: 160
    seed: 2
horizon: 2
risk_aversion: 0.1
models:
  fbm:
    type: fbm
    window: 40
    warmup: null
    refit_every: 1
    hurst: two_scale
    scales: null
    lags: 2
    spacing: optimal
strategies:
  picky:
    type: ternary
    threshold: optimal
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
  spread: 1 bps
  commission: 0.0
  slippage: 0.0
  financing:
    long: 0.02
    short: 0.01
  lot_size: null
  pip_size: null
  currency: null
  rate: null
  hours: null
portfolio:
  rough: 0.5
  walk: 0.5
sweep:
  grid:
    models.fbm.window:
    - 30
    - 40
    horizon:
    - 1
    - 2
  sample: null
  seed: 0
  walk_forward:
    train: 60d
    test: 30d
