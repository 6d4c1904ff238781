"""What the samples show that the fitted model does not, for use in predictions alone.

Real rivers level off in the largest floods, answer differently by season and on the rising limb, and
stray from the model for days, not for one sample. So the normal score of a sample becomes

    surface(conditions)/spread + s₁(conditions)·(the model's noise) + s₂(conditions)·(an error that fades)

The surface is Gaussian, and the size of each family of its terms maximises the evidence, so it vanishes
where the model suffices. None of this feeds back into the parameters, where a free surface would take
over the response to flow and leave the lag without meaning.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import optimize, special

from cqbayes.components.component import Parameters
from cqbayes.model.posterior import Posterior
from cqbayes.river.timeline import Scored, Timeline
from cqbayes.theory.conditional import Law
from cqbayes.theory.semiseparable import backward, forward
from cqbayes.theory.smoother import Filtered, Terms

_ROUNDS = 2
_SCALE_SD = 0.3  # the prior sd of each coefficient of ln s₁ and ln s₂
# Priors, as a centre and an sd, which decide unless some samples lie close together.
_LOG_MEMORY = np.log(0.4), 0.5  # of the error, in durations of a flood
_LOGIT_LASTING = 1.5, 1.0  # the share of its variance that is not new in every sample


class _Noise(NamedTuple):
    """The coefficients of ln s₁ and ln s₂, the error's memory and its lasting share, each in prior sds."""

    x: np.ndarray

    @property
    def lasting(self) -> float:
        return float(special.expit(_LOGIT_LASTING[0] + _LOGIT_LASTING[1] * self.x[-1]))

    def fades(self, timeline: Timeline) -> np.ndarray:
        memory = timeline.site.driver.flood_duration * np.exp(_LOG_MEMORY[0] + _LOG_MEMORY[1] * self.x[-2])
        return np.minimum(timeline.design.gaps / memory, 40.0)

    def applied(self, timeline: Timeline, terms: Terms) -> Terms:
        logs = _SCALE_SD * timeline.conditions.noise_terms @ self.x[:-2].reshape(2, -1).T
        scale, error = np.exp(logs[:, :1]), np.exp(logs[:, 1]) * np.sqrt(terms.nugget)
        return Terms(
            np.column_stack([terms.decays, np.exp(-self.fades(timeline))]),
            np.column_stack([terms.ahead * scale, error * np.sqrt(self.lasting)]),
            np.column_stack([terms.behind * scale, error * np.sqrt(self.lasting)]),
            error**2 * (1 - self.lasting),
        )

    def loss(self, samples: Timeline, terms: Terms, residuals: np.ndarray) -> tuple[float, np.ndarray]:
        """Minus the log posterior, averaged over the rows of ``residuals``, and its gradient."""
        decays, ahead, behind, nugget = self.applied(samples, terms)
        weights = np.full(nugget.size, 1 / len(residuals))
        value, slope = self.x @ self.x / 2, self.x.copy()
        for row in residuals:
            log_densities, *kept = forward(row, samples.status, decays, ahead, behind, nugget, True)
            _, d_fades, d_ahead, d_behind, d_nugget = backward(weights, samples.status, decays, ahead, *kept)
            sizes, own = d_ahead * ahead + d_behind * behind, d_nugget * nugget
            by_scale = np.stack([sizes[:, :-1].sum(axis=1), sizes[:, -1] + 2 * own])
            value -= weights @ log_densities
            slope[:-2] -= _SCALE_SD * (by_scale @ samples.conditions.noise_terms).ravel()
            slope[-2] += _LOG_MEMORY[1] * d_fades[:, -1] @ self.fades(samples)
            slope[-1] -= (
                _LOGIT_LASTING[1] * (sizes[:, -1] * (1 - self.lasting) / 2 - own * self.lasting).sum()
            )
        return value, slope


