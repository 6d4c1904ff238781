"""The posterior of the flood model, from a discharge record."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any
from warnings import warn

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from cqbayes.arguments import whole_number
from cqbayes.discharge.flood_estimate import two_step_estimate
from cqbayes.discharge.flood_likelihood import (
    COORDINATES,
    LOWER,
    PRIOR_MEAN,
    PRIOR_SD,
    UPPER,
    FloodLikelihood,
)
from cqbayes.errors import FitWarning, InputError
from cqbayes.records import cleaning, clock
from cqbayes.records.hydrograph import Hydrograph
from cqbayes.records.record import Record, _from_series
from cqbayes.sampling.posterior import CHAINS, MIN_ESS, diagnostics, sampling_faults, to_dataset
from cqbayes.simulation.batches import Seed, child_seed, seed_sequence
from cqbayes.theory.arrays import softmax
from cqbayes.theory.floods import FloodModel

if TYPE_CHECKING:
    import pymc as pm

FEWEST_DAYS = 365
_DRAWS = 1000  # in each chain
_PARAMETERS = {"alpha": "", "beta": "1/day", "a1": "(m³/s)^a3/day", "a2": "s/m³", "a3": ""}
_MOMENTS = {"mean": "m³/s", "variance": "m⁶/s²", "skewness": "", "excess_kurtosis": ""}


@dataclass(frozen=True, eq=False)
class DischargeFit:
    """The posterior of α, β, a1, a2 and a3, beside the paper's two-step estimate.

    ``warnings`` has a sentence for each check that failed, and ``notes`` for what was assumed.
    """

    idata: xr.DataTree
    paper_estimate: FloodModel
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def floods(self) -> FloodModel:
        """All the draws, as one model whose parameters are arrays."""
        return FloodModel(*(self.idata.posterior[name].to_numpy().ravel() for name in _PARAMETERS))

    def summary(self, ci_prob: float = 0.9) -> pd.DataFrame:
        """Parameters and the moments of instantaneous discharge, with equal-tailed intervals."""
        if not 0 < ci_prob < 1:
            raise InputError(f"ci_prob is {ci_prob!r}: give a probability between 0 and 1, such as 0.9.")
        draws = pd.DataFrame(_quantities(self.floods))
        table = pd.DataFrame({"mean": draws.mean(), "sd": draws.std()})
        table["lower"], table["upper"] = draws.quantile((1 - ci_prob) / 2), draws.quantile((1 + ci_prob) / 2)
        sampled = "sample_stats" in self.idata.children
        table[["r_hat", "ess_bulk"]] = diagnostics(self.idata.posterior.to_dataset()) if sampled else np.nan
        table["paper"], table["unit"] = _quantities(self.paper_estimate), _PARAMETERS | _MOMENTS
        return table.rename_axis("parameter")

    def __repr__(self) -> str:
        table = self.summary().to_string(float_format="{:.4g}".format)
        return "\n".join(["Flood model of discharge", *self.warnings, table, *self.notes])


def fit_discharge(
    discharge: pd.Series | Record, *, random_seed: Seed = None, quick: bool = False, progress: bool = True
) -> DischargeFit:
    """Fit the flood model (37) to the moments and autocorrelation of daily mean discharge.

    ``discharge`` is a Record, or a Series in m³/s, daily or finer, of at least a year. Sampling is by
    NUTS, or with ``quick`` by importance sampling, which compiles nothing. Failed checks are warned of.
    """
    series, notes = _checked(discharge)
    root = seed_sequence(random_seed)
    likelihood, problems = _calibrated(series, root)
    rng = np.random.default_rng(child_seed(root, 1))
    if quick:
        points, shortfall = _importance_sample(likelihood, CHAINS * _DRAWS, rng)
        idata = xr.DataTree.from_dict({"posterior": to_dataset(_quantities(likelihood.model(np, points)), 1)})
        notes += ("This is a quick fit: its draws come from importance sampling, so they have no R-hat.",)
    else:
        idata, shortfall = _nuts(likelihood, rng, progress)
    return DischargeFit(idata, two_step_estimate(Hydrograph.of(series)), _warned(problems + shortfall), notes)


def flood_draws(discharge: pd.Series | Record, draws: int, *, seed: Seed) -> FloodModel:
    """Posterior draws of the flood model as arrays of shape (draws,), with nothing to compile."""
    draws, root = whole_number(draws, "draws"), seed_sequence(seed)
    likelihood, problems = _calibrated(_checked(discharge)[0], root)
    points, shortfall = _importance_sample(likelihood, draws, np.random.default_rng(child_seed(root, 1)))
    _warned(problems + shortfall)
    return likelihood.model(np, points)


def pymc_model(likelihood: FloodLikelihood) -> "pm.Model":
    import pymc as pm
    import pytensor.tensor as pt

    # The priors' bounds keep every parameter in range, and checking again is slow to compile.
    with pm.Model(coords={"coordinate": COORDINATES}, check_bounds=False) as model:
        point = pm.TruncatedNormal("log", PRIOR_MEAN, PRIOR_SD, lower=LOWER, upper=UPPER, dims="coordinate")
        # As data, not constants, so that another record reuses the compiled code.
        names = ("units", "observed", "offset", "slope", "whitening")
        data: dict[str, Any] = {name: pm.Data(name, getattr(likelihood, name)) for name in names}
        residuals = FloodLikelihood(likelihood.lags, **data).residuals(pt, point)
        pm.Potential("moments", -(residuals**2).sum() / 2)
    return model


def _checked(discharge: pd.Series | Record) -> tuple[pd.Series, tuple[str, ...]]:
    if isinstance(discharge, Record):
        return discharge.discharge, ()
    readings = _from_series(discharge, None, None, flow=True)
    common = clock.common_clock([readings.times], None, None)
    readings = cleaning.tidy_discharge(cleaning.set_clock(readings, common, None))
    notes = tuple(note for note in readings.notes if "no unit is stated" not in note)
    return pd.Series(readings.values, readings.times), notes


def _calibrated(series: pd.Series, root: np.random.SeedSequence) -> tuple[FloodLikelihood, list[str]]:
    daily = series.resample("D").mean().dropna()
    if len(daily) < FEWEST_DAYS:
        raise InputError(f"Discharge covers {len(daily)} days. The flood model needs at least {FEWEST_DAYS}.")
    if np.ptp(daily) == 0:
        raise InputError(
            f"Daily discharge is constant at {daily.iloc[0]:g} m³/s, so it has no floods to fit."
        )
    likelihood = FloodLikelihood.calibrated(Hydrograph.of(daily).values, child_seed(root, 0))
    misfit = (
        "The flood model cannot reproduce the shape of this hydrograph. The intervals allow for an error of "
        f"about {likelihood.slack:.0%} in its skewness, kurtosis and day-to-day changes."
    )
    return likelihood, [misfit] if likelihood.slack else []


def _importance_sample(
    likelihood: FloodLikelihood, draws: int, rng: np.random.Generator
) -> tuple[np.ndarray, list[str]]:
    """Resample from a Student t proposal, refitted to its own weighted draws."""
    centre, covariance = likelihood.laplace()
    for size in (2000, 2000, max(12_000, 3 * draws)):
        proposal = stats.multivariate_t(centre, covariance, df=5)
        points = proposal.rvs(size, random_state=rng)
        points = points[((points > LOWER) & (points < UPPER)).all(axis=1)]
        weights = softmax(
            np, -(likelihood.all_residuals(points) ** 2).sum(axis=1) / 2 - proposal.logpdf(points)
        )
        effective = 1 / (weights**2).sum()
        if effective > 50:  # fewer would give a proposal worse than the last
            centre, covariance = weights @ points, np.cov(points.T, aweights=weights)
    shortfall = (
        f"Importance sampling kept only {effective:.0f} effective draws. Use fit_discharge without quick."
    )
    return rng.choice(points, draws, p=weights), [shortfall] if effective < MIN_ESS else []


def _nuts(
    likelihood: FloodLikelihood, rng: np.random.Generator, progress: bool
) -> tuple[xr.DataTree, list[str]]:
    import pymc as pm

    start = np.clip(likelihood.laplace()[0], LOWER + 0.01, UPPER - 0.01)
    with pymc_model(likelihood):
        sampled = pm.sample(
            _DRAWS,
            tune=600,
            chains=CHAINS,
            target_accept=0.9,
            initvals={"log": start},
            random_seed=rng,
            progressbar=progress,
            compute_convergence_checks=False,
        )
    points, steps = sampled.posterior["log"].to_numpy(), sampled.sample_stats.to_dataset()
    posterior = to_dataset(_quantities(likelihood.model(np, np.vstack(points))), CHAINS)
    faults = sampling_faults(diagnostics(posterior))
    if divergences := int(steps["diverging"].sum()):  # this sampler has no rerun, so any is reported
        faults.append(f"{divergences} transitions diverged")
    idata = xr.DataTree.from_dict({"posterior": posterior, "sample_stats": steps})
    return idata, [f"The sampler is in doubt: {fault}." for fault in faults]


def _quantities(model: FloodModel) -> dict[str, Any]:
    return {name: getattr(model, name) for name in _PARAMETERS} | {n: getattr(model, n)() for n in _MOMENTS}


def _warned(problems: list[str]) -> tuple[str, ...]:
    for problem in problems:
        warn(problem, FitWarning, stacklevel=3)
    return tuple(problems)
