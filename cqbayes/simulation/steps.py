"""One step of the square-root process dm = −R·(m − level)·dt + σ·√(R·m)·dW, equation (19).

The steps are plain arithmetic, so the same lines run on NumPy arrays and inside the compiled
loop. That loop lives here because Numba's cache notices changes to its own file only.
"""

from typing import Any, Literal, NamedTuple

import numpy as np
from numba import njit
from numba.extending import register_jitable

from cqbayes.machine_code.kernels import cached

type Scheme = Literal["corrected", "plain", "exact"]

_TINY = 1e-300
_NOISELESS = 1e12  # a mean of this many noise scales is steady to 1e-6, and too much for a Poisson draw


class Step(NamedTuple):
    """What a step needs of the rate, the noise and the step length."""

    decay: Any  # exp(−x), with x = R·Δt
    floor: Any  # the share of the level that an Abi Jaber step adds without noise
    inflow: Any  # the share that passes through the noise
    scale: Any  # variance over mean of the inverse Gaussian, or the scale of the exact step's gamma


def variance_kept(x: Any) -> Any:
    """The plain step's stationary variance over the true one, for x = R·Δt."""
    return 2 * x / np.expm1(2 * x)


def abi_jaber_coefficients(x: Any, sigma: Any, *, corrected: bool) -> Step:
    """The step (22) to (26) for x = R·Δt. If ``corrected``, σ² is raised to make up its lost variance."""
    decay, gone = np.exp(-x), -np.expm1(-x)
    kept = np.clip(x * decay / gone, decay, 1.0)  # the bounds hold exactly, but for rounding
    scale = sigma**2 * gone * decay
    if corrected:
        scale = scale / variance_kept(x)
    return Step(decay, 1 - kept, kept - decay, scale)


def exact_coefficients(x: Any, sigma: Any) -> Step:
    """The exact transition for x = R·Δt. An infinite x gives the stationary gamma law."""
    gone = -np.expm1(-x)
    return Step(np.exp(-x), np.zeros_like(gone), gone, sigma**2 * gone / 2)


@register_jitable(inline="always")
def _abi_jaber(m: Any, level: Any, step: Step, normal: Any, uniform: Any) -> Any:
    # (22) with U and Z substituted: a sum of non-negative terms, so rounding cannot go below zero.
    mean = m * step.decay + level * step.inflow
    half = step.scale * normal * normal / 2
    # The inverse Gaussian of Michael, Schucany and Haas, from the root that has no cancellation.
    large = mean + half + np.sqrt(half * (half + 2 * mean))
    small = mean * (mean / (large + _TINY))
    take_large = uniform * (large + mean) > large
    return level * step.floor + take_large * large + (1 - take_large) * small


def abi_jaber_step(m: np.ndarray, level: Any, step: Step, rng: np.random.Generator) -> np.ndarray:
    """The next state by the scheme of Abi Jaber (2024), equations (22) to (27), (31) and (32)."""
    return _abi_jaber(m, level, step, rng.standard_normal(m.shape), rng.random(m.shape))


@register_jitable
def exact_step(m: Any, level: Any, step: Step, rng: np.random.Generator) -> Any:
    """The next state from the exact law, a Poisson mixture of gammas, for a level held over the step."""
    kept, added = m * step.decay, level * step.inflow
    noisy = kept + added < _NOISELESS * step.scale
    per_scale = noisy / (step.scale + _TINY)
    drawn = rng.standard_gamma(added * per_scale + rng.poisson(kept * per_scale))
    return step.scale * drawn + (1 - noisy) * (kept + added)


class Components(NamedTuple):
    """Independent square-root processes, each reverting to constant + gain·driver."""

    constant: np.ndarray
    gain: np.ndarray
    exact: np.ndarray  # True where the component takes the exact transition
    step: Step  # of arrays


def advance_numpy(
    m: np.ndarray,
    parts: Components,
    driver: np.ndarray,
    substeps: tuple[int, int],
    rng: np.random.Generator,
    out: np.ndarray,
) -> None:
    """The reference: fill ``out`` (paths, cells) with the sum of the components.

    ``substeps`` counts the steps up to the moment in each cell that is kept, and those in all.
    """
    groups = [(exact_step, parts.exact), (abi_jaber_step, ~parts.exact)]
    steps = [Step(*(field[chosen] for field in parts.step)) for _, chosen in groups]
    for cell in range(out.shape[1]):
        level = parts.constant + parts.gain * driver[..., cell, None]
        for substep in range(substeps[1]):
            for (move, chosen), step in zip(groups, steps, strict=True):
                m[chosen] = move(m[chosen], level[chosen], step, rng)
            if substep + 1 == substeps[0]:
                out[:, cell] = m.sum(axis=-1)


@cached
@njit(nogil=True, error_model="numpy")
def advance_compiled(
    m: np.ndarray,
    parts: Components,
    driver: np.ndarray,
    substeps: tuple[int, int],
    rng: np.random.Generator,
    out: np.ndarray,
) -> None:
    """The same for one path."""
    constant, gain, exact, (decay, floor, inflow, scale) = parts
    level, normal, uniform, drawn = np.zeros((4, len(m)))
    for cell in range(len(out)):
        for i in range(len(m)):
            level[i] = constant[i] + gain[i] * driver[cell]
        for substep in range(substeps[1]):
            for i in range(len(m)):
                if exact[i]:
                    drawn[i] = exact_step(m[i], level[i], Step(decay[i], floor[i], inflow[i], scale[i]), rng)
                else:
                    normal[i], uniform[i] = rng.standard_normal(), rng.random()
            # Apart from the random draws, and without a branch, so that it runs on vector instructions.
            for i in range(len(m)):
                step = Step(decay[i], floor[i], inflow[i], scale[i])
                moved, kept = _abi_jaber(m[i], level[i], step, normal[i], uniform[i]), drawn[i]
                m[i] = kept if exact[i] else moved
            if substep + 1 == substeps[0]:
                out[cell] = m.sum()
