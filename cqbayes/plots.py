"""The report's figures, one function each. Each draws on ``ax``, or on new axes, and returns them."""

from cqbayes.reporting.figures.history import hydrograph, loads, paths, prediction, series
from cqbayes.reporting.figures.moments import (
    autocorrelation,
    check,
    cross_covariance,
    density,
    driver_autocorrelation,
)
from cqbayes.reporting.figures.posteriors import prior_posterior, trace
from cqbayes.reporting.figures.response import lag_sensitivity, loop, scale_family

__all__ = [
    "autocorrelation",
    "check",
    "cross_covariance",
    "density",
    "driver_autocorrelation",
    "hydrograph",
    "lag_sensitivity",
    "loads",
    "loop",
    "paths",
    "prediction",
    "prior_posterior",
    "scale_family",
    "series",
    "trace",
]
