"""A record as the model sees it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from cqbayes.components.component import Design
from cqbayes.components.slow_trend import cosines
from cqbayes.errors import InputError
from cqbayes.records.hydrograph import Hydrograph
from cqbayes.records.record import MIN_SAMPLES, Record
from cqbayes.theory.driver import LEAST_OFFSET, Driver
from cqbayes.theory.season import Season, harmonics

_FEWEST_DETECTED = 10


@dataclass(frozen=True, eq=False)
class Site:
    """The hydrograph, and the samples that were taken while discharge was known."""

    driver: Driver
    samples: pd.Series
    censored: np.ndarray
    days: np.ndarray  # of each sample, since the hydrograph's origin
    left_out: int  # samples in long gaps

    @classmethod
    def of(cls, record: Record) -> Self:
        flow = Hydrograph.of(record.discharge)
        days = np.clip(flow.days(record.concentration.index), 0, flow.duration)
        kept = np.isfinite(flow.at(days))
        if kept.sum() < MIN_SAMPLES:
            raise InputError(
                f"Too few samples: {kept.sum()} outside the gaps in discharge, and at least {MIN_SAMPLES} "
                "are needed. Use a more complete discharge record."
            )
        censored = record.censored.to_numpy()[kept]
        if (~censored).sum() < _FEWEST_DETECTED:
            raise InputError(
                f"Only {(~censored).sum()} samples are above their limits, and at least "
                f"{_FEWEST_DETECTED} are needed. Use a longer record."
            )
        return cls(Driver(flow), record.concentration[kept], censored, days[kept], int((~kept).sum()))

    @cached_property
    def time_resolution(self) -> float:
        """Days: the step of discharge, or a whole day if the samples state no time."""
        return max(self.hydrograph.step, float(self.at_midnight.all()))

    @property
    def at_midnight(self) -> np.ndarray:
        return np.asarray(self.samples.index == self.samples.index.normalize())

    @property
    def hydrograph(self) -> Hydrograph:
        return self.driver.hydrograph

    @cached_property
    def season(self) -> Season:
        """The paper's least squares. Its level fixes the scale of M, which the data cannot."""
        return Season.least_squares(self.samples)

    @cached_property
    def values(self) -> np.ndarray:
        """The samples over the seasonal level."""
        return self.samples.to_numpy() / self.season.level

    @cached_property
    def sampled(self) -> Design:
        return self.design(self.days)

    @cached_property
    def limits(self) -> np.ndarray:
        """The reporting limit in force at each sample, over the seasonal level, for simulating records.

        That of a detected sample is the nearest non-detect's, unless its own value shows it was lower.
        """
        if not self.censored.any():
            return np.zeros_like(self.values)
        days, limits = self.days[self.censored], self.values[self.censored]
        nearest = limits[np.searchsorted((days[1:] + days[:-1]) / 2, self.days)]
        known = np.concatenate([[0.0], np.unique(limits)])
        possible = known[np.searchsorted(known, self.values, side="right") - 1]
        return np.where(self.censored, self.values, np.minimum(nearest, possible))

    def design(self, days: np.ndarray, flows: np.ndarray | None = None) -> Design:
        """``flows`` is another discharge on the hydrograph's cells, to use in its place."""
        own = self.hydrograph
        flows = own.values if flows is None else flows
        # The extra half second keeps moments that happen to be midnights from being read as plain dates.
        times = pd.DatetimeIndex(own.origin + pd.to_timedelta(np.round(days * 86400) + 0.5, unit="s"))
        progress = np.clip((days - self.days[0]) / max(self.days[-1] - self.days[0], own.step), 0, 1)
        speed = np.nan_to_num(np.sqrt(flows) / np.nanmean(np.sqrt(own.values)), nan=1.0)
        speed = np.maximum(speed, 0.1)  # a dry spell does not stop the clock
        ticks = np.cumulative_sum(speed, include_initial=True) * own.step
        clock = np.interp(days, np.arange(ticks.size) * own.step, ticks)
        least = LEAST_OFFSET * self.driver.mean
        typical = np.exp(np.log(own.values[own.values > 0] + least).mean())
        return Design(
            harmonics(times),
            cosines(progress),
            np.diff(days, prepend=days[0]),
            np.diff(clock, prepend=clock[0]),
            np.nan_to_num((flows[own.cell(days)] + least) / typical, nan=1.0),
        )
