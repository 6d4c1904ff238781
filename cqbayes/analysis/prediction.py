"""Concentration between the samples, given them and the hydrograph."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from cqbayes.analysis.predictive import observed_data
from cqbayes.data.hydrograph import YEAR
from cqbayes.inference.posterior import Posterior, to_dataset
from cqbayes.simulation.batches import for_each_path
from cqbayes.theory.conditional import Filter, Law, components, exact_filter, law
from cqbayes.theory.filter_table import tabulate
from cqbayes.theory.parameters import Parameters
from cqbayes.theory.semiseparable import UNSEEN, draw_given, given_the_rest
from cqbayes.theory.site import Design, Site

_DRAWS = 60  # parameters add little to the spread of one day, so few draws serve


@dataclass(frozen=True, eq=False)
class Timeline:
    """The samples merged in time order with the times to predict."""

    site: Site
    days: np.ndarray
    design: Design
    log_values: np.ndarray
    status: np.ndarray
    targets: np.ndarray  # where each time to predict went

    @classmethod
    def of(cls, site: Site, days: np.ndarray) -> Self:
        merged = np.concatenate([site.days, days])
        order = np.argsort(merged, kind="stable")
        log_values = np.concatenate([np.log(site.values), np.zeros(days.size)])[order]
        status = np.concatenate([site.censored, np.full(days.size, UNSEEN)]).astype(np.int8)[order]
        targets = np.argsort(order)[site.days.size :]
        return cls(site, merged[order], site.design(merged[order]), log_values, status, targets)

    def scored(self, p: Parameters, filtered: Filter | None = None) -> tuple[Law, np.ndarray, np.ndarray]:
        """One draw's law, and the samples' normal scores with their log slopes."""
        found = law(np, p, components(np, p, filtered or exact_filter(self.site, p, self.days)), self.design)
        seen, scores = self.status != UNSEEN, np.zeros(self.days.size)
        scores[seen], log_slopes = found.marginal.at(seen).scores(
            np, (self.log_values - found.log_mean)[seen]
        )
        return found, scores, log_slopes

    def log_concentrations(self, found: Law, scores: np.ndarray) -> np.ndarray:
        ratios = found.marginal.at(self.targets).log_ratios(scores)
        return np.log(self.site.season.level) + found.log_mean[self.targets] + ratios

    def path(self, p: Parameters, rng: np.random.Generator) -> np.ndarray:
        """One joint draw of concentration at the targets, given the samples."""
        found, scores, _ = self.scored(p)
        drawn = draw_given(scores, self.status, found.correlation, rng)
        return np.exp(self.log_concentrations(found, drawn[self.targets]))


def _distance(x: np.ndarray, to: np.ndarray) -> np.ndarray:
    """To the nearest of some sorted values."""
    return np.abs(x - to[np.searchsorted((to[1:] + to[:-1]) / 2, x)])


def extrapolated(site: Site, days: np.ndarray) -> np.ndarray:
    """True outside the sampled period, seasons and flows, and over a year from any sample."""
    flow, sampled = site.hydrograph.at(days), site.hydrograph.at(site.days)
    seasons = np.sort(site.days % YEAR)
    outside = (days < site.days[0] - 1) | (days > site.days[-1] + 1) | (_distance(days, site.days) > YEAR)
    outside |= _distance(days % YEAR, np.concatenate([seasons - YEAR, seasons, seasons + YEAR])) > 45
    return outside | ~((flow >= sampled.min()) & (flow <= sampled.max()))


def _critical_score(posterior: Posterior, ci_prob: float) -> float:
    """How many predictive sds hold ``ci_prob`` of the samples, each predicted from the others.

    Real errors have heavier tails than the copula, so the normal quantile is too wide at 90% and too
    narrow at 99%. It still counts for as much as ten samples beyond the interval would.
    """
    site, normal = posterior.site, float(special.ndtri((1 + ci_prob) / 2))
    if site.censored.mean() > (1 - ci_prob) / 2:  # a whole tail may be hidden
        return normal
    timeline, errors = Timeline.of(site, np.empty(0)), []
    for p in posterior.spaced(10):
        found, scores, _ = timeline.scored(p)
        mean, variance = given_the_rest(scores, timeline.status, found.correlation)
        errors.append(np.abs(scores - mean) / np.sqrt(variance))
    beyond = site.days.size * min(ci_prob, 1 - ci_prob)
    return (beyond * float(np.quantile(errors, ci_prob)) + 10 * normal) / (beyond + 10)


def predict(posterior: Posterior, days: np.ndarray, ci_prob: float) -> pd.DataFrame:
    """Each draw's predictive law is exact; they are pooled through their medians and half-widths in ln C."""
    site = posterior.site
    known = np.isfinite(site.hydrograph.at(days))
    distinct, place = np.unique(days[known], return_inverse=True)
    timeline, z = Timeline.of(site, distinct), _critical_score(posterior, ci_prob)
    points = np.array([0, -z, z, -np.sqrt(3), np.sqrt(3)])[:, None]  # the last two for Gauss–Hermite
    totals = np.zeros((5, distinct.size))
    for p in posterior.spaced(_DRAWS):
        found, scores, _ = timeline.scored(p)
        mean, variance = (
            x[timeline.targets] for x in given_the_rest(scores, timeline.status, found.correlation)
        )
        middle, low, high, *outer = timeline.log_concentrations(found, mean + points * np.sqrt(variance))
        average = (4 * np.exp(middle) + np.exp(outer).sum(axis=0)) / 6
        totals += [middle, middle**2, (middle - low) ** 2, (high - middle) ** 2, average]
    middle, square, below, above, average = totals / _DRAWS
    between = z**2 * np.maximum(square - middle**2, 0)
    columns = (
        np.exp(middle),
        average,
        np.exp(middle - np.sqrt(below + between)),
        np.exp(middle + np.sqrt(above + between)),
    )
    table = np.full((days.size, 4), np.nan)
    table[known] = np.column_stack(columns)[place]
    return pd.DataFrame(table, columns=["median", "mean", "lower", "upper"]).assign(
        extrapolated=extrapolated(site, days)
    )


def leave_one_out(posterior: Posterior) -> xr.Dataset:
    """ln p(sample | all other samples, draw), which is what PSIS-LOO needs of dependent data.

    For a non-detect it is the log probability of being below the limit.
    """
    site, structure = posterior.site, posterior.model.structure
    timeline, draws = Timeline.of(site, np.empty(0)), posterior.spaced(posterior.size)
    table = tabulate(site, power=structure["power"], shift=structure["shift"])
    out = np.empty((len(draws), site.days.size))

    def one_draw(row: int, _: np.random.Generator) -> None:
        found, scores, log_slopes = timeline.scored(draws[row], table.filter(np, draws[row]))
        mean, variance = given_the_rest(scores, timeline.status, found.correlation)
        z = (scores - mean) / np.sqrt(variance)
        density = log_slopes - (z**2 + np.log(2 * np.pi * variance)) / 2 - np.log(site.samples.to_numpy())
        out[row] = np.where(site.censored, special.log_ndtr(z), density)

    for_each_path(one_draw, len(draws), 0, 0, None)
    dataset = to_dataset({"concentration": out}, posterior.dataset.sizes["chain"])
    return dataset.rename(concentration_term="observation").assign_coords(observed_data(site).coords)
