"""Probability measures of decay rates: the paper's ρ and θ."""

from dataclasses import dataclass
from types import ModuleType
from typing import NamedTuple

import numpy as np

from cqbayes.components.component import Value
from cqbayes.theory.arrays import as_array, softmax, within

SHAPE_RANGE = (0.1, 40.0)
SCALE_RANGE = (1e-4, 1e3)  # per day


class Grid(NamedTuple):
    """Quadrature nodes in ln R, and the width of ln R that each stands for."""

    log_rates: np.ndarray
    widths: np.ndarray


def _grid(offset: float) -> Grid:
    # Even in ln R above 1e-4 per day and stretched double-exponentially below, where small
    # shapes keep mass over a hundred orders of magnitude. The step resolves the largest shape.
    step = 0.17
    t = np.arange(-18.6, 11.7, step) + offset * step
    stretch = np.exp(-(t + 10) / 2)
    return Grid(t - 2 * stretch, step * (1 + stretch))


# The two grids interleave, so R = r, the removable singularity of (13) and (16), never occurs.
RESPONSE_GRID = _grid(0.0)
RECESSION_GRID = _grid(0.5)


class Nodes(NamedTuple):
    """A discrete measure. Nodes run along the last axis, and draws along the others."""

    rates: Value
    weights: Value


@dataclass(frozen=True)
class SingleRate:
    """Short memory: one decay rate (per day, 1e-4 to 1,000), so correlation is exp(−rate·h)."""

    rate: Value

    def __post_init__(self) -> None:
        object.__setattr__(self, "rate", within(self.rate, "rate (per day)", *SCALE_RANGE))

    def _nodes(self, xp: ModuleType, grid: Grid = RESPONSE_GRID) -> Nodes:
        rate = as_array(xp, self.rate)[..., None]
        return Nodes(rate, xp.ones_like(rate))

    def _few_nodes(self, xp: ModuleType) -> Nodes:
        return self._nodes(xp)

    def _laplace(self, xp: ModuleType, lags: Value) -> Value:
        return xp.exp(-as_array(xp, self.rate)[..., None] * lags)


@dataclass(frozen=True)
class GammaRates:
    """Long memory: gamma-distributed rates, so correlation is (1 + scale·h)^−shape.

    ``shape`` (the paper's ς, or α − 1 for discharge) may be 0.1 to 40, and ``scale``
    (ξ, or β) 1e-4 to 1,000 per day.
    """

    shape: Value
    scale: Value

    def __post_init__(self) -> None:
        object.__setattr__(self, "shape", within(self.shape, "shape", *SHAPE_RANGE))
        object.__setattr__(self, "scale", within(self.scale, "scale (per day)", *SCALE_RANGE))

    def _nodes(self, xp: ModuleType, grid: Grid = RESPONSE_GRID) -> Nodes:
        """The trapezoid rule in ln R, which converges geometrically for this density."""
        shape, scale = as_array(xp, self.shape)[..., None], as_array(xp, self.scale)[..., None]
        rates = np.exp(grid.log_rates)
        return Nodes(rates, softmax(xp, shape * grid.log_rates - rates / scale + np.log(grid.widths)))

    def _few_nodes(self, xp: ModuleType) -> Nodes:
        """Ten nodes that follow the measure, for work that grows with their square.

        The same rule, on a grid whose constants minimise the error of the correlation function:
        at most 0.003 for shapes of 0.2 and more.
        """
        shape, scale = as_array(xp, self.shape)[..., None], as_array(xp, self.scale)[..., None]
        steps = -np.arange(10.0)
        stretch = np.exp(-(steps + 6.16) / 1.78)
        top = xp.log1p(4.25 / xp.sqrt(shape) + 0.56 / shape)
        log_ratio = top + 0.81 / xp.sqrt(shape + 0.06) * (steps - 1.78 * stretch)
        weights = softmax(xp, shape * (log_ratio - xp.exp(log_ratio)) + np.log1p(stretch))
        return Nodes(shape * scale * xp.exp(log_ratio), weights)

    def _laplace(self, xp: ModuleType, lags: Value) -> Value:
        shape, scale = as_array(xp, self.shape)[..., None], as_array(xp, self.scale)[..., None]
        return xp.exp(-shape * xp.log1p(scale * lags))


type Rates = SingleRate | GammaRates
