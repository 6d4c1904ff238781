"""What a fit says of the river, as opposed to its model."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cqbayes import storage
from cqbayes.arguments import positive, probability, stream, whole_number
from cqbayes.errors import InputError
from cqbayes.model.posterior import Posterior
from cqbayes.model.specification import Model
from cqbayes.records.record import Record, align
from cqbayes.river.loads import KILOGRAMS, Grouping, Period, by_period, monthly_totals
from cqbayes.river.prediction import Predictor, predict
from cqbayes.river.sample_lag import SampleLag, sample_lag
from cqbayes.theory.site import Site


@dataclass(frozen=True, eq=False, repr=False)
class Answers:
    """The methods of a Fit that come from paths."""

    _fitted: storage.Contents

    @property
    def record(self) -> Record:
        return self._fitted.record

    @property
    def model(self) -> Model:
        return self._fitted.model

    @property
    def random_seed(self) -> int:
        return self._fitted.random_seed

    def sample_lag(self, ci_prob: float = 0.9) -> SampleLag:
        """The model-free lag, to hold beside the model's."""
        rng = np.random.default_rng(stream(self.random_seed, "lag"))
        return sample_lag(self._posterior.site, rng, probability(ci_prob))

    def predict(self, times: Any = None, *, ci_prob: float = 0.9) -> pd.DataFrame:
        """What a sample would show at ``times`` (by default each day), given the samples and the hydrograph.

        Columns are ``median``, ``mean``, ``lower``, ``upper`` and ``extrapolated``. Plain dates stand for
        noon. Values are NaN outside the discharge record and in its long gaps.
        """
        flow = self._posterior.site.hydrograph
        if times is None:
            times = pd.date_range(*self.record.discharge.index[[0, -1]].normalize())
        dated = (
            [isinstance(time, str) and ":" not in time for time in times]
            if isinstance(times, list | tuple)
            else False
        )
        times = align(self.record, times)
        days = np.where(dated, flow.days(times.normalize()), flow.days(times))
        table = predict(self._predictor, days, probability(ci_prob)).set_index(times)
        table.attrs["unit"] = self.record.unit
        return table

    def loads(
        self,
        period: Period = "water_year",
        *,
        ci_prob: float = 0.9,
        water_year_start: int = 10,
        draws: int = 200,
        random_seed: int | None = None,
    ) -> pd.DataFrame:
        """The load in kg of each "month", "year" or "water_year" (named for the year in which it ends).

        A period that is not ``complete`` has the load of its ``covered`` share alone.
        """
        if self.record.unit != "mg/L":
            raise InputError(
                f"The samples' unit is {self.record.unit}, not a mass concentration, so they give no load."
            )
        totals = (lambda c, q: KILOGRAMS * c * q), period, water_year_start, ci_prob, draws, random_seed
        return self._totals(*totals)[0].assign(unit="kg")

    def exceedance(
        self,
        threshold: float,
        period: Period = "water_year",
        *,
        ci_prob: float = 0.9,
        water_year_start: int = 10,
        draws: int = 200,
        random_seed: int | None = None,
    ) -> pd.DataFrame:
        """Days above ``threshold`` (in the record's unit) in each period, and the ``probability`` of any."""
        limit = positive(threshold, "threshold")
        table, paths = self._totals(
            lambda c, _: c > limit, period, water_year_start, ci_prob, draws, random_seed
        )
        return table.assign(unit="days", probability=(paths > 0).mean(axis=1).where(table["covered"] > 0))

    @cached_property
    def _posterior(self) -> Posterior:
        return Posterior(Site.of(self.record), self.model, self._fitted.groups["posterior"])

    @cached_property
    def _predictor(self) -> Predictor:
        return Predictor(self._posterior)

    def _stream(self, seed: int | None, purpose: str) -> np.random.SeedSequence:
        return stream(
            self.random_seed if seed is None else whole_number(seed, "random_seed", least=0), purpose
        )

    def _totals(
        self, rate: Any, period: Period, first_month: int, ci_prob: float, draws: int, seed: int | None
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        grouping = Grouping(period, first_month, probability(ci_prob))
        count, paths = whole_number(draws, "draws", least=20), self._stream(seed, "totals")
        return by_period(self._posterior, monthly_totals(self._predictor, rate, count, paths), grouping)
