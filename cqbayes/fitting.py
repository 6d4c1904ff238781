"""Calibrating a model to a record."""

import platform
import secrets
import warnings
from collections.abc import Mapping
from dataclasses import replace
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from cqbayes._version import __version__
from cqbayes.arguments import stream, whole_number
from cqbayes.diagnostics.predictive import observed_data, replicated_samples
from cqbayes.diagnostics.verdict import judge
from cqbayes.errors import FitWarning, InputError
from cqbayes.files import PathLike
from cqbayes.model.priors import unknown_name
from cqbayes.model.specification import LIKELIHOODS, Model
from cqbayes.progress import progress_display
from cqbayes.records.record import Record
from cqbayes.result import Fit
from cqbayes.river.sample_lag import sample_lag
from cqbayes.sampling.estimation import estimate, prior_draws
from cqbayes.sampling.posterior import Posterior, diagnostics, sampling_faults
from cqbayes.storage import Contents
from cqbayes.theory.site import Site

_LIBRARIES = ("pymc", "pytensor", "nutpie", "arviz", "numba", "numpy", "scipy", "pandas")


def fit(
    record: Record,
    model: PathLike | Model = "river",
    *,
    likelihood: str | None = None,
    priors: Mapping[str, Any] | None = None,
    memory: str | None = None,
    quick: bool = False,
    draws: int = 500,
    random_seed: int | None = None,
    progress: bool | None = None,
) -> Fit:
    """Calibrate a model to a record. Each reason to doubt it is a FitWarning, kept in ``Fit.warnings``.

    Parameters
    ----------
    model
        "river", "paper", the path of a model file, or a Model.
    likelihood
        "conditional" or "stationary". By default the model's own: conditional for "river", and
        stationary for "paper".
    priors
        Replacements by parameter name; a number fixes a parameter. See Model.
    memory
        "long" or "short", in place of the model's own.
    quick
        Approximate the posterior around its mode, in place of NUTS.
    draws
        In each of four chains. NUTS goes on until it converges, for up to eight times as many.
    random_seed
        The same seed gives the same fit. Without one, a seed is drawn and kept in the result.
    progress
        Whether to show progress. By default, in a terminal or a notebook.
    """
    site, model = _prepared(record, model, priors, memory)
    likelihood = model.likelihood if likelihood is None else likelihood
    if likelihood not in LIKELIHOODS:
        raise unknown_name("likelihood", likelihood, LIKELIHOODS)
    seed, draws, quick = _seed(random_seed), whole_number(draws, "draws", least=50), bool(quick)
    replicated = (np.diff(site.days) < 1e-5).any() and not model.structure["measurement_error"]
    if replicated := replicated and likelihood == "conditional":
        model = Model(model, measurement_error=True)
    rng = np.random.default_rng(stream(seed, "fit"))
    # The matrices are small, and one BLAS thread makes results independent of the number of cores.
    with progress_display(progress) as update, threadpool_limits(1, "blas"):
        groups, moments_p, widening = estimate(site, model, likelihood, rng, update, quick=quick, draws=draws)
        update("Checking", 0)
        posterior = Posterior(site, model, groups["posterior"])
        faults = [] if quick else sampling_faults(diagnostics(posterior.dataset), groups["sample_stats"])
        free = sample_lag(site, np.random.default_rng(stream(seed, "lag")), 0.9)
        verdict = judge(posterior, free, faults, moments_p, widening, quick=quick)
    if replicated:
        note = "Measurement error is switched on, since nothing else lets samples at one time differ."
        verdict = replace(verdict, notes=(*verdict.notes, note))
    versions = {"cqbayes": __version__, "python": platform.python_version()} | {
        n: version(n) for n in _LIBRARIES
    }
    for warning in verdict.warnings:
        warnings.warn(warning, FitWarning, stacklevel=2)
    return Fit(Contents(record, model, likelihood, quick, seed, verdict, versions, groups))


def prior_predictive(
    record: Record,
    model: PathLike | Model = "river",
    *,
    priors: Mapping[str, Any] | None = None,
    draws: int = 200,
    random_seed: int | None = None,
) -> xr.DataTree:
    """What the priors imply at a record's sample times, in groups that ArviZ takes."""
    site, model = _prepared(record, model, priors, None)
    seed, draws = _seed(random_seed), whole_number(draws, "draws")
    prior = prior_draws(site, model, draws, np.random.default_rng(stream(seed, "fit")))
    simulated = replicated_samples(Posterior(site, model, prior), draws, stream(seed, "replicates"))
    return xr.DataTree.from_dict(
        {"prior": prior, "prior_predictive": simulated, "observed_data": observed_data(site)}
    )


def _prepared(
    record: Record, model: PathLike | Model, priors: Mapping[str, Any] | None, memory: str | None
) -> tuple[Site, Model]:
    if not isinstance(record, Record):
        raise InputError(f"Give a Record, not a {type(record).__name__}. read_record makes one from files.")
    model = Model(model, priors=priors, **({} if memory is None else {"memory": memory}))
    site, shift = Site.of(record), model.priors.get("shift", 0.0)
    low, high = (shift, shift) if isinstance(shift, float) else getattr(shift, "support", (0, 0))
    if max(low, -high) >= (limit := site.driver.longest_shift):
        raise InputError(
            f"shift is {shift}, but floods as short as this river's allow only ±{limit:.3g} days."
        )
    return site, model


def _seed(given: int | None) -> int:
    return secrets.randbits(31) if given is None else whole_number(given, "random_seed", least=0)
