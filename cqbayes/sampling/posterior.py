"""Draws of every parameter, and the checks of their convergence."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import rankdata

from cqbayes.model.specification import Model
from cqbayes.theory import parameters
from cqbayes.theory.process import Process
from cqbayes.theory.site import Site

CHAINS = 4
MAX_R_HAT, MIN_ESS, MAX_DIVERGENT = 1.01, 400, 0.005
_TERMS = {"season": ["sin1", "cos1", "sin2", "cos2"], "trend": [1, 2, 3, 4, 5, 6]}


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
    terms = {f"{name}_term": labels for name, labels in _TERMS.items() if np.ndim(values.get(name, 0)) == 2}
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


@dataclass(frozen=True, eq=False)
class Posterior:
    """A site, a model, and draws of its parameters: what every analysis starts from."""

    site: Site
    model: Model
    dataset: xr.Dataset

    @cached_property
    def draws(self) -> dict[str, np.ndarray]:
        """Each parameter with the draws on its first axis, chain after chain."""
        return {
            str(name): x.to_numpy().reshape(-1, *x.shape[2:]) for name, x in self.dataset.data_vars.items()
        }

    @property
    def size(self) -> int:
        return len(self.draws["a"])

    @cached_property
    def process(self) -> Process:
        return parameters.process(self.draws, self.site.driver.mean)

    @property
    def central(self) -> dict[str, Any]:
        """The draw nearest to the medians. Unlike them, it is sure to lie on any ridge that the draws do."""
        ranks = np.array([rankdata(x) for x in scalars(self.dataset).values()])
        return parameters.select(self.draws, ((ranks - (self.size + 1) / 2) ** 2).sum(axis=0).argmin())

    def spaced(self, count: int) -> list[dict[str, Any]]:
        """``count`` single draws, evenly spread through the chains. They repeat if there are too few."""
        return [parameters.select(self.draws, i) for i in np.arange(count) * self.size // count]
