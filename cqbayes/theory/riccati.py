"""The stationary law of M from the generalised Riccati equations, (A28) to (A33).

(A32) has a closed form and (A33) is linear, so ln E[exp(ϖM)] is one integral over time. Cumulants
and the density both come from its values at complex ϖ.
"""

from dataclasses import dataclass
from functools import cached_property
from math import factorial
from typing import Any

import numpy as np
from scipy import fft, interpolate, special

from cqbayes.errors import InputError
from cqbayes.theory.floods import FloodModel, require_one_river
from cqbayes.theory.process import Process
from cqbayes.theory.rates import GammaRates, Nodes, Rates

_NEGLIGIBLE = 1e-8  # of a measure's mass
_SLOWEST = 1e-12  # of a measure's mean rate; slower mass moves up to it
_LOG_STEP = 0.1  # in ln t
_CIRCLE = 24  # points of the contour that gives the cumulants
_HIGHEST_ORDER = 8
_TERMS = 2**17  # of the Fourier series for the density
_BAND = 500.0  # the ratio of largest to smallest value that one series resolves


@dataclass(frozen=True)
class StationaryDistribution:
    """The distribution of M when ``floods`` drive ``process``. Both hold plain numbers.

    Results are accurate to about 2 in 10,000.
    """

    process: Process
    floods: FloodModel

    def __post_init__(self) -> None:
        require_one_river(self.process, self.floods)

    def laplace_transform(self, s: Any) -> Any:
        """E[exp(−s·M)] for s ≥ 0, which is (A25) at ϖ = −s as t → ∞."""
        s = _non_negative(s, "s")
        return np.exp(self._log_transform(-s.ravel()).real).reshape(s.shape)[()]

    def cumulant(self, order: int) -> float:
        """κ_n for n from 1 to 8. The first two are the mean (9) and the variance (10)."""
        if not isinstance(order, int | np.integer) or not 1 <= order <= _HIGHEST_ORDER:
            raise InputError(f"order is {order!r}: give a whole number from 1 to {_HIGHEST_ORDER}.")
        return float(self._series[order] * factorial(order))

    def skewness(self) -> float:
        return self.cumulant(3) / self._spread() ** 3

    def excess_kurtosis(self) -> float:
        return self.cumulant(4) / self._spread() ** 4

    def density(self, values: Any) -> Any:
        """The probability density at values of M above zero, to about 1e-4 of its peak."""
        values = _non_negative(values, "A value of M")
        if (values == 0).any():
            raise InputError("A value of M is 0, where the density may be infinite. Give values above 0.")
        density, left = np.empty(values.shape), np.ones(values.shape, bool)
        while left.any():
            band = left & (values >= values[left].max() / _BAND)
            density[band] = self._inverted(values[band])
            left &= ~band
        return density[()]

    def _spread(self) -> float:
        if not self.process._numbers().variance() > 0:
            raise InputError("M is constant, as it has no noise and no link to discharge. Raise sigma or b.")
        return self.cumulant(2) ** 0.5

    @cached_property
    def _series(self) -> np.ndarray:
        """Taylor coefficients by Cauchy's formula, on a circle well inside the nearest singularity."""
        p = self.process
        reach = max(p.sigma**2 / 2 + p.b / self.floods.a2, p._background()[0] ** 2 / 2)
        radius = 0.3 / (reach or 1.0)
        half = self._log_transform(radius * np.exp(-2j * np.pi * np.arange(_CIRCLE // 2 + 1) / _CIRCLE))
        return fft.irfft(half)[: _HIGHEST_ORDER + 1] / radius ** np.arange(_HIGHEST_ORDER + 1)

    def _inverted(self, values: np.ndarray) -> np.ndarray:
        """A damped Fourier series. The transform is smooth, so a spline stands in for most of its terms."""
        period = 4 * values.max()
        spacing, damping = period / (2 * _TERMS), 16 / period
        if self._spread() < 30 * spacing and values.min() < 2 * self.cumulant(1):
            raise InputError(
                f"M has a standard deviation of only {self._spread():.2g}, too narrow a peak to resolve "
                f"among values up to {values.max():g}."
            )
        terms = np.arange(_TERMS + 1)
        place = np.arcsinh(2 * np.pi * terms / period / damping)
        knots = np.linspace(0, place[-1], 45)
        known = self._log_transform(-damping * (1 + 1j * np.sinh(knots)))
        spline = interpolate.make_interp_spline(
            np.r_[-knots[:0:-1], knots], np.r_[known[:0:-1].conj(), known], k=7
        )
        taper = 36 * (terms / _TERMS) ** 8  # keeps a singularity at zero from ringing
        damped = fft.irfft(np.exp(spline(place) - taper))[: _TERMS // 2 + 4] / spacing
        smooth = interpolate.CubicSpline(spacing * np.arange(damped.size), damped)
        return np.maximum(smooth(values) * np.exp(damping * values), 0)  # rounding can dip below zero

    def _log_transform(self, w: np.ndarray) -> np.ndarray:
        """κ of (A31) as t → ∞, for each ϖ in ``w``."""
        half_noise = self.process._background()[0] ** 2 / 2
        steady = -special.log1p(-w * half_noise) / half_noise if half_noise else w
        return self.process.a * steady + np.array([self._jump_term(one) for one in w])

    def _jump_term(self, w: complex) -> complex:
        p, floods = self.process, self.floods
        rho, theta = self._measures
        quickest = max(rho.rates.max() * (1 + abs(w) * (p.sigma**2 / 2 + p.b / floods.a2)), theta.rates.max())
        first, last = np.log(1e-4 / quickest), np.log(60 / min(rho.rates.min(), theta.rates.min()))
        times = np.exp(first + _LOG_STEP * np.arange((last - first) // _LOG_STEP))
        x = np.outer(times, rho.rates)
        omega = w * np.exp(-x) / (1 + w * p.sigma**2 / 2 * np.expm1(-x))  # solves (A32)
        forcing = p.b * omega @ (rho.rates * rho.weights)

        def integral(stride: int) -> complex:
            t = times[::stride]
            logs = special.log1p(-_relaxed(t, forcing[::stride], theta.rates) / floods.a2)
            # ∫(exp(ψz) − 1)ν(dz)·π(dr) = Q̄·a2·(1 − (1 − ψ/a2)^a3)/a3·r·θ(dr)
            jumps = -special.expm1(floods.a3 * logs) / floods.a3 if floods.a3 else -logs
            return floods.mean() * floods.a2 * stride * _LOG_STEP * t @ jumps @ (theta.rates * theta.weights)

        # Richardson's rule removes the errors of second and third order in the step.
        return (32 * integral(1) - 12 * integral(2) + integral(4)) / 21

    @cached_property
    def _measures(self) -> tuple[Nodes, Nodes]:
        return _trimmed(self.process.rates), _trimmed(self.floods._theta())


def _relaxed(times: np.ndarray, forcing: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """ψ of (A33) as (times, rates), exact for a forcing that is linear between the times."""
    steps = np.diff(times)[:, None]
    x = steps * rates
    whole = special.exprel(-x)
    late = np.where(x < 1e-4, 1 / 2 - x / 6, (1 - whole) / x)
    added, decay = steps * ((whole - late) * forcing[:-1, None] + late * forcing[1:, None]), np.exp(-x)
    psi = np.empty((times.size, rates.size), forcing.dtype)
    psi[0] = forcing[0] * times[0]
    for i in range(times.size - 1):
        psi[i + 1] = psi[i] * decay[i] + added[i]
    return psi


def _trimmed(measure: Rates) -> Nodes:
    """The measure's nodes, with each far tail gathered on the nearest node that is kept."""
    rates, weights = measure._nodes(np)
    if isinstance(measure, GammaRates) and measure.shape < 3:  # the grid is made for narrower measures
        rates, weights = rates[::3], weights[::3] / weights[::3].sum()
    mass = np.cumsum(weights)
    kept = (mass > _NEGLIGIBLE) & (mass - weights < 1 - _NEGLIGIBLE) & (rates > _SLOWEST * rates @ weights)
    return Nodes(rates[kept], np.diff(np.r_[0, mass[kept][:-1], 1]))


def _non_negative(values: Any, name: str) -> np.ndarray:
    array = np.asarray(values, dtype=float)
    if (bad := array[~(np.isfinite(array) & (array >= 0))]).size:
        raise InputError(f"{name} is {bad[0]:g}: it must be finite and not negative.")
    return array
