"""Draws as labelled chains, and the checks of their convergence."""

import numpy as np
import pandas as pd
import xarray as xr

from cqbayes.components.catalogue import PARAMETERS

CHAINS = 4
MAX_R_HAT, MIN_ESS, MAX_DIVERGENT = 1.01, 400, 0.005


def to_dataset(values: dict[str, np.ndarray], chains: int) -> xr.Dataset:
    """Draws that run chain after chain, labelled as ArviZ expects."""
    data = {
        name: (
            ("chain", "draw", f"{name}_term")[: array.ndim + 1],
            array.reshape(chains, -1, *array.shape[1:]),
        )
        for name, array in values.items()
    }
    draws = len(next(iter(values.values()))) // chains
    terms = {
        f"{name}_term": list(p.terms)
        for name, p in PARAMETERS.items()
        if p.terms and np.ndim(values.get(name, 0)) == 2
    }
    return xr.Dataset(data, {"chain": np.arange(chains), "draw": np.arange(draws), **terms})


def scalars(dataset: xr.Dataset) -> dict[str, np.ndarray]:
    """Each parameter as (chains, draws), with vectors split into their terms."""
    found = {}
    for name, array in dataset.data_vars.items():
        if array.ndim == 2:
            found[str(name)] = array.to_numpy()
        else:
            labels = array[array.dims[2]].to_numpy()
            found |= {f"{name}[{label}]": array.to_numpy()[..., i] for i, label in enumerate(labels)}
    return found


def diagnostics(dataset: xr.Dataset) -> pd.DataFrame:
    """R-hat and bulk effective sample size; NaN for a fixed parameter."""
    from arviz_stats.base import array_stats

    rows = {
        name: (array_stats.rhat(x), array_stats.ess(x, method="bulk")) if np.ptp(x) > 0 else (np.nan, np.nan)
        for name, x in scalars(dataset).items()
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["r_hat", "ess_bulk"], dtype=float)


def sampling_faults(table: pd.DataFrame, stats: xr.Dataset | None = None) -> list[str]:
    faults = []
    if table["r_hat"].max() > MAX_R_HAT:
        faults.append(f"R-hat is {table['r_hat'].max():.3f} for {table['r_hat'].idxmax()}, above {MAX_R_HAT}")
    if table["ess_bulk"].min() < MIN_ESS:
        worst = table["ess_bulk"].idxmin()
        faults.append(
            f"the effective sample size is {table['ess_bulk'].min():.0f} for {worst}, below {MIN_ESS}"
        )
    if stats is not None and float(stats["diverging"].mean()) > MAX_DIVERGENT:
        faults.append(f"{int(stats['diverging'].sum())} of {stats['diverging'].size} draws diverged")
    return faults
