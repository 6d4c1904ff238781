"""Totals over months and years: loads, and time above a threshold.

Intervals come from summing whole paths that pass through the samples, since errors on
neighbouring days are far from independent.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from cqbayes.errors import InputError
from cqbayes.model.posterior import Posterior
from cqbayes.records.hydrograph import DAY
from cqbayes.river.prediction import Predictor, extrapolated
from cqbayes.simulation.batches import for_each_path

type Period = Literal["month", "year", "water_year"]

KILOGRAMS = 86.4  # in a day at 1 mg/L and 1 m³/s
_MONTHS = ("DEC", "JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV")


@dataclass(frozen=True)
class Grouping:
    period: Period
    first_month: int  # of the water year
    ci_prob: float

    def __post_init__(self) -> None:
        if self.period not in ("month", "year", "water_year"):
            raise InputError(f"period is {self.period!r}: give 'month', 'year' or 'water_year'.")
        if self.first_month not in range(1, 13):
            raise InputError(f"water_year_start is {self.first_month!r}: give a month from 1 to 12.")

    @property
    def frequency(self) -> str:
        last = _MONTHS[int(self.first_month) - 1 if self.period == "water_year" else 0]
        return "M" if self.period == "month" else f"Y-{last}"


def monthly_totals(
    predictor: Predictor,
    rate: Callable[[np.ndarray, np.ndarray], np.ndarray],
    count: int,
    seed: np.random.SeedSequence,
) -> pd.DataFrame:
    """The integral over days of rate(concentration, discharge): a row a month, a column a path."""
    flow = predictor.posterior.site.hydrograph
    known = np.isfinite(flow.values)
    month, months = pd.factorize(flow.times.to_period("M"))
    path = predictor.paths(flow.centres[known], count)
    totals = np.empty((len(months), count))

    def one_path(column: int, rng: np.random.Generator) -> None:
        values = rate(path(column, rng), flow.values[known])
        totals[:, column] = np.bincount(month[known], values * flow.step, len(months))

    for_each_path(one_path, count, seed, 0, None)
    return pd.DataFrame(totals, months)


def by_period(
    posterior: Posterior, totals: pd.DataFrame, grouping: Grouping
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The summary of each period, and the paths' totals behind it."""
    period, frequency, ci_prob, flow = (
        grouping.period,
        grouping.frequency,
        grouping.ci_prob,
        posterior.site.hydrograph,
    )
    paths = totals.groupby(totals.index.asfreq(frequency)).sum()
    known = np.isfinite(flow.values)
    cells = pd.DataFrame({"known": known, "beyond": known & extrapolated(posterior.site, flow.centres)})
    days = cells.groupby(flow.times.to_period(frequency)).sum() * flow.step
    start, end = paths.index.start_time, (paths.index + 1).start_time
    covered = np.minimum(days["known"] / np.asarray((end - start) / DAY), 1.0)
    paths = paths.where(covered > 0, axis=0)
    lower, median, upper = np.quantile(paths, [(1 - ci_prob) / 2, 0.5, (1 + ci_prob) / 2], axis=1)
    table = pd.DataFrame(
        {"start": start, "end": end - DAY, "median": median, "mean": paths.mean(axis=1)}
    ).assign(
        lower=lower,
        upper=upper,
        covered=covered,
        complete=covered > 1 - 1e-9,
        extrapolated_days=days["beyond"],
    )
    table.index = paths.index = (paths.index if period == "month" else paths.index.year).rename(period)
    return table, paths
