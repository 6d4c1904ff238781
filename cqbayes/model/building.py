"""The PyMC model of a record, for a user to sample or to make part of their own."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor

from cqbayes.components.catalogue import PARAMETERS
from cqbayes.errors import InputError
from cqbayes.model import conditional_likelihood, stationary_likelihood
from cqbayes.model.priors import Priors
from cqbayes.model.target import record_numbers
from cqbayes.model.variables import define
from cqbayes.theory.site import Site


def build(site: Site, priors: Priors, own: Priors, likelihood: str, name: str, seed: int) -> pm.Model:
    """``priors`` has the user's variables in it. ``own`` does not, and serves the stationary pilot fit."""
    if pytensor.config.floatX != "float64":
        raise InputError(
            f"PyTensor's floatX is {pytensor.config.floatX}, and this likelihood needs float64. "
            "Set floatX=float64 in PYTENSOR_FLAGS, or use cq.fit, which works with either."
        )
    dim = f"{name}_" * bool(name) + ("observation" if likelihood == "conditional" else "moment")
    if likelihood == "conditional":
        kind, data = conditional_likelihood.CONDITIONAL, conditional_likelihood.likelihood_data(site, priors)
        simulate = conditional_likelihood.simulator(site)
    else:
        pilot = stationary_likelihood.prepare(site, own, np.random.default_rng(seed), lambda *_: None)
        kind, data = stationary_likelihood.STATIONARY, dict(pilot.data)
        simulate, priors = stationary_likelihood.simulator(data), priors.without("season")

    def in_range(p: Mapping[str, Any], rng: np.random.Generator) -> np.ndarray:
        """A user's own variable can leave its parameter's range, where the model has no samples to give."""
        ranges = {key: priors.range(key, site.driver.longest_shift) for key in priors.custom}
        inside = all(np.all((low <= p[key]) & (p[key] <= high)) for key, (low, high) in ranges.items())
        return simulate(p, rng) if inside else np.full(data["observed"].size, np.nan)

    # Shared, so that the tables are neither compiled into the code nor copied into every trace.
    tensors = {key: pytensor.shared(np.asarray(value), borrow=True) for key, value in data.items()}
    numbers = record_numbers(site, priors)
    with pm.Model(name, coords={dim: np.arange(data["observed"].size)}) as model:
        tensors |= {key: np.float64(value) for key, value in numbers.items()}
        p = define(priors, kind, tensors, in_range, dim)
        for key in PARAMETERS:
            if key in p and key not in priors.of:
                pm.Deterministic(key, p[key])
    return model
