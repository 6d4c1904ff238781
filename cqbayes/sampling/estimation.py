"""From a site and a model to posterior and prior draws."""

from typing import NamedTuple

import numpy as np
import pymc as pm
import xarray as xr

from cqbayes.discharge.recession import recession_draws
from cqbayes.errors import InputError
from cqbayes.model import conditional_likelihood, stationary_likelihood, variables
from cqbayes.model.priors import PARAMETERS, Parameter
from cqbayes.model.specification import Model
from cqbayes.sampling import nuts
from cqbayes.sampling.approximation import Progress, importance_draws, normal_draws
from cqbayes.sampling.calibration import Calibrated
from cqbayes.sampling.graphs import INTERPRETED, LOCK
from cqbayes.sampling.posterior import CHAINS, to_dataset
from cqbayes.theory.parameters import process
from cqbayes.theory.site import Site

_FEW_SAMPLES = 400


class Estimate(NamedTuple):
    groups: dict[str, xr.Dataset]  # posterior, log_prior and, from NUTS, sample_stats
    moments_p: float
    widening: float


def estimate(
    site: Site,
    model: Model,
    likelihood: str,
    rng: np.random.Generator,
    progress: Progress,
    *,
    quick: bool,
    draws: int,
) -> Estimate:
    calibrate = (
        stationary_likelihood.calibrate if likelihood == "stationary" else conditional_likelihood.calibrate
    )
    fitted = calibrate(site, model, rng, progress)
    seed = int(rng.integers(2**63))

    def groups(points: np.ndarray) -> dict[str, xr.Dataset]:
        # Seeded anew, so that the draws which are judged to have converged are the ones that are kept.
        return _groups(site, fitted, points, np.random.default_rng(seed))

    density, cheap = fitted.density, likelihood == "stationary"
    if quick:
        cheap = density.size <= 10 and (cheap or site.days.size <= _FEW_SAMPLES)
        found = groups(
            (importance_draws if cheap else normal_draws)(density, fitted.mode, CHAINS, draws, rng)
        )
    else:
        chains = nuts.sample(
            density, fitted.mode, lambda x: groups(x)["posterior"], draws, rng, progress, cheap=cheap
        )
        found = groups(chains.points) | {"sample_stats": chains.stats}
    return Estimate(found, fitted.moments_p, fitted.widening)


def _groups(
    site: Site, fitted: Calibrated, points: np.ndarray, rng: np.random.Generator
) -> dict[str, xr.Dataset]:
    p, log_priors = fitted.finish(points.reshape(-1, points.shape[-1]), rng)
    for name, values in log_priors.items():
        _, low, high, _ = PARAMETERS.get(name, Parameter(None, -np.inf))
        if not (np.isfinite(values).all() and np.all((low <= p.get(name, 0)) & (p.get(name, 0) <= high))):
            raise InputError(
                f"Some draws of {name} left its range of {low:g} to {high:g}, or its prior's. Give its prior "
                "as a table, or as a distribution that stays inside that range."
            )
    return {
        "posterior": to_dataset(_with_lag(site, p, rng), CHAINS),
        "log_prior": to_dataset(log_priors, CHAINS),
    }


def _with_lag(site: Site, p: dict[str, np.ndarray], rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Add θ, which discharge alone informs, and what follows from it."""
    p = p | recession_draws(site.driver, p, rng)
    moments = process(p, site.driver.mean)._numbers()
    return p | {
        "peak_lag": moments.peak_lag(),
        "variance_from_flow": moments.flow_driven_variance() / moments.variance(),
    }


def prior_draws(site: Site, model: Model, count: int, rng: np.random.Generator) -> xr.Dataset:
    """Draws from the priors, each cut to its parameter's range, with θ from the discharge record."""
    longest = site.driver.longest_shift
    free = {}
    with LOCK, pm.Model():
        for name, prior in model.priors.items():
            _, low, high, size = PARAMETERS[name]
            if not isinstance(prior, float):
                low, high = (-longest, longest) if name == "shift" else (low, high)
                values = variables.draw(name, prior, 20 * count, rng, INTERPRETED)
                values = values[((values >= low) & (values <= high)).reshape(len(values), -1).all(axis=1)]
                if not len(values):
                    raise InputError(
                        f"The prior of {name}, {prior}, has almost no mass from {low:g} to {high:g}."
                    )
                free[name] = np.resize(values, (count, size) if size else count)
    if not free:
        raise InputError("Every parameter is fixed. Give one a prior.")
    return to_dataset(_with_lag(site, variables.complete(np, model._sampled, free, site.driver.mean), rng), 1)
