"""What a sample would show at any time, given the samples and the hydrograph."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy import special

from cqbayes.records.hydrograph import YEAR
from cqbayes.river.paths import Law, Source
from cqbayes.theory.site import Site
from cqbayes.threads import one_blas_thread

_SEASON_REACH = 45  # days of the year within which some sample must lie
# Gauss–Hermite's rule for the mean of a function of a standard normal.
NODES, WEIGHTS = np.array([0, -np.sqrt(3), np.sqrt(3)]), np.array([4, 1, 1]) / 6


def _distance(x: np.ndarray, to: np.ndarray) -> np.ndarray:
    """To the nearest of some sorted values."""
    return np.abs(x - to[np.searchsorted((to[1:] + to[:-1]) / 2, x)])


def in_unsampled_seasons(site: Site, days: np.ndarray) -> np.ndarray:
    seasons = np.sort(site.days % YEAR)
    return _distance(days % YEAR, np.concatenate([seasons - YEAR, seasons, seasons + YEAR])) > _SEASON_REACH


def far_from_samples(site: Site, days: np.ndarray) -> np.ndarray:
    return _distance(days, site.days) > YEAR


def extrapolated(site: Site, days: np.ndarray) -> np.ndarray:
    """True outside the sampled period, seasons and flows, and over a year from any sample."""
    flow, sampled = site.hydrograph.at(days), site.hydrograph.at(site.days)
    outside = (days < site.days[0] - 1) | (days > site.days[-1] + 1) | far_from_samples(site, days)
    return outside | in_unsampled_seasons(site, days) | ~((flow >= sampled.min()) & (flow <= sampled.max()))


def pooled(laws: Iterable[Law], ci_prob: float) -> pd.DataFrame:
    """Each draw's law is exact. They are pooled through their medians and half-widths in ln C."""
    z = special.ndtri((1 + ci_prob) / 2)
    points, totals, count = np.array([-z, z, *NODES])[:, None], np.zeros((5, 1)), 0
    for law in laws:
        low, high, middle, *_ = logs = law(points)
        average = WEIGHTS @ np.exp(logs[2:])
        totals = totals + np.array([middle, middle**2, (middle - low) ** 2, (high - middle) ** 2, average])
        count += 1
    middle, square, below, above, average = totals / count
    between = z**2 * np.maximum(square - middle**2, 0)
    lower, upper = np.exp([middle - np.sqrt(below + between), middle + np.sqrt(above + between)])
    return pd.DataFrame({"median": np.exp(middle), "mean": average, "lower": lower, "upper": upper})


@one_blas_thread()
def predict(source: Source, days: np.ndarray, ci_prob: float) -> pd.DataFrame:
    known = np.isfinite(source.site.hydrograph.at(days))
    distinct, place = np.unique(days[known], return_inverse=True)
    table = pooled(source.laws(distinct), ci_prob).iloc[place].set_axis(np.flatnonzero(known))
    return table.reindex(range(days.size)).assign(extrapolated=extrapolated(source.site, days))
