"""A model's priors as PyMC variables, and the parameters that follow from them."""

from collections.abc import Mapping
from types import ModuleType

import numpy as np
import pymc as pm
from pymc.distributions.transforms import Interval

from cqbayes.errors import InputError
from cqbayes.model.priors import PARAMETERS, Custom, Named, Prior
from cqbayes.theory.arrays import Value, as_array


def create(priors: Mapping[str, Prior], longest_shift: Value) -> dict[str, Value]:
    """Add the priors to the current PyMC model. Each is cut to its parameter's range."""
    variables = {}
    for name, prior in priors.items():
        _, low, high, size = PARAMETERS[name]
        shape = () if size is None else (size,)
        if name == "shift":
            low, high = -longest_shift, longest_shift
        if isinstance(prior, Named):
            variables[name] = _named(name, prior, low, high, shape)
        elif isinstance(prior, Custom):
            variables[name] = _custom(name, prior, low, high, shape)
    return variables


def _named(name: str, prior: Named, low: Value, high: Value, shape: tuple[int, ...]) -> Value:
    distribution, arguments = getattr(pm, prior.distribution), dict(prior.arguments)
    if name == "shift":  # its range depends on the record, so it has to be part of the graph
        return pm.Truncated(
            name,
            distribution.dist(**arguments),
            lower=pm.math.maximum(low, prior.support[0]),
            upper=pm.math.minimum(high, prior.support[1]),
        )
    bounds = [
        b if np.isfinite(b) else None for b in (max(low, prior.support[0]), min(high, prior.support[1]))
    ]
    transform = None if bounds == [None, None] else Interval(*bounds)
    return distribution(name, **arguments, shape=shape, default_transform=transform)


def _custom(name: str, prior: Custom, low: Value, high: Value, shape: tuple[int, ...]) -> Value:
    if prior.source is None:
        raise InputError(
            f"The prior of {name} was a Python object, which is not saved. Give it again in priors."
        )
    if hasattr(prior.source, "create_variable"):
        variable = prior.source.create_variable(name)
    else:
        variable = pm.modelcontext(None).register_rv(prior.source.owner.clone().default_output(), name)
    if variable.type.shape != shape:
        raise InputError(f"The prior of {name} has shape {variable.type.shape}, and it needs {shape}.")
    pm.Potential(f"{name}_range", pm.math.switch((variable >= low) & (variable <= high), 0.0, -np.inf).sum())
    return variable


def keep_parts_apart(p: Mapping[str, Value]) -> None:
    """Soft constraints for a model with a background, without which NUTS sticks."""
    if "background_sigma" not in p:
        return
    # Large flow-driven noise can stand in for measurement error, which gives the posterior two modes,
    # and a part that is nothing but rare spikes can pose as the response to flow.
    share = p["flow_share"]
    log_cv = pm.math.log(p["sigma"] ** 2 / (2 * p["level"] * share + 1e-3)) / 2 - np.log(0.3)
    pm.Potential("noise_limit", -((pm.math.maximum(log_cv, 0.0) / 0.25) ** 2) / 2)
    # A part with no mass has parameters that nothing informs, which is a funnel.
    pm.Potential("both_parts", 1.5 * pm.math.log(share * (1 - share) + 1e-9))


def draw(name: str, prior: Named | Custom, count: int, rng: np.random.Generator, mode: Value) -> np.ndarray:
    """Draws from a prior, not yet cut to its range. A PyMC model must be open."""
    size = PARAMETERS[name].size
    shape = () if size is None else (size,)
    if isinstance(prior, Custom):
        variable = _custom(name, prior, -np.inf, np.inf, shape)
        return pm.draw(variable, count, random_seed=rng, mode=mode)
    many = getattr(pm, prior.distribution).dist(**dict(prior.arguments), shape=(count, *shape))
    return pm.draw(many, random_seed=rng, mode=mode)


def complete(
    xp: ModuleType, priors: Mapping[str, Prior], free: Mapping[str, Value], mean_flow: Value
) -> dict:
    """All parameters, from those that are sampled. In NumPy each has the draws on its first axis."""
    draws = np.shape(next(iter(free.values())))[:1] if xp is np else ()
    p = {}
    for name, prior in priors.items():
        size = PARAMETERS[name].size
        fixed = isinstance(prior, float)
        p[name] = as_array(xp, np.full((*draws, *([size] if size else [])), prior)) if fixed else free[name]
    # The data pin down the level and the share far more independently than they do a and b.
    if "flow_share" in p:
        p["a"], p["b"] = p["level"] * (1 - p["flow_share"]), p["level"] * p["flow_share"] / mean_flow
    else:
        p = {"a": p.get("level"), "b": p.get("level", 0.0) / mean_flow} | p
        p["level"] = p["a"] + p["b"] * mean_flow
        p["flow_share"] = p["b"] * mean_flow / p["level"]
    # Background and drift look alike in the data, which fix their total far better than their shares.
    if "slow_sd" in p and priors["drift_share"] != 1:
        variance = (p["slow_sd"] * p["level"]) ** 2 * (1 - p["drift_share"])
        # Its sd stays below its mean. Beyond that it would be rare spikes, which no marginal here resembles.
        p["background_sigma"] = xp.sqrt(2 * p["a"] * variance / (p["a"] ** 2 + variance))
    if "slow_sd" in p and priors["drift_share"] != 0:
        p["drift_sd"] = p["slow_sd"] * xp.sqrt(p["drift_share"])
    return p