@dataclass(frozen=True, eq=False)
class Correction:
    """The surface's coefficients are ``gain`` @ (a draw's whitened scores) + ``root`` @ (standard normals).

    Each draw thus gets the surface that makes up for its own departure from the samples.
    """

    noise: _Noise
    gain: np.ndarray
    root: np.ndarray

    @classmethod
    def of(cls, posterior: Posterior) -> Self:
        """Surface and noise are fitted in turn, at the draw of middling parameters."""
        samples, rng = Timeline.of(posterior.site), np.random.default_rng(0)
        scored, conditions = samples.scored(posterior.central), samples.conditions
        basis = conditions.terms() / _spread(scored.law)
        noise = _Noise(np.zeros(2 * conditions.noise_terms.shape[1] + 2))
        log_sizes = np.full(len(conditions.families), -3.0)
        for done in range(_ROUNDS + 1):
            filtered = Filtered.of(scored.residuals, samples.status, noise.applied(samples, scored.terms))
            columns, white = np.array([filtered.whiten(term) for term in basis]), filtered.innovations
            gram = columns @ columns.T
            log_sizes = _most_evident(gram, columns @ white, conditions.family, log_sizes)
            sizes = np.exp(log_sizes)[conditions.family]
            root = sizes[:, None] * _posterior_root(gram, sizes)
            gain = root @ (root.T @ columns)
            if done < _ROUNDS:
                # Drawn surfaces, since the residuals of the best one would understate the noise.
                errors = rng.standard_normal((2, sizes.size)) @ root.T
                residuals = scored.residuals - (gain @ white + np.vstack([errors, -errors])) @ basis
                noise = _refitted(noise, samples, scored.terms, residuals)
        return cls(noise, gain, root)

    def scored(self, timeline: Timeline, p: Parameters, normals: np.ndarray) -> Scored:
        """``timeline.scored(p)`` with the surface that these ``normals`` draw, and the refitted noise."""
        plain = timeline.scored(p)
        terms = self.noise.applied(timeline, plain.terms)
        white = Filtered.of(plain.residuals, timeline.status, terms).innovations
        offsets = timeline.conditions.surface(self.gain @ white + self.root @ normals) / _spread(plain.law)
        return plain._replace(terms=terms, residuals=plain.residuals - offsets, offsets=offsets)


def _spread(law: Law) -> np.ndarray:
    """The sd of ln C, which turns a step of the surface into one of the score."""
    return np.sqrt(np.log1p(law.marginal.spread))


def _posterior_root(gram: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """A triangular root of the covariance of the coefficients, each over its prior sd."""
    return np.linalg.inv(np.linalg.cholesky(np.eye(sizes.size) + sizes[:, None] * gram * sizes)).T


def _most_evident(gram: np.ndarray, pull: np.ndarray, family: np.ndarray, start: np.ndarray) -> np.ndarray:
    """ln of the prior sd in each family, by maximum marginal likelihood."""

    def loss(log_sizes: np.ndarray) -> tuple[float, np.ndarray]:
        sizes = np.exp(log_sizes)[family]
        root = _posterior_root(gram, sizes)
        explained = (sizes * pull) @ root
        squares = (root @ explained) ** 2 + (root**2).sum(axis=1)
        return -explained @ explained / 2 - np.log(np.diag(root)).sum(), np.bincount(family, 1 - squares)

    limits, options = [(-7.0, 0.0)] * start.size, {"ftol": 1e-4, "gtol": 0.05}
    return optimize.minimize(loss, start, jac=True, method="L-BFGS-B", bounds=limits, options=options).x


def _refitted(noise: _Noise, samples: Timeline, terms: Terms, residuals: np.ndarray) -> _Noise:
    def loss(x: np.ndarray) -> tuple[float, np.ndarray]:
        return _Noise(x).loss(samples, terms, residuals)

    limits, options = [(-6.0, 6.0)] * noise.x.size, {"ftol": 1e-5}
    found = optimize.minimize(loss, noise.x, jac=True, method="L-BFGS-B", bounds=limits, options=options)
    return _Noise(found.x)
