"""The state of the river at any time, in the terms that a rating surface is built from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from cqbayes.components.component import Design
from cqbayes.records.hydrograph import YEAR
from cqbayes.theory.driver import recent_mean, spline
from cqbayes.theory.site import Site

_FINE, _BROAD = 0.7, 1.5  # between the knots of splines, in sds of ln Q


@dataclass(frozen=True, eq=False)
class Conditions:
    """Arrays of (times, terms), each of order one and scaled by the whole hydrograph, not by these times."""

    fine_flow: np.ndarray  # splines of ln Q
    flow: np.ndarray  # fewer and broader ones
    history: np.ndarray  # the coming and the latest rise of ln Q, then how wet ever longer pasts were
    season: np.ndarray
    trend: np.ndarray

    @classmethod
    def of(cls, site: Site, days: np.ndarray, design: Design) -> Self:
        flow, duration = site.hydrograph, site.driver.flood_duration
        logs = site.driver._log_flow
        x = np.nan_to_num((logs - np.nanmean(logs)) / np.nanstd(logs))
        rates = 1 / np.array([duration / 4, duration, 4 * duration, 100 + 4 * duration, YEAR])
        reach = max(round(duration / 6 / flow.step), 1) * flow.step

        def changes(times: np.ndarray) -> np.ndarray:
            before, now, after = (x[flow.cell(times + move)] for move in (-reach, 0, reach))
            means = np.column_stack([now, recent_mean(x, flow.step, 0.0, rates, times)])
            return np.column_stack([after - now, now - before, -np.diff(means)])

        def splines(width: float) -> np.ndarray:
            knots = np.arange(np.floor(x.min() / width) - 1, np.ceil(x.max() / width) + 2)
            return spline(np, x[flow.cell(days), None] / width - knots)

        typical = changes(flow.centres).std(axis=0) + 1e-12
        history = 2 * np.tanh(changes(days) / typical / 2)  # bounded, so that no flood is extrapolated to
        season = design.harmonics * [1, 1, 0.6, 0.6]
        return cls(splines(_FINE), splines(_BROAD), history, season, design.trend)

    @property
    def families(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """The terms of a family are the products of every left column with every right one."""
        return [
            (self.fine_flow, np.ones((len(self.flow), 1))),
            (self.flow, self.season),
            (self.flow, self.history),
            (self.flow, self.trend),
            (self.history, self.season[:, :2]),
            (self.history, self.history),
            (self.season, self.trend),
        ]

    @cached_property
    def family(self) -> np.ndarray:
        """The family of each term."""
        sizes = [left.shape[1] * right.shape[1] for left, right in self.families]
        return np.repeat(np.arange(len(sizes)), sizes)

    def terms(self) -> np.ndarray:
        """(terms, times)."""
        products = (left.T[:, None] * right.T for left, right in self.families)
        return np.vstack([product.reshape(-1, len(self.flow)) for product in products])

    def surface(self, coefficients: np.ndarray) -> np.ndarray:
        """coefficients @ terms(), without the memory that the terms would take."""
        total = np.zeros(len(self.flow))
        for index, (left, right) in enumerate(self.families):
            matrix = coefficients[self.family == index].reshape(left.shape[1], -1)
            total += np.einsum("ij,ij->i", left @ matrix, right)
        return total

    @cached_property
    def noise_terms(self) -> np.ndarray:
        """What the size of the noise may follow: flow, how fast it changes, and which way."""
        speed = 0.4 * (np.abs(self.history[:, 1]) - 0.6)
        return np.column_stack([np.ones_like(speed), self.flow, speed, 0.3 * self.history[:, 1:4]])
