"""Flow normalisation: a year's relation of concentration to flow, averaged over other years' hydrographs.

The trend is held at the year. The hydrographs keep their own seasons and their own past, and the noise is
averaged out. Each calendar month is averaged apart, so that gaps and part years bias no season.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from cqbayes.errors import InputError
from cqbayes.machine_code import kernel
from cqbayes.river.periods import Periods
from cqbayes.river.prediction import NODES, WEIGHTS
from cqbayes.river.rating_paths import RatingPaths
from cqbayes.river.threads import on_one_thread

# The shares of the time, from the driest, that each class of flow spans.
FLOW_CLASSES = {"low flow": (0.0, 0.2), "middle flow": (0.4, 0.6), "high flow": (0.9, 1.0)}
QUANTITIES = ("concentration", "load", *FLOW_CLASSES)
_MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_STEPS_A_DAY = 1.5  # that are kept of finer flow, on average. Floods keep more than their share
_SCORES = np.linspace(-20, 20, 4001)  # at which concentration is tabulated
_SPANS_KEPT = 32  # sets of weights, so that memory does not grow with the square of the years

type Span = tuple[int, int]  # the first and the last year


@dataclass(frozen=True, eq=False)
class Normaliser:
    source: RatingPaths
    periods: Periods
    count: int
    seed: np.random.SeedSequence

    @on_one_thread
    def values(self, years: list[int], spans: list[Span]) -> np.ndarray:
        """(paths, years, quantities): each year's relation on the hydrographs of its span of years.

        Each is a mean concentration, but for the load, which is the sum of C·Q over a year's days.
        """
        rating, cells = self.source.fit.rating, self.source.cells[self._kept[0]]
        dates = self.source.cells[[self.middle(year) for year in years]]
        surfaces, weights = rating.conditions.held_at(dates, cells), lru_cache(_SPANS_KEPT)(self._weights)
        out = np.empty((self.count, len(years), len(QUANTITIES)))
        for rows, member, coefficients, _ in self.source.surfaces(self.count, self.seed):
            sd = np.sqrt((rating.noise(member.sizes, cells).sizes ** 2).sum(axis=1))
            table = _SCORES[0], _SCORES[1] - _SCORES[0], np.exp(member.scale.logs(_SCORES))
            for i, scores in enumerate(surfaces(coefficients)):
                out[rows, i] = _means(scores, sd, *table).T @ weights(spans[i])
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
        """(kept cells, quantities)."""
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
        return np.column_stack([days / days.sum(), days * q, inside / (inside.sum(axis=0) + 1e-300)])


@kernel
def _means(scores: np.ndarray, sd: np.ndarray, first: float, step: float, table: np.ndarray) -> np.ndarray:
    """The mean concentration of a normal score, from a table of concentration at even scores."""
    out = np.zeros(scores.shape)
    for t in range(scores.shape[0]):
        for k in range(NODES.size):
            shift = NODES[k] * sd[t] - first
            for j in range(scores.shape[1]):
                place = min(max((scores[t, j] + shift) / step, 0.0), table.size - 1.001)
                i = int(place)
                out[t, j] += WEIGHTS[k] * (table[i] + (place - i) * (table[i + 1] - table[i]))
    return out
