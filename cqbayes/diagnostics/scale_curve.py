"""The paper's Table 8: what a misspecified rate scale does to the peak lag and to λ(0)."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cqbayes.diagnostics.divergence import kl_divergence, rescaled, scale_of
from cqbayes.errors import InputError
from cqbayes.theory.draws import map_leaves, require_numbers
from cqbayes.theory.process import Process
from cqbayes.theory.rates import SCALE_RANGE, Rates
from cqbayes.theory.stationary import Moments

DELTAS = np.arange(-5, 6) / 10
_BAND_DRAWS = 400


def scale_sensitivity(process: Process, deltas: Any = DELTAS) -> pd.DataFrame:
    """The paper's Table 8: KL (48), the peak lag (days) and λ(0) (m³/s) with ξ times 1 + Δ.

    KL is infinite for a single rate.

    Parameters
    ----------
    process
        With a plain number for each parameter.
    deltas
        The relative changes Δ, each above −1.

    Returns
    -------
    pandas.DataFrame
        ``kl``, ``peak_lag`` and ``covariance``, by Δ.

    Examples
    --------
    >>> list(cq.scale_sensitivity(cq.published("TN").process, [-0.2, 0.2]))
    ['kl', 'peak_lag', 'covariance']
    """
    if not isinstance(process, Process):
        raise InputError(f"Give a Process, such as published('TN').process, not a {type(process).__name__}.")
    require_numbers(process)
    deltas = np.ravel(np.asarray(deltas, dtype=float))
    if not deltas.size or not (deltas > -1).all():
        raise InputError(f"deltas is {deltas.tolist()}: give relative changes above −1, such as [-0.2, 0.2].")
    return _table(process, deltas, rescaled(process.rates, scale_of(process.rates) * (1 + deltas)))


def outcomes(process: Process) -> dict[str, np.ndarray]:
    moments = process._numbers()
    return {"peak_lag": moments.peak_lag(), "covariance": moments.cross_covariance(0.0)}


def credible_curve(
    process: Process, baseline: Process, lags: np.ndarray, tails: list[float]
) -> tuple[pd.DataFrame, list[str]]:
    """The baseline's table, with bands from draws whose peak lags at Δ = 0 are ``lags``, and any notes."""

    def changed(rates: Rates, delta: Any) -> Rates:
        return rescaled(rates, np.clip(scale_of(rates) * (1 + delta), *SCALE_RANGE))

    centre = _table(baseline, DELTAS, changed(baseline.rates, DELTAS))
    delays = centre["peak_lag"] - baseline.shift
    # Draws at evenly spaced ranks of the lag, so that thinning adds little noise to its band.
    count = min(lags.size, _BAND_DRAWS)
    chosen = np.argsort(lags, kind="stable")[((np.arange(count) + 0.5) * lags.size / count).astype(int)]
    some = map_leaves(lambda value: np.broadcast_to(value, lags.shape)[chosen], process)
    rows = []
    for delta in DELTAS:
        moments = replace(some, rates=changed(some.rates, delta))._numbers()
        lag = _peak_near(moments, (lags[chosen] - some.shift) * delays[delta] / delays[0.0])
        values = kl_divergence(moments.process.rates, some.rates), lag, moments.cross_covariance(0.0)
        rows.append(np.quantile(values, tails, axis=1, method="nearest").T)  # KL may be infinite
    columns: dict[str, Any] = {}
    for name, (lower, upper) in zip(centre, np.transpose(rows, (1, 2, 0)), strict=True):
        columns |= {name: centre[name], f"{name}_lower": lower, f"{name}_upper": upper}
    scales = np.outer(1 + DELTAS, scale_of(some.rates))
    cut = scales.min() < SCALE_RANGE[0] or scales.max() > SCALE_RANGE[1]
    return pd.DataFrame(columns), ["Some draws' scales stop at the edge of the supported range."] * int(cut)


def _table(process: Process, deltas: np.ndarray, rates: Rates) -> pd.DataFrame:
    columns = {"kl": kl_divergence(rates, process.rates), **outcomes(replace(process, rates=rates))}
    return pd.DataFrame(columns, pd.Index(deltas, name="delta"))


def _peak_near(moments: Moments, guess: np.ndarray) -> np.ndarray:
    """The peak lag from a good guess of the delay: for a single rate, a tenth of the work of a search."""
    width, delay = 0.01, np.maximum(guess, 1e-9)
    for _ in range(4):
        before, here, after = moments._trailing(np.outer(delay, np.exp([-width, 0, width]))).T
        step = width * (after - before) / np.maximum(4 * here - 2 * (before + after), 1e-300)
        delay = delay * np.exp(np.clip(step, -0.3, 0.3))
        if np.abs(step).max() < 0.03:  # Newton's method leaves about the square of its last step
            return delay + moments.process.shift
    return moments.peak_lag()
