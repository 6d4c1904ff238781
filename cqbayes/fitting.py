"""Calibrating a model to a record."""

import platform
import secrets
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from cqbayes._version import __version__
from cqbayes.arguments import stream, whole_number
from cqbayes.diagnostics.predictive import observed_data, replicated_samples
from cqbayes.diagnostics.verdict import judge
from cqbayes.errors import FitWarning, InputError
from cqbayes.files import PathLike
from cqbayes.model.estimation import estimate, prior_dataset
from cqbayes.model.posterior import Posterior
from cqbayes.model.specification import Model
from cqbayes.progress import progress_display
from cqbayes.records.record import Record
from cqbayes.result import Fit
from cqbayes.river.keeping import kept_of, rating_study
from cqbayes.river.sample_lag import sample_lag
from cqbayes.river.study import Study
from cqbayes.storage import Contents
from cqbayes.threads import meanwhile, one_blas_thread
from cqbayes.warming import warming_up

_LIBRARIES = ("pymc", "pytensor", "nutpie", "arviz", "numba", "numpy", "scipy", "pandas")
_REPLICATED = "Measurement error is switched on, since nothing else lets samples at one time differ."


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
    trace: xr.DataTree | None = None,
) -> Fit:
    """Calibrate a model to a record. Each reason to doubt it is a FitWarning, kept in ``Fit.warnings``.

    Parameters
    ----------
    record
        The discharge and the samples.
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
    trace
        Your own draws of ``Model.build(record)``, from ``pm.sample``. They take the place of sampling,
        and are adjusted as the fit's own would be.

    Returns
    -------
    Fit

    Examples
    --------
    >>> result = cq.fit(record, quick=True, draws=50, random_seed=1)
    >>> result.likelihood, result.summary().loc["peak_lag", "unit"]
    ('conditional', 'days')
    """
    asked = _model(model, priors, memory)
    likelihood = asked._chosen(likelihood)
    site, model = asked._for(record, likelihood)
    seed, draws, quick = _seed(random_seed), whole_number(draws, "draws", least=50), bool(quick)
    if quick and trace is not None:
        raise InputError("Give trace or quick=True, not both: each says where the draws come from.")
    rng = np.random.default_rng(stream(seed, "fit"))
    study = rating_study(site, model, seed, record.unit) if model.structure["correction"] else None
    with progress_display(progress) as update, _beside(study):
        found = estimate(site, model, likelihood, rng, update, quick=quick, draws=draws, trace=trace)
        update("Checking", 0)
        posterior = Posterior(site, model, found.groups["posterior"])
        free = sample_lag(site, seed, 0.9)
        verdict = judge(posterior, free, found.faults, found.moments_p, found.widening, quick=quick)
        if model.structure != asked.structure:
            verdict = replace(verdict, notes=(*verdict.notes, _REPLICATED))
        update("Cross-validating", 0)
        contents = Contents(record, model, likelihood, quick, seed, verdict, _versions(), found.groups)
        result = Fit(replace(contents, rating=kept_of(study)), study) if study else Fit(contents)
        doubts = result.warnings
    for doubt in doubts:
        warnings.warn(doubt, FitWarning, stacklevel=2)
    return result


def prior_predictive(
    record: Record,
    model: PathLike | Model = "river",
    *,
    priors: Mapping[str, Any] | None = None,
    draws: int = 200,
    random_seed: int | None = None,
) -> xr.DataTree:
    """What the priors imply at a record's sample times, in groups that ArviZ takes.

    Parameters
    ----------
    record, model, priors, random_seed
        As for ``fit``.
    draws
        How many sets of parameters to draw, each with one simulated record.

    Returns
    -------
    xarray.DataTree
        With the groups ``prior``, ``prior_predictive`` and ``observed_data``.

    Examples
    --------
    >>> cq.prior_predictive(record, "paper", draws=5, random_seed=1)["prior"].sizes["draw"]
    5
    """
    site, model = _model(model, priors, None)._for(record, None)
    seed, draws = _seed(random_seed), whole_number(draws, "draws")
    prior = prior_dataset(site, model, draws, np.random.default_rng(stream(seed, "fit")))
    simulated = replicated_samples(Posterior(site, model, prior), draws, stream(seed, "replicates"))
    return xr.DataTree.from_dict(
        {"prior": prior, "prior_predictive": simulated, "observed_data": observed_data(site)}
    )


@contextmanager
def _beside(study: Study | None) -> Iterator[None]:
    """Work on the rating model while the block fits the process."""
    with ExitStack() as stack:
        stack.enter_context(one_blas_thread())
        if study:
            warm = stack.enter_context(warming_up())
            stack.enter_context(meanwhile(warm, lambda: study.verdicts))
        yield


def _model(model: PathLike | Model, priors: Mapping[str, Any] | None, memory: str | None) -> Model:
    return Model(model, priors=priors, **({} if memory is None else {"memory": memory}))


def _versions() -> dict[str, str]:
    own = {"cqbayes": __version__, "python": platform.python_version()}
    return own | {name: version(name) for name in _LIBRARIES}


def _seed(given: int | None) -> int:
    return secrets.randbits(31) if given is None else whole_number(given, "random_seed", least=0)
