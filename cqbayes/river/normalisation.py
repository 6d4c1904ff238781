"""Flow normalisation: a year's relation of concentration to flow, averaged over other years' hydrographs.

The trend is held at the year. The hydrographs keep their own seasons and their own past, and the noise is
averaged out. Each calendar month is averaged apart, so that gaps and part years bias no season.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product

import numpy as np

from cqbayes.errors import InputError
from cqbayes.machine_code.kernels import kernel
from cqbayes.river.periods import Periods
from cqbayes.river.prediction import NODES, WEIGHTS
from cqbayes.river.rating_paths import Drawn, RatingPaths
from cqbayes.threads import one_blas_thread

# The shares of the time, from the driest, that each class of flow spans.
FLOW_CLASSES = {"low flow": (0.0, 0.2), "middle flow": (0.4, 0.6), "high flow": (0.9, 1.0)}
QUANTITIES = ("concentration", "load", *FLOW_CLASSES)
_MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_STEPS_A_DAY = 1.5  # that are kept of finer flow, on average. Floods keep more than their share
_FURTHEST, _STEP = 20.0, 0.01  # of the scores at which concentration is tabulated
_SCORES = np.arange(-_FURTHEST, _FURTHEST + _STEP / 2, _STEP)
_SPANS_KEPT = 32  # sets of weights, so that memory does not grow with the square of the years

type Span = tuple[int, int]  # the first and the last year


@dataclass(frozen=True, eq=False)
class Normaliser:
    source: RatingPaths
    periods: Periods
    count: int
    seed: np.random.SeedSequence

    @one_blas_thread()
    def values(self, years: list[int], spans: list[Span]) -> np.ndarray:
        """(paths, years, quantities): each year's relation on the hydrographs of its span of years.

        Each is a mean concentration, but for the load, which is the sum of C·Q over a year's days.
        """
        rating, cells = self.source.fit.rating, self.source.cells[self._kept[0]]
        dates = self.source.cells[[self.middle(year) for year in years]]
        held, noise_terms = rating.conditions.held_at(dates, cells), rating.conditions.noise_terms(cells)
        weights = lru_cache(_SPANS_KEPT)(self._weights)
        sharing = {span: [i for i, own in enumerate(spans) if own == span] for span in spans}

        def means(drawn: Drawn) -> np.ndarray:
            sds, table = drawn.member.sizes.noise_sds(noise_terms), np.exp(drawn.member.scale.logs(_SCORES))
            sd = np.sqrt(sds**2 @ np.ones(sds.shape[1]))
            found = np.empty((len(drawn.surfaces), len(years), len(QUANTITIES)))
            for (span, own), row in product(sharing.items(), range(len(found))):
                trend = held.trend(drawn.coefficients[row], own)
                found[row, own] = _means(trend, drawn.surfaces[row], sd, table) @ weights(span).T
            return found

        out = np.empty((self.count, len(years), len(QUANTITIES)))
        for rows, found in self.source.each_batch(self.count, self.seed, held.terms, means):
            out[rows] = found
        return out

    def middle(self, year: int) -> int:
        """The cell at the middle of the year's months."""
        (start, end, _), flow = self.periods.grouping.extent(year), self.periods.flow
        return int(flow.cell(np.array((start + (end - start) / 2 - flow.origin).total_seconds() / 86400)))

    @cached_property
    def _kept(self) -> tuple[np.ndarray, np.ndarray]:
        """Cells, and how many each stands for: all of daily flow, and a systematic sample of finer flow."""
        flow, cells = self.periods.flow, np.flatnonzero(self.periods.codes >= 0)
        q = flow.values[cells]
        chance = np.minimum(
            _STEPS_A_DAY * flow.step * (1 + q / (q.mean() + 1e-300)) / 2 + (flow.step == 1), 1
        )
        kept = np.diff(np.floor(np.cumsum(chance) + 0.5), prepend=0) > 0
        return cells[kept], 1 / chance[kept]

    @cached_property
    def _columns(self) -> tuple[np.ndarray, ...]:
        """Of the kept cells: the year, the month from 0, the flow, and whether it is in each class."""
        cells, flow = self._kept[0], self.periods.flow
        q, every = flow.values[cells], flow.values[self.periods.codes >= 0]
        limits = np.quantile(every, list(FLOW_CLASSES.values()))
        classes = (q[:, None] >= limits[:, 0]) & (q[:, None] <= limits[:, 1])
        years = self.periods.labels.to_numpy()[self.periods.codes[cells]]
        return years, flow.times[cells].month.to_numpy() - 1, q, classes

    def _weights(self, span: Span) -> np.ndarray:
        """(quantities, kept cells)."""
        years, months, q, classes = self._columns
        shares = self._kept[1] * ((years >= span[0]) & (years <= span[1]))
        totals = np.bincount(months, shares, 12)
        if lacking := [month for month in self.periods.grouping.months if not totals[month - 1]]:
            raise InputError(
                f"The years {span[0]} to {span[1]} have no discharge in month {lacking[0]}. "
                "Leave it out with months=, or give a longer window."
            )
        days = shares * _MONTH_DAYS[months] / totals[months]
        inside = days[:, None] * classes
        return np.array([days / days.sum(), days * q, *(inside / (inside.sum(axis=0) + 1e-300)).T])


@kernel
def _means(trend: np.ndarray, surface: np.ndarray, sd: np.ndarray, table: np.ndarray) -> np.ndarray:
    """(dates, cells): the mean concentration of a normal score, from its ``table`` at even scores."""
    out, last = np.empty(trend.shape), table.size - 1.001
    for date in range(len(trend)):
        own, row = trend[date], out[date]
        for t in range(row.size):
            total = 0.0
            for k in range(NODES.size):
                place = min(max((own[t] + surface[t] + NODES[k] * sd[t] + _FURTHEST) / _STEP, 0.0), last)
                i = np.uint32(place)  # unsigned, or Numba would test each index for a sign
                total += WEIGHTS[k] * (table[i] + (place - i) * (table[i + np.uint32(1)] - table[i]))
            row[t] = total
    return out
