"""The paper's quantile rule, equations (28) and (A19), in place of the library's own nodes."""

from dataclasses import dataclass, replace
from types import ModuleType

import numpy as np
from scipy import special

from cqbayes.theory.process import Process
from cqbayes.theory.rates import RESPONSE_GRID, GammaRates, Grid, Nodes

PAPER_NODES = 2048


@dataclass(frozen=True)
class _Quantiles(GammaRates):
    """ρ as equal weights on its quantiles."""

    count: int = PAPER_NODES

    def _nodes(self, xp: ModuleType, grid: Grid = RESPONSE_GRID) -> Nodes:
        levels = (np.arange(self.count) + 0.5) / self.count
        return Nodes(
            self.scale * special.gammaincinv(self.shape, levels), np.full(self.count, 1 / self.count)
        )


@dataclass(frozen=True)
class _RecessionQuantiles(_Quantiles):
    """θ from the quantiles of π by (39). Its weights sum to less than one: the slowest rates are lost."""

    def _nodes(self, xp: ModuleType, grid: Grid = RESPONSE_GRID) -> Nodes:
        rates, weights = _Quantiles(self.shape + 1, self.scale, self.count)._nodes(xp)
        return Nodes(rates, weights * self.shape * self.scale / rates)


def with_paper_rule(process: Process, count: int = PAPER_NODES) -> Process:
    """The same process, with moments summed over ``count`` quantiles of each gamma measure."""
    rho, theta = process.rates, process.discharge.rates
    if isinstance(rho, GammaRates):
        rho = _Quantiles(rho.shape, rho.scale, count)
    if isinstance(theta, GammaRates):
        theta = _RecessionQuantiles(theta.shape, theta.scale, count)
    return replace(process, rates=rho, discharge=replace(process.discharge, rates=theta))
