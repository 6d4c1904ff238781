"""How far one rate measure is from another, and the measures within a given distance."""

import numpy as np
from scipy import special

from cqbayes.components.component import Value
from cqbayes.theory.rates import SCALE_RANGE, SHAPE_RANGE, GammaRates, Rates, SingleRate

_DIRECTIONS = 96
_FARTHEST = 20.0  # in the logarithm of a shape or a mean rate: beyond every supported measure


def scale_of(rates: Rates) -> Value:
    """ξ, per day."""
    return rates.scale if isinstance(rates, GammaRates) else rates.rate


def rescaled(rates: Rates, scale: Value) -> Rates:
    return GammaRates(rates.shape, scale) if isinstance(rates, GammaRates) else SingleRate(scale)


def kl_divergence(rates: Rates, baseline: Rates) -> Value:
    """KL(rates ‖ baseline). For equal shapes this is (48); two single rates share no mass."""
    if isinstance(rates, GammaRates) and isinstance(baseline, GammaRates):
        return _gamma_kl(rates.shape, rates.scale, baseline)
    return np.where(scale_of(rates) == scale_of(baseline), 0.0, np.inf)


def distance(rates: Rates, baseline: Rates) -> Value:
    """KL, or for a single rate, where that is infinite, the size of the relative change."""
    if isinstance(baseline, GammaRates):
        return kl_divergence(rates, baseline)
    return np.abs(scale_of(rates) / baseline.rate - 1)


def rim(baseline: Rates, radius: float) -> tuple[Rates, bool]:
    """Measures at this ``distance`` on all sides, and whether the supported range cut any short."""
    if isinstance(baseline, SingleRate):
        wanted = baseline.rate * (1 + np.array([-radius, radius]))
        allowed = np.clip(wanted, *SCALE_RANGE)
        return SingleRate(allowed), bool((allowed != wanted).any())
    # KL separates in the logs of shape and mean rate, and so rises along every ray from the baseline.
    # The rays are spread evenly in the Fisher metric.
    k, angles = baseline.shape, np.linspace(0, 2 * np.pi, _DIRECTIONS, endpoint=False)
    rays = np.array([np.cos(angles) / np.sqrt(k * special.polygamma(1, k) - 1), np.sin(angles)])
    rays /= np.hypot(*rays)
    inside, outside = np.zeros(_DIRECTIONS), np.full(_DIRECTIONS, _FARTHEST)
    for _ in range(45):
        middle = (inside + outside) / 2
        shape, scale = k * np.exp(middle * rays[0]), baseline.scale * np.exp(middle * (rays[1] - rays[0]))
        within = _gamma_kl(shape, scale, baseline) <= radius
        inside, outside = np.where(within, middle, inside), np.where(within, outside, middle)
    # A supported shape with the same mean rate is nearer to the baseline, so still in the ball.
    kept = np.clip(shape, *SHAPE_RANGE)
    supported = GammaRates(kept, np.clip(scale * (shape / kept), *SCALE_RANGE))
    return supported, bool(((kept != shape) | (supported.scale != scale)).any())


def _gamma_kl(shape: Value, scale: Value, baseline: GammaRates) -> Value:
    ratio, k = scale / baseline.scale, baseline.shape
    shapes = (shape - k) * special.digamma(shape) - special.gammaln(shape) + special.gammaln(k)
    return shapes + shape * (ratio - 1) - k * np.log(ratio)
