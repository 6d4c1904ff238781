"""The paper's results, as text so that they keep their digits. They are only ever compared with."""

TABLE_6 = {"mean": "41.560", "variance": "2754.8", "skewness": "10.096", "excess kurtosis": "210.19"}

# The mean of TN is printed as 0.1084 in Table 7, and as here in Table A1.
TABLE_7 = {
    "TN": {"mean": "1.084", "variance": "0.2676", "covariance": "9.766"},
    "TP": {"mean": "1.248", "variance": "1.659", "covariance": "28.79"},
    "TOC": {"mean": "1.119", "variance": "0.5432", "covariance": "19.36"},
}
PEAK_LAGS = {"TN": "1.07", "TP": "1.20", "TOC": "1.42"}
HITTING_TIME = "0.289273"

# From Δ = −0.5 to 0.5.
TABLE_8 = {
    "peak_lag": "1.74 1.53 1.37 1.25 1.15 1.07 1.00 0.94 0.89 0.85 0.81",
    "kl": "0.1034 0.05935 0.03035 0.01239 0.002871 0.000 0.002511 0.009467 0.02015 0.03402 0.05062",
    "covariance": "6.794 7.508 8.149 8.733 9.269 9.766 10.23 10.66 11.07 11.45 11.82",
}

# At Δt = 0.1, 0.01, 0.001 and 0.0001, from a million paths.
TABLE_1 = {
    ("mean", "A"): (4.907e-2, 4.621e-2, 5.437e-2, 4.562e-2),
    ("mean", "B"): (1.777e-2, 1.638e-2, 1.828e-2, 1.155e-2),
    ("mean", "C"): (2.923e-3, 2.797e-3, 2.211e-3, 2.151e-3),
    ("variance", "A"): (457.2, 44.60, 8.207, 5.976),
    ("variance", "B"): (46.00, 4.395, 2.118, 1.418),
    ("variance", "C"): (2.792, 0.6570, 0.2526, 0.3330),
}
TABLE_3 = (0.9203, 0.3729, 0.2998, 0.2906)

# Coarse, nominal and fine, from 1,000 years.
TABLES_A = {
    ("TN", "mean"): (1.074, 1.074, 1.085),
    ("TN", "variance"): (0.2601, 0.2703, 0.2548),
    ("TP", "mean"): (1.218, 1.223, 1.244),
    ("TP", "variance"): (1.591, 1.651, 1.853),
    ("TOC", "mean"): (1.084, 1.104, 1.114),
    ("TOC", "variance"): (0.4919, 0.5562, 0.6497),
}
