"""Changes of variable that straighten a curved ridge, so that NUTS moves along what the data leave open.

The sampler's point u stands for the model's point x. Each change is one to one and its Jacobian is counted,
so none changes the posterior. Points are on the last axis, and softplus(t) is ln(1 + eᵗ).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from cqbayes.sampling.approximation import LogDensity


class Shear(NamedTuple):
    """x = u + ``moved``·softplus(u @ ``along`` + ``onset``). The two vectors are at right angles."""

    moved: np.ndarray
    along: np.ndarray
    onset: float = 0.0

    def bend(self, u: np.ndarray, way: int = 1) -> np.ndarray:
        return u + way * np.logaddexp(0, u @ self.along + self.onset)[..., None] * self.moved

    def pull(self, x: np.ndarray, gradient: np.ndarray) -> tuple[np.ndarray | float, np.ndarray]:
        """ln |dx/du|, and the gradient by u from that by x."""
        slope = gradient @ self.moved * expit(x @ self.along + self.onset)
        return 0.0, gradient + slope[..., None] * self.along


class Stretch(NamedTuple):
    """x[entry] = u[entry]·exp(Σ softplus(``along`` @ u)). No row of ``along`` reads that entry."""

    entry: int
    along: np.ndarray

    def _log_factor(self, x: np.ndarray) -> np.ndarray:
        return np.logaddexp(0, x @ self.along.T).sum(axis=-1)

    def bend(self, u: np.ndarray, way: int = 1) -> np.ndarray:
        x = u.copy()
        x[..., self.entry] *= np.exp(way * self._log_factor(u))
        return x

    def pull(self, x: np.ndarray, gradient: np.ndarray) -> tuple[np.ndarray | float, np.ndarray]:
        by_factor = gradient[..., self.entry] * x[..., self.entry] + 1
        log_factor = self._log_factor(x)
        pulled = gradient + by_factor[..., None] * expit(x @ self.along.T) @ self.along
        pulled[..., self.entry] *= np.exp(log_factor)
        return log_factor, pulled


type Ridge = Shear | Stretch


class Straightening(NamedTuple):
    """No ridge moves an entry that another reads, so their order does not matter."""

    ridges: Sequence[Ridge] = ()

    def to_model(self, u: np.ndarray, way: int = 1) -> np.ndarray:
        for ridge in self.ridges:
            u = ridge.bend(u, way)
        return u

    def from_model(self, x: np.ndarray) -> np.ndarray:
        return self.to_model(x, -1)

    def pull(self, x: np.ndarray, gradient: np.ndarray) -> tuple[np.ndarray | float, np.ndarray]:
        total: np.ndarray | float = 0.0
        for ridge in self.ridges:
            log_jacobian, gradient = ridge.pull(x, gradient)
            total = total + log_jacobian
        return total, gradient

    def of(self, density: LogDensity) -> LogDensity:
        """The density of u."""

        def straight(u: np.ndarray) -> tuple[float, np.ndarray]:
            value, gradient = density(x := self.to_model(u))
            log_jacobian, gradient = self.pull(x, gradient)
            return float(value + log_jacobian), gradient

        return straight
