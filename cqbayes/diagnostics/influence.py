"""What moves the posterior: the parameters behind the peak lag's spread, and the priors."""

from itertools import combinations, combinations_with_replacement
from math import comb

import numpy as np
import pandas as pd
import xarray as xr

SENSITIVE = 0.05  # the threshold of Kallioinen et al. (2024), which ArviZ uses too
_POWERS = (0.99, 1.01)


def variance_shares(inputs: pd.DataFrame, output: np.ndarray) -> pd.Series:
    """Each input's Shapley share of the variance that a quadratic in the inputs explains.

    Scale and shape are strongly correlated in a posterior, so neither has a share of its own.
    Shapley's rule averages what each adds over every order of learning them.
    """
    scores = ((inputs - inputs.mean()) / inputs.std()).to_numpy()
    centred, count = output - output.mean(), scores.shape[1]

    def explained(known: tuple[int, ...]) -> float:
        products = [scores[:, i] * scores[:, j] for i, j in combinations_with_replacement(known, 2)]
        design = np.column_stack([np.ones(len(scores)), scores[:, list(known)], *products])
        moments = design.T @ centred
        return moments @ np.linalg.lstsq(design.T @ design, moments)[0] / (centred @ centred)

    r2 = {known: explained(known) for size in range(count + 1) for known in combinations(range(count), size)}
    shares = np.zeros(count)
    for known, before in r2.items():
        for i in set(range(count)) - set(known):
            shares[i] += (r2[tuple(sorted((*known, i)))] - before) / (count * comb(count - 1, len(known)))
    return pd.Series(shares, inputs.columns)


def power_scaling(draws: pd.DataFrame, log_density: np.ndarray) -> pd.Series:
    """How far each column's posterior moves as this density is raised to a power near one (ArviZ)."""
    from arviz_stats.base import array_stats

    if np.ptp(log_density) == 0:  # a flat density is the same at any power
        return pd.Series(0.0, draws.columns)
    weights = [np.exp(array_stats.power_scale_lw(log_density, alpha=power)) for power in _POWERS]
    values = draws.to_numpy().T
    lower, upper = (np.broadcast_to(w / w.sum(), values.shape) for w in weights)
    shifts = array_stats.power_scale_sense(values, lower, upper, *_POWERS, chain_axis=None, draw_axis=-1)
    return pd.Series(shifts, draws.columns)


def prior_table(draws: pd.DataFrame, log_prior: pd.DataFrame) -> pd.DataFrame:
    no_prior = ["flow_shape", "flow_scale", "flow_variance"]
    moved = power_scaling(draws.drop(columns=no_prior, errors="ignore"), log_prior.sum(axis=1).to_numpy())
    diagnosis = np.where(moved >= SENSITIVE, "sensitive to the priors", "robust")
    return pd.DataFrame({"prior": moved, "diagnosis": diagnosis}).rename_axis("parameter")


def flattened(data: xr.Dataset, *, summed: bool = False) -> pd.DataFrame:
    """One row for each draw, chain after chain. Other dimensions are summed over, or become columns."""
    columns = {}
    for name, variable in data.data_vars.items():
        values = variable.transpose("chain", "draw", ...).to_numpy()
        values = values.reshape(data.sizes["chain"] * data.sizes["draw"], -1)
        if summed or values.shape[1] == 1:
            columns[str(name)] = values.sum(axis=1)
        else:
            columns |= {f"{name}[{i}]": column for i, column in enumerate(values.T)}
    return pd.DataFrame(columns)
