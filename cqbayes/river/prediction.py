"""Concentration between the samples, given them and the hydrograph."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from cqbayes.model.posterior import Posterior
from cqbayes.records.hydrograph import YEAR
from cqbayes.river.correction import Correction
from cqbayes.river.timeline import Scored, Timeline
from cqbayes.theory.site import Site
from cqbayes.theory.smoother import Filtered

_DRAWS = 60  # parameters add little to the spread of one day, so few draws serve


@dataclass(frozen=True, eq=False)
class Predictor:
    """A posterior and, if its model asks for one, the correction of its predictions."""

    posterior: Posterior

    @cached_property
    def correction(self) -> Correction | None:
        return Correction.of(self.posterior) if self.posterior.model.structure["correction"] else None

    def draws(self, timeline: Timeline, count: int) -> Callable[[int], tuple[Scored, Filtered]]:
        """A function that gives each of ``count`` evenly spaced draws along the timeline, from any thread."""
        correction, parameters = self.correction, self.posterior.spaced(count)
        # Fixed, since they only spread the draws, and in opposite pairs so that they add no noise to a mean.
        half = np.random.default_rng(0).standard_normal((count, len(correction.root) if correction else 0))

        def one(i: int) -> tuple[Scored, Filtered]:
            p, normals = parameters[i], half[i // 2] * (-1) ** i
            scored = correction.scored(timeline, p, normals) if correction else timeline.scored(p)
            return scored, Filtered.of(scored.residuals, timeline.status, scored.terms)

        return one

    def paths(self, days: np.ndarray, count: int) -> Callable[[int, np.random.Generator], np.ndarray]:
        """The same for joint draws of concentration on ``days``, given the samples."""
        timeline = Timeline.of(self.posterior.site, days)
        draws = self.draws(timeline, count)

        def one(i: int, rng: np.random.Generator) -> np.ndarray:
            scored, filtered = draws(i)
            return np.exp(timeline.log_concentrations(scored, filtered.draw(rng)[timeline.targets]))

        return one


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


def _critical_score(predictor: Predictor, ci_prob: float) -> float:
    """How many predictive sds hold ``ci_prob`` of the samples, each predicted from the others.

    Real errors have heavier tails than the copula, so the normal quantile is too wide at 90% and too
    narrow at 99%. It still counts for as much as ten samples beyond the interval would.
    """
    site, normal = predictor.posterior.site, float(special.ndtri((1 + ci_prob) / 2))
    if site.censored.mean() > (1 - ci_prob) / 2:  # a whole tail may be hidden
        return normal
    errors = []
    for _, filtered in map(predictor.draws(Timeline.of(site), 10), range(10)):
        mean, variance = filtered.given_the_rest()
        errors.append(np.abs(filtered.values - mean) / np.sqrt(variance))
    beyond = site.days.size * min(ci_prob, 1 - ci_prob)
    return (beyond * float(np.quantile(errors, ci_prob)) + 10 * normal) / (beyond + 10)


def predict(predictor: Predictor, days: np.ndarray, ci_prob: float) -> pd.DataFrame:
    """Each draw's predictive law is exact; they are pooled through their medians and half-widths in ln C."""
    site = predictor.posterior.site
    known = np.isfinite(site.hydrograph.at(days))
    distinct, place = np.unique(days[known], return_inverse=True)
    timeline, z = Timeline.of(site, distinct), _critical_score(predictor, ci_prob)
    points = np.array([0, -z, z, -np.sqrt(3), np.sqrt(3)])[:, None]  # the last two for Gauss–Hermite
    totals = np.zeros((5, distinct.size))
    for scored, filtered in map(predictor.draws(timeline, _DRAWS), range(_DRAWS)):
        mean, variance = (x[timeline.targets] for x in filtered.given_the_rest())
        middle, low, high, *outer = timeline.log_concentrations(scored, mean + points * np.sqrt(variance))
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
