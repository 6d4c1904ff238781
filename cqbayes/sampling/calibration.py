"""What the two likelihoods share: their result, and the test of whether a model reproduces the moments."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from cqbayes.theory.site import Site

if TYPE_CHECKING:  # a saved fit is read without PyMC
    from cqbayes.sampling.approximation import Mode
    from cqbayes.sampling.density import Density

type Described = tuple[dict[str, np.ndarray], dict[str, np.ndarray]]  # parameters, and their log priors

MISFIT_LEVEL = 0.01  # the p-value at and below which the model is said not to fit


@dataclass(frozen=True, eq=False)
class Calibrated:
    """A density ready for sampling. ``finish`` corrects and describes its draws."""

    density: "Density"
    mode: "Mode"
    finish: Callable[[np.ndarray, np.random.Generator], Described]
    moments_p: float
    widening: float  # the factor by which intervals grew to allow for misfit


def site_data(site: Site) -> dict[str, float]:
    return {"mean_flow": site.driver.mean, "longest_shift": site.driver.longest_shift}


def first_guess(site: Site) -> dict[str, float]:
    level = float(site.values.mean())
    sigma = float(np.sqrt(np.var(np.log(site.values)) * level))
    return {"level": level, "flow_share": 0.4, "sigma": sigma, "rate_scale": 0.4, "rate_shape": 0.8}


def whitening(simulated: np.ndarray) -> np.ndarray:
    """W such that (statistics − their mean) @ W is white. Directions with no variance are left out."""
    spread = np.maximum(simulated.std(axis=0, ddof=1), 1e-300)
    centred = (simulated - simulated.mean(axis=0)) / spread
    values, vectors = np.linalg.eigh(centred.T @ centred / (len(simulated) - 1))
    kept = values > 1e-9
    return vectors[:, kept] / np.sqrt(values[kept]) / spread[:, None]


def misfit(observed: np.ndarray, simulated: np.ndarray) -> tuple[float, float]:
    """The rank of the observed statistics' Mahalanobis distance among simulated ones, as a p-value,
    and its square over the typical one. Ranks need no assumption about the heavy tails of moments.
    """
    pooled = np.vstack([observed, simulated])
    leverage = (((pooled - pooled.mean(axis=0)) @ whitening(pooled)) ** 2).sum(axis=1) / (len(pooled) - 1)
    distance = leverage / np.maximum(1 - 1 / len(pooled) - leverage, 1e-12)  # as if each were left out
    return float(np.mean(distance >= distance[0])), float(distance[0] / distance[1:].mean())
