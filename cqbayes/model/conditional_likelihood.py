"""The conditional likelihood: every sample, given the hydrograph.

Its means and covariances are exact but its shape is not, so it is a quasi-likelihood. Its draws
are moved and stretched until they match how the estimate really varies (the open-faced sandwich
of Shaby, 2014).
"""

import numpy as np
import pytensor.tensor as pt
from scipy import stats

from cqbayes.model.specification import Model
from cqbayes.model.statistics import Statistics
from cqbayes.sampling.approximation import Progress, curvature, find_mode, straightened
from cqbayes.sampling.calibration import MISFIT_LEVEL, Calibrated, Described, first_guess, misfit, site_data
from cqbayes.sampling.density import Density
from cqbayes.sampling.graphs import Data
from cqbayes.simulation.samples import replicate
from cqbayes.theory.arrays import Value
from cqbayes.theory.conditional import components, law
from cqbayes.theory.filter_table import FilterTable, tabulate
from cqbayes.theory.ops import sequential_log_densities
from cqbayes.theory.parameters import Parameters, select
from cqbayes.theory.semiseparable import OBSERVED
from cqbayes.theory.site import Design, Site

_FIRST_RECORDS, _RECORDS, _MOST_RECORDS, _SIMULATED_SAMPLES = 30, 149, 800, 100_000
_LEVEL_TOLERANCE = 0.05  # in ln C
_BLOCKS, _SMALLEST_BLOCK = 80, 4


def log_likelihood(p: Parameters, data: Data) -> Value:
    """Σ emphasis·ln p(sample | earlier samples), for the logarithms of the samples."""
    table = FilterTable(*(data[name] for name in ("table", *FilterTable._fields[1:])))
    design = Design(*(data[f"design_{name}"] for name in Design._fields))
    log_mean, marginal, correlation = law(pt, p, components(pt, p, table.filter(pt, p)), design)
    scores, log_slopes = marginal.scores(pt, data["log_values"] - log_mean)
    terms = sequential_log_densities(scores, data["status"], correlation)
    total = (data["emphasis"] * (terms + pt.where(pt.eq(data["status"], OBSERVED), log_slopes, 0.0))).sum()
    if "symmetry" not in p:
        return total
    # Slow noise could hold every score far from zero, to borrow the shape of a tail. Interpolation
    # would still look fine, but the model's own level would be wrong, so tie it to the record's.
    offset = (scores * pt.sqrt(pt.log1p(marginal.spread))).mean()
    return total - data["tie"] * data["emphasis"].mean() * (offset / _LEVEL_TOLERANCE) ** 2 / 2


def likelihood_data(site: Site, model: Model) -> dict[str, Value]:
    table = tabulate(site, power=model.structure["power"], shift=model.structure["shift"])._asdict()
    design = {f"design_{name}": value for name, value in site.sampled._asdict().items()}
    rest = {"table": table.pop("values"), "emphasis": np.ones(site.days.size)}
    rest["tie"] = float(site.censored.mean() < 0.1)  # scores at many limits say little of the level
    return site_data(site) | table | design | rest | _samples(site.values, site.censored)


def _samples(values: np.ndarray, censored: np.ndarray) -> dict[str, np.ndarray]:
    return {"log_values": np.log(values), "status": censored.astype(np.int8)}


