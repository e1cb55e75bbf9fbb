"""The figures that the papers print. Hit ratios and shares are in percent."""

# Garcin, "Forecasting with fractional Brownian motion: a financial perspective".

# Tables 1 and 2, by H: for 1 to 6 lags, the optimal lags at a horizon of 1 and their hit ratio.
OPTIMAL_LAGS = {
    0.65: [
        ([1.000], 57.42),
        ([0.289, 3.454], 58.14),
        ([0.127, 1.000, 7.896], 58.72),
        ([0.067, 0.458, 2.185, 14.979], 58.90),
        ([0.039, 0.253, 1.000, 3.949, 25.407], 58.99),
        ([0.025, 0.156, 0.562, 1.780, 6.411, 39.919], 59.05),
    ],
    0.15: [
        ([1.000], 62.56),
        ([0.367, 2.726], 64.34),
        ([0.193, 1.000, 5.168], 65.72),
        ([0.120, 0.539, 1.856, 8.365], 66.29),
        ([0.081, 0.341, 1.000, 2.933, 12.347], 66.66),
        ([0.058, 0.236, 0.637, 1.570, 4.241, 17.170], 66.91),
    ],
}

# Section 5.1.1: hit ratios with three lags.
DAILY = {
    "SPX": {"fbm": 51.5, "ar": 51.8},
    "CAC": {"fbm": 52.1, "ar": 50.8},
    "GBPUSD": {"fbm": 50.2, "ar": 50.1},
}

# Tables 3 and 4, with these columns.
PREDICTORS = ("fbm1", "fbm6", "ar1", "ar6")
AIC = {
    "AEX": (875.9, 812.9, 877.7, 823.6),
    "FCHI": (795.0, 734.8, 796.7, 742.1),
    "FTSE": (886.4, 826.8, 888.0, 837.7),
    "IXIC": (920.1, 856.6, 916.8, 861.2),
    "N225": (770.9, 716.8, 772.8, 727.4),
    "OSEAX": (937.5, 838.2, 939.1, 845.5),
    "SMSI": (1025.4, 931.1, 1027.4, 940.6),
    "SPX": (933.6, 873.9, 935.4, 880.9),
}
HIT_RATIOS = {
    "AEX": (62.4, 65.8, 62.5, 65.7),
    "FCHI": (63.0, 66.8, 62.8, 66.0),
    "FTSE": (64.8, 67.5, 64.3, 67.4),
    "IXIC": (62.2, 64.6, 62.1, 64.3),
    "N225": (62.9, 67.4, 62.8, 67.1),
    "OSEAX": (64.0, 67.9, 63.8, 67.6),
    "SMSI": (61.6, 64.0, 61.4, 63.7),
    "SPX": (63.0, 66.2, 62.9, 65.7),
}

# Table 5, by pair, lags and strategy: return × 10⁵, risk × 10⁴, risk-adjusted × 10⁵, p⁺ and p⁰.
WEEK = {
    ("EURGBP", "uniform", "always"): (-0.51, 2.47, -2.97, 49.8, 0.0),
    ("EURGBP", "optimal", "always"): (3.66, 2.26, 1.40, 52.9, 0.0),
    ("EURGBP", "optimal", "picky"): (3.09, 1.50, 1.59, 30.2, 43.1),
    ("EURUSD", "uniform", "always"): (2.82, 1.85, 0.97, 54.6, 0.0),
    ("EURUSD", "optimal", "always"): (1.52, 1.91, -0.39, 54.3, 0.0),
    ("EURUSD", "optimal", "picky"): (1.37, 1.20, 0.17, 34.4, 36.0),
    ("GBPUSD", "uniform", "always"): (1.97, 2.42, -0.45, 50.6, 0.0),
    ("GBPUSD", "optimal", "always"): (4.22, 2.31, 1.91, 52.4, 0.0),
    ("GBPUSD", "optimal", "picky"): (4.58, 1.63, 2.96, 33.5, 37.7),
}

# Garcin, Sawaya and Valade, "Prediction of linear fractional stable motions using codifference".

# Table 1: Jarque-Bera and kurtosis of the changes of log volatility.
TAILS = {
    "AEX": (1303, 5.41),
    "FCHI": (1154, 5.25),
    "FTSE": (416, 4.35),
    "IXIC": (233, 3.97),
    "N225": (1183, 5.21),
    "OSEAX": (295, 4.19),
    "SMSI": (1026, 5.45),
    "SPX": (150, 3.80),
}

# Section 5.1: α of the S&P 500's realized volatility, by the days that a change spans.
STABILITY = {1: 1.91, 5: 1.80, 10: 1.82, 22: 1.77}

# Section 5.2: hit ratios an hour ahead with d = 3.
LFSM_WEEK = {
    "EURGBP": {"lfsm_d3": 50.39, "fbm_d3": 49.8},
    "EURUSD": {"lfsm_d3": 54.71, "fbm_d3": 54.6},
    "GBPUSD": {"lfsm_d3": 54.18, "fbm_d3": 50.6},
}

# Courceau, "Volatility is Rough".

# Table D.7, with these columns: P by series and horizon. It labels the horizon of 20 as 10.
RIVALS = ("ar5", "ar10", "har", "rfsv")
P_RATIOS = {
    ("BAC", 1): (0.118, 0.119, 0.117, 0.115),
    ("BAC", 5): (0.190, 0.190, 0.191, 0.190),
    ("BAC", 20): (0.307, 0.305, 0.332, 0.301),
    ("SPY", 1): (0.218, 0.218, 0.214, 0.214),
    ("SPY", 5): (0.342, 0.342, 0.341, 0.346),
    ("SPY", 20): (0.532, 0.532, 0.543, 0.530),
}
