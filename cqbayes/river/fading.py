"""Noise that is a sum of fading parts, and its linear algebra in time linear in the points.

Points i < j have the covariance Σ_k sizes[i, k]·sizes[j, k]·exp(−Σ_{i < t ≤ j} fades[t, k]), and each
point adds a ``nugget`` of its own. The gains come from the recursion in ``theory.semiseparable``. What
is here applies them to many columns at once.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cqbayes.machine_code import kernel
from cqbayes.theory.semiseparable import OBSERVED, backward, forward

_FORGOTTEN = 40.0  # fades beyond this would give subnormal numbers, which are slow to multiply


@dataclass(frozen=True, eq=False)
class Fading:
    """``sizes`` and ``fades`` are (points, parts). Every other array has the points on its first axis."""

    sizes: np.ndarray
    fades: np.ndarray
    nugget: np.ndarray

    @cached_property
    def decays(self) -> np.ndarray:
        return np.exp(-np.minimum(self.fades, _FORGOTTEN))

    @cached_property
    def _filter(self) -> tuple[np.ndarray, ...]:
        status = np.full(self.nugget.size, OBSERVED, np.int8)
        zeros = np.zeros(self.nugget.size)
        return status, *forward(zeros, status, self.decays, self.sizes, self.sizes, self.nugget, True)[1:]

    @property
    def log_determinant(self) -> float:
        return float(np.log(self._filter[1][:, 1]).sum())

    def whiten(self, columns: np.ndarray) -> np.ndarray:
        """L⁻¹ @ columns, where L @ Lᵀ is the covariance."""
        _, steps, gains, _ = self._filter
        return _whiten(np.ascontiguousarray(columns), self.decays, self.sizes, gains, steps)

    def finish_solving(self, white: np.ndarray) -> np.ndarray:
        """L⁻ᵀ @ white."""
        _, steps, gains, _ = self._filter
        return _finish(np.ascontiguousarray(white), self.decays, self.sizes, gains, steps)

    def solve(self, columns: np.ndarray) -> np.ndarray:
        return self.finish_solving(self.whiten(columns))

    def times(self, columns: np.ndarray) -> np.ndarray:
        """The covariance, without its nugget, @ columns."""
        return _times(np.ascontiguousarray(columns), self.decays, self.sizes)

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """One series, without the nugget."""
        return _draw(self.decays, self.sizes, rng)

    def slopes(self, solved: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The gradient of −(ln det K + Σ rᵀK⁻¹r)/2, given the columns K⁻¹r.

        It is by ln ``sizes``, by the logarithm of each part's memory, and by ``nugget``.
        """
        status, *kept = self._filter
        ones = np.ones(status.size)
        _, d_fades, ahead, behind, d_nugget = backward(ones, status, self.decays, self.sizes, *kept)
        d_sizes, d_memories = _slopes(np.ascontiguousarray(solved), self.decays, self.sizes, self.fades)
        return (
            (ahead + behind + d_sizes) * self.sizes,
            d_memories - (d_fades * self.fades).sum(axis=0),
            d_nugget + np.einsum("ij,ij->i", solved, solved) / 2,
        )


@kernel
def _whiten(
    columns: np.ndarray, decays: np.ndarray, sizes: np.ndarray, gains: np.ndarray, steps: np.ndarray
) -> np.ndarray:
    (n, width), parts = columns.shape, sizes.shape[1]
    out, state = columns.copy(), np.zeros((parts, width))
    for t in range(n):
        row, scale = out[t], 1 / math.sqrt(steps[t, 1])
        for k in range(parts):
            seen, own = sizes[t, k] * decays[t, k], state[k]
            for j in range(width):
                row[j] -= seen * own[j]
        for j in range(width):
            row[j] *= scale
        for k in range(parts):
            decay, gain, own = decays[t, k], gains[t, k] * scale, state[k]
            for j in range(width):
                own[j] = own[j] * decay + gain * row[j]
    return out


@kernel
def _finish(
    white: np.ndarray, decays: np.ndarray, sizes: np.ndarray, gains: np.ndarray, steps: np.ndarray
) -> np.ndarray:
    (n, width), parts = white.shape, sizes.shape[1]
    out, state = white.copy(), np.zeros((parts, width))
    for t in range(n - 1, -1, -1):
        row, scale = out[t], 1 / math.sqrt(steps[t, 1])
        for j in range(width):
            row[j] *= scale
        for k in range(parts):
            gain, own = gains[t, k] * scale**2, state[k]
            for j in range(width):
                row[j] += gain * own[j]
        for k in range(parts):
            decay, size, own = decays[t, k], sizes[t, k], state[k]
            for j in range(width):
                own[j] = (own[j] - size * row[j]) * decay
    return out


@kernel
def _times(columns: np.ndarray, decays: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    (n, width), parts = columns.shape, sizes.shape[1]
    out, state = np.zeros((n, width)), np.zeros((parts, width))
    for t in range(n):
        for k in range(parts):
            decay, size = decays[t, k], sizes[t, k]
            for j in range(width):
                state[k, j] = state[k, j] * decay + size * columns[t, j]
                out[t, j] += size * state[k, j]
    state[:] = 0.0
    for t in range(n - 1, -1, -1):
        for k in range(parts):
            decay, size = decays[t, k], sizes[t, k]
            for j in range(width):
                out[t, j] += size * state[k, j]
                state[k, j] = (state[k, j] + size * columns[t, j]) * decay
    return out


@kernel
def _draw(decays: np.ndarray, sizes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    n, parts = sizes.shape
    out, state = np.zeros(n), np.zeros(parts)
    for t in range(n):
        for k in range(parts):
            decay = decays[t, k] if t else 0.0
            state[k] = state[k] * decay + math.sqrt(1 - decay**2) * rng.standard_normal()
            out[t] += sizes[t, k] * state[k]
    return out


@kernel
def _slopes(
    solved: np.ndarray, decays: np.ndarray, sizes: np.ndarray, fades: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Of Σ zᵀKz/2 over the columns z, with z held."""
    (n, width), parts = solved.shape, sizes.shape[1]
    d_sizes, d_memories = np.empty((n, parts)), np.zeros(parts)
    state, aged = np.zeros((parts, width)), np.zeros((parts, width))
    for t in range(n):
        row = solved[t]
        for k in range(parts):
            decay, size, fade, own, old = decays[t, k], sizes[t, k], fades[t, k], state[k], aged[k]
            near, far = 0.0, 0.0
            for j in range(width):
                old[j] = (old[j] + fade * own[j]) * decay
                own[j] = own[j] * decay + size * row[j]
                near += own[j] * row[j]
                far += old[j] * row[j]
            d_sizes[t, k] = near
            d_memories[k] += size * far
    state[:] = 0.0
    for t in range(n - 1, -1, -1):
        row = solved[t]
        for k in range(parts):
            decay, size, own, near = decays[t, k], sizes[t, k], state[k], 0.0
            for j in range(width):
                near += own[j] * row[j]
                own[j] = (own[j] + size * row[j]) * decay
            d_sizes[t, k] += near
    return d_sizes, d_memories
