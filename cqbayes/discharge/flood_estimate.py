"""The paper's two-step estimate of the flood model, section 4.2.1."""

import numpy as np
from scipy import optimize, stats

from cqbayes.errors import InputError
from cqbayes.records.hydrograph import Hydrograph, autocovariance
from cqbayes.theory.floods import A3_RANGE, FloodModel, flood_model
from cqbayes.theory.rates import SCALE_RANGE, SHAPE_RANGE, GammaRates, Rates, SingleRate

LONGEST_LAG = 30.0  # days; the paper does not state its own
_MOST_LAGS = 120


def least_squares_rates(lags: np.ndarray, correlation: np.ndarray, *, long: bool) -> Rates:
    """The gamma measure, or the single rate, whose autocorrelation is nearest to the one given."""
    kind, ranges = (GammaRates, [SHAPE_RANGE, SCALE_RANGE]) if long else (SingleRate, [SCALE_RANGE])
    low, high = np.log(ranges).T + np.array([[1e-9], [-1e-9]])

    def misfit(logs: np.ndarray) -> np.ndarray:
        return kind(*np.exp(logs))._laplace(np, lags) - correlation

    # The sum of squares is flat far from its minimum, so start from the best of a coarse grid.
    grid = np.reshape(np.meshgrid(*np.linspace(low, high, 15).T), (len(ranges), -1))
    start = grid[:, (misfit(grid) ** 2).sum(axis=-1).argmin()]
    return kind(*np.exp(optimize.least_squares(misfit, start, bounds=(low, high)).x))


def recession_rates(flow: Hydrograph) -> GammaRates:
    """Step one: θ, by least squares on the autocorrelation at evenly spaced lags."""
    longest = int(min(LONGEST_LAG, flow.duration / 4) / flow.step)
    lags = np.arange(0, longest + 1, 1 + longest // _MOST_LAGS)
    with np.errstate(invalid="ignore"):
        covariance = autocovariance(flow.values, lags)
    seen = np.isfinite(covariance)
    if seen.sum() < 3 or not covariance[0] > 0:
        raise InputError(
            f"{flow.duration:g} days of discharge are too few, or too steady, to give an autocorrelation. "
            "Use a longer record."
        )
    rates = least_squares_rates(lags[seen] * flow.step, covariance[seen] / covariance[0], long=True)
    assert isinstance(rates, GammaRates)
    return rates


def two_step_estimate(flow: Hydrograph) -> FloodModel:
    """α and β from the autocorrelation, then a1, a2 and a3 by minimising (40).

    As in the paper, values count as instantaneous, though means over a day vary less.
    """
    theta, values = recession_rates(flow), flow.values[np.isfinite(flow.values)]
    observed = np.array([values.mean(), values.var(), stats.skew(values), stats.kurtosis(values)])

    def model(logs: np.ndarray) -> FloodModel:
        mean, variance, taper = np.exp(logs)
        return flood_model(mean, variance, theta.shape + 1, theta.scale, 1 - taper)

    def relative_errors(logs: np.ndarray) -> np.ndarray:
        m = model(logs)
        return 1 - np.array([m.mean(), m.variance(), m.skewness(), m.excess_kurtosis()]) / observed

    start, (most, least) = np.log([*observed[:2], 0.5]), np.log(1 - np.array(A3_RANGE))
    bounds = [*(start[:2] - 5), least + 1e-9], [*(start[:2] + 5), most - 1e-9]
    return model(optimize.least_squares(relative_errors, start, bounds=bounds).x)
