"""Adaptive importance sampling, for a small cheap posterior that may be far from normal."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy
from scipy import special

MAX_PARETO_K = 0.7  # beyond it the weights cannot be trusted (Vehtari et al., 2024)
_FEWEST_EFFECTIVE = 100  # proposals, for the ends of a 90% interval
# A proposal should be wider and heavier in its tails than the posterior, and move only part of the way.
_FREEDOM, _INFLATION, _KEPT = 5, 1.2, 0.2


class Resampled(NamedTuple):
    points: np.ndarray
    pareto_k: float
    effective: float  # how many proposals of equal weight the weights are worth

    @property
    def faults(self) -> list[str]:
        found = []
        if not self.pareto_k <= MAX_PARETO_K:
            found.append(f"Pareto k is {self.pareto_k:.2f}, above {MAX_PARETO_K}")
        if self.effective < _FEWEST_EFFECTIVE:
            found.append(f"it kept only {self.effective:.0f} effective draws")
        return found


def importance_draws(
    log_density: Callable[[np.ndarray], np.ndarray],
    centre: np.ndarray,
    covariance: np.ndarray,
    draws: int,
    rng: np.random.Generator,
    rounds: Sequence[int] = (500, 700, 2000),
) -> Resampled:
    """Resample from a Student t that is refitted to its own Pareto-smoothed draws.

    ``log_density`` takes points as rows, and each of ``rounds`` is a number of proposals.
    """
    from arviz_stats.base import array_stats

    for count in rounds:
        proposal = scipy.stats.multivariate_t(
            centre, _INFLATION * covariance, _FREEDOM, allow_singular=True, seed=rng
        )
        x = proposal.rvs(count).reshape(count, -1)
        ratios = log_density(x) - proposal.logpdf(x)
        x, ratios = x[np.isfinite(ratios)], ratios[np.isfinite(ratios)]
        smoothed, pareto_k = array_stats.psislw(-ratios)  # it takes log likelihoods, and inverts them
        weights = special.softmax(smoothed)
        centre = weights @ x
        covariance = (1 - _KEPT) * ((x - centre).T * weights) @ (x - centre) + _KEPT * covariance
    chosen = np.searchsorted(np.cumsum(weights), (np.arange(draws) + rng.random()) / draws)
    return Resampled(
        x[rng.permutation(np.minimum(chosen, len(x) - 1))], float(pareto_k), 1 / (weights @ weights)
    )
