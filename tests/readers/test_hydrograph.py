import numpy as np
import pandas as pd
import pytest

from cqbayes.errors import InputError
from cqbayes.records.hydrograph import Hydrograph, autocovariance


def series(times):
    return pd.Series(np.arange(1.0, len(times) + 1), pd.DatetimeIndex(times))


def test_daily_values_are_calendar_days_and_dates_stand_for_noon():
    flow = series(pd.date_range("2020-01-01", periods=10))
    grid = Hydrograph.of(flow)
    assert (grid.step, grid.bridged) == (1, 0)
    assert list(grid.times) == list(flow.index)
    assert grid.days(pd.DatetimeIndex(["2020-01-03"])) == [2.5]
    np.testing.assert_array_equal(grid.at(np.array([-1, 2.5, 11])), [np.nan, 3, np.nan])


def test_short_gaps_are_bridged_and_long_ones_never():
    flow = series(pd.date_range("2020-01-01", periods=30))
    grid = Hydrograph.of(flow.drop(flow.index[[3, 4, 5, 10, 11, 12, 13]]))
    np.testing.assert_array_equal(grid.values, flow.mask(flow.between(11, 14)))
    assert grid.bridged == 3


def test_quarter_hours_become_hours_centred_on_their_values():
    grid = Hydrograph.of(series(pd.date_range("2020-01-01", periods=400, freq="15min")))
    np.testing.assert_allclose(grid.values, 2.5 + 4 * np.arange(100))
    assert grid.times[0] == pd.Timestamp("2020-01-01 00:22:30")


def test_a_step_that_changes_follows_most_of_the_record():
    hourly = pd.date_range("2020-02-10", periods=48, freq="h")
    grid = Hydrograph.of(series(pd.date_range("2020-01-01", periods=40).append(hourly)))
    assert grid.step == 1
    np.testing.assert_allclose(grid.values[-3:], [40, 52.5, 76.5])


def test_weekly_discharge_is_refused():
    with pytest.raises(InputError, match="7 days apart"):
        Hydrograph.of(series(pd.date_range("2020-01-01", periods=40, freq="7D")))


def test_autocovariance_uses_the_observed_pairs():
    values = pd.Series([1, 4, np.nan, 2, 8, 5.0])
    centred = values - values.mean()
    expected = [(centred * centred.shift(lag)).mean() for lag in (0, 1, 2)]
    np.testing.assert_allclose(autocovariance(values.to_numpy(), np.arange(3)), expected)