def calibrate(site: Site, model: Model, rng: np.random.Generator, progress: Progress) -> Calibrated:
    progress("Compiling", 0)
    density = Density.of(model._sampled, log_likelihood, likelihood_data(site, model))
    starts = density.points(_guesses(site, model))
    density(starts[0])
    progress("Calibrating", 0)
    mode = find_mode(density, starts)
    progress("Calibrating", 0.5)
    prior = density.given(weight=0.0)
    prior_slope = prior(mode.x)[1]

    # A flexible marginal takes its shape from the real samples, so simulated ones cannot judge it.
    flexible = model.structure["flexible_marginal"]

    def score(**data: np.ndarray) -> np.ndarray:
        return (density.given(**data)(mode.x)[1] - prior_slope) @ mode.root

    def simulate(bias: np.ndarray, count: int) -> np.ndarray:
        p = select(density.parameters(mode.x - mode.root @ bias), 0)
        return replicate(site, p, count, rng, fine=not flexible)

    # All of this is in units of the normal approximation, where the posterior's curvature is 1.
    from_prior = mode.root.T @ curvature(prior, mode.x) @ mode.root
    bias, simulated = np.zeros(density.size), np.eye(density.size)
    if flexible:
        records = simulate(bias, _RECORDS)
    # Few samples give heavy-tailed scores, whose covariance needs more records. Those are cheap to make.
    last = int(np.clip(_SIMULATED_SAMPLES // site.days.size, _RECORDS, _MOST_RECORDS))
    for count in () if flexible else (_FIRST_RECORDS, last):
        records = simulate(bias, count)
        scores = np.array([score(**_samples(np.maximum(y, site.limits), y < site.limits)) for y in records])
        scores = scores[np.isfinite(scores).all(axis=1)]
        bias = scores.mean(axis=0) + bias - from_prior @ bias
        simulated = _at_least_one(np.atleast_2d(np.cov(scores.T)) + from_prior)
    statistics = Statistics(site)
    p_value, _ = misfit(statistics(site.values), statistics(np.maximum(records, site.limits)))
    blocks = np.arange(site.days.size) * min(_BLOCKS, site.days.size // _SMALLEST_BLOCK) // site.days.size
    block_scores = np.array([score(emphasis=1.0 * (blocks == block)) for block in range(blocks[-1] + 1)])
    stretch = _widened(simulated, block_scores, from_prior, always=flexible or p_value <= MISFIT_LEVEL)
    widening = float(np.sqrt(np.sum(stretch**2) / np.sum(simulated**2)))

    def finish(draws: np.ndarray, _: np.random.Generator) -> Described:
        straight = straightened(density, mode, draws)
        white = np.linalg.solve(mode.root, (straight - np.median(straight, axis=0)).T)
        return density.describe(draws + (mode.root @ (stretch @ white - white - bias[:, None])).T)

    return Calibrated(density, mode, finish, p_value, widening)


def _guesses(site: Site, model: Model) -> list[dict[str, float]]:
    """A quick and a slow response, and both rising and diluting ones, can each be a local optimum."""
    guess = first_guess(site)
    if not model._extensions:
        return [guess]
    guess |= {"sigma": 0.3, "shift": 0.0}
    # Where flow's effect has a clear sign, an optimum of the other sign is describing noise, not the link.
    flow = site.hydrograph.at(site.days)
    sign = stats.spearmanr(flow, Statistics(site).deseasonalised(site.values)).statistic * np.sqrt(flow.size)
    powers = [{"power": 0.7}] * (not sign < -4) + [{"power": -0.7, "power_offset": 1.0}] * (not sign > 4)
    if not model.structure["power"]:
        powers = [{}]
    return [guess | power | {"rate_scale": scale} for power in powers for scale in (0.2, 5.0)]


def _at_least_one(covariance: np.ndarray, threshold: float = 1.0) -> np.ndarray:
    """The symmetric square root, with 1 for each variance below ``threshold``: it never narrows."""
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(np.where(values > threshold, values, 1.0))) @ vectors.T


def _widened(
    stretch: np.ndarray, block_scores: np.ndarray, from_prior: np.ndarray, *, always: bool
) -> np.ndarray:
    """Stretch further wherever the record's own blocks disagree more than the model says they should."""
    count, size = block_scores.shape
    centred = block_scores - block_scores.mean(axis=0)
    inverse = np.linalg.inv(stretch)
    observed = inverse @ (centred.T @ centred * count / (count - 1) + from_prior) @ inverse
    by_chance = (1 + np.sqrt(size / count)) ** 2  # the Marchenko–Pastur edge
    return stretch @ _at_least_one(observed, 1.0 if always else by_chance)
