"""Positive distributions with a given mean and variance, and their normal scores.

They work on x = ln(value/mean), with ``spread`` the squared coefficient of variation.
"""

from dataclasses import dataclass, replace
from types import ModuleType
from typing import Self

import numpy as np
from scipy import special

from cqbayes.components.component import Value
from cqbayes.components.flexible_marginal import Flexible


def _signed_root(xp: ModuleType, x: Value) -> tuple[Value, Value]:
    """η = ±√(2(eˣ − 1 − x)) and Barndorff-Nielsen's correction ln((eˣ − 1)/η)/η."""
    close = xp.abs(x) < 1e-3
    safe = xp.where(close, 1.0, x)
    rise = xp.expm1(safe)
    root = safe * xp.sqrt(2 * (rise - safe) / safe**2)
    return xp.where(close, x * (1 + x / 6), root), xp.where(close, 1 / 3 - x / 36, xp.log(rise / root) / root)


_LOG_RATIOS = np.concatenate([-np.geomspace(700, 3, 1500, endpoint=False), np.linspace(-3, 12, 3000)])
_ROOTS, _CORRECTIONS = _signed_root(np, _LOG_RATIOS)


@dataclass(frozen=True)
class Gamma:
    """The law of M under steady flow."""

    spread: Value

    def at(self, points: np.ndarray) -> Self:
        return replace(self, spread=self.spread[points])

    def scores(self, xp: ModuleType, x: Value) -> tuple[Value, Value]:
        """The normal score z, and ln(dz/dx).

        The score is the saddlepoint r*, which is smooth, holds far into both tails, and is within
        0.03 of the exact one for shapes of 0.6 and more. With it the density is exactly the gamma's.
        """
        shape = 1 / self.spread
        root, correction = _signed_root(xp, x)
        z = xp.sqrt(shape) * root + correction / xp.sqrt(shape)
        log_gamma = special.gammaln(shape) if xp is np else xp.gammaln(shape)
        log_density = shape * (xp.log(shape) + x - xp.exp(x)) - log_gamma
        return z, log_density + (z**2 + np.log(2 * np.pi)) / 2

    def log_ratios(self, z: np.ndarray) -> np.ndarray:
        """The inverse of ``scores``."""
        root = start = z * np.sqrt(self.spread)
        for _ in range(3):
            root = start - self.spread * np.interp(root, _ROOTS, _CORRECTIONS)
        return np.interp(root, _ROOTS, _LOG_RATIOS)


type Marginal = Gamma | Flexible
