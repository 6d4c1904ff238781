"""Adjusting the draws of a quasi-likelihood: the open-faced sandwich of Shaby (2014).

Draws are moved and stretched until they match how the estimate really varies. Everything here is in units
of the normal approximation, where the posterior's curvature is 1.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from cqbayes.sampling.approximation import Mode, curvature, straightened
from cqbayes.sampling.density import Density


@dataclass(frozen=True, eq=False)
class Sandwich:
    density: Density
    mode: Mode
    prior_slope: np.ndarray
    from_prior: np.ndarray  # the prior's part of the curvature
    bias: np.ndarray
    stretch: np.ndarray

    @classmethod
    def neutral(cls, density: Density, mode: Mode) -> Self:
        prior = density.prior
        from_prior = mode.root.T @ curvature(prior, mode.x) @ mode.root
        return cls(density, mode, prior(mode.x)[1], from_prior, np.zeros(density.size), np.eye(density.size))

    @property
    def estimate(self) -> np.ndarray:
        """The mode, less its bias."""
        return self.mode.x - self.mode.root @ self.bias

    def score(self, **data: Any) -> np.ndarray:
        """The slope of the likelihood at the mode, with some data replaced."""
        return (self.density.given(**data)(self.mode.x)[1] - self.prior_slope) @ self.mode.root

    def from_records(self, scores: np.ndarray) -> Self:
        """From the scores of records that were simulated at ``estimate``."""
        scores = scores[np.isfinite(scores).all(axis=1)]
        bias = scores.mean(axis=0) + self.bias - self.from_prior @ self.bias
        return replace(
            self, bias=bias, stretch=_at_least_one(np.atleast_2d(np.cov(scores.T)) + self.from_prior)
        )

    def from_blocks(self, scores: np.ndarray, *, always: bool) -> Self:
        """Stretch further wherever the record's own blocks disagree more than the model says they should."""
        count, size = scores.shape
        centred, inverse = scores - scores.mean(axis=0), np.linalg.inv(self.stretch)
        observed = inverse @ (centred.T @ centred * count / (count - 1) + self.from_prior) @ inverse
        by_chance = (1 + np.sqrt(size / count)) ** 2  # the Marchenko–Pastur edge
        return replace(self, stretch=self.stretch @ _at_least_one(observed, 1.0 if always else by_chance))

    def adjusted(self, draws: np.ndarray) -> np.ndarray:
        straight, root = straightened(self.density, self.mode, draws), self.mode.root
        white = np.linalg.solve(root, (straight - np.median(straight, axis=0)).T)
        return draws + (root @ (self.stretch @ white - white - self.bias[:, None])).T


def _at_least_one(covariance: np.ndarray, threshold: float = 1.0) -> np.ndarray:
    """The symmetric square root, with 1 for each variance below ``threshold``: it never narrows."""
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(np.where(values > threshold, values, 1.0))) @ vectors.T
