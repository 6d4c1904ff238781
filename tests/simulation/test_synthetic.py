from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cqbayes.errors import InputError
from cqbayes.paper.published import published
from cqbayes.simulation.synthetic import SyntheticRiver
from cqbayes.theory.floods import flood_model
from cqbayes.theory.process import Process
from cqbayes.theory.rates import GammaRates, SingleRate

FLOODS = flood_model(10.0, 40.0, 4.0, 0.2, -0.5)


def test_a_record_is_labelled_dated_and_repeatable():
    record = published("tn").simulate(2, every=14, random_seed=1)
    assert (record.name, record.notes) == ("synthetic TN", ())
    assert len(record.discharge) == 731
    assert record.concentration.index.equals(pd.date_range("1991-01-01", periods=53, freq="14D"))
    assert record == published("hii_tn").simulate(2, every=14, random_seed=1)
    assert record != published("TN").simulate(2, every=14, random_seed=2)


def test_a_long_record_has_the_closed_form_moments():
    process = Process(0.3, 0.07, 0.4, GammaRates(2.0, 0.2), FLOODS.discharge())
    record, exact = SyntheticRiver(process, FLOODS).simulate(60, 1, random_seed=2), process._numbers()
    m, q = record.concentration, record.discharge
    assert m.mean() == pytest.approx(exact.mean(), rel=0.02)
    assert m.var() == pytest.approx(exact.variance(), rel=0.06)
    for lag in -2, 0, 1, 4:
        over_the_day = exact.cross_covariance(lag + np.linspace(-0.45, 0.45, 10)).mean()
        assert q.cov(m.shift(-lag)) == pytest.approx(over_the_day, rel=0.1)


@pytest.mark.parametrize("shift", [-2.0, 0.0, 3.0])
def test_shift_power_and_season_reach_the_concentration(shift):
    process = Process(0, 1, 0, SingleRate(1000), FLOODS.discharge(), shift=shift)
    season = published("TP").season
    paths = SyntheticRiver(process, FLOODS, season, power=-0.5).paths(0.1, 4, random_seed=1)
    driver = (paths["discharge"] ** -0.5).shift(int(4 * shift)).dropna()
    assert paths["concentration"][driver.index].to_numpy() == pytest.approx(driver * season(driver.index))


def test_dates_are_sampled_at_noon_and_other_times_when_given():
    river = SyntheticRiver(Process(0, 1, 0, SingleRate(1000), FLOODS.discharge()), FLOODS)
    days = pd.date_range("1991-01-01", periods=300)

    def at(hours):
        return river.simulate(1, times=days + pd.Timedelta(hours=hours), random_seed=1)

    assert np.array_equal(at(0).concentration, at(12).concentration)
    # M follows Q at once here, so the eight values that end a day's cells average to its discharge.
    mean = np.mean([at(hours - 0.5).concentration for hours in range(3, 25, 3)], axis=0)
    assert mean == pytest.approx(at(0).discharge.to_numpy()[:300])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda river: published("NO3"), "TN, TP, TOC"),
        (lambda river: river.simulate(-1), "years is -1"),
        (lambda river: river.simulate(1, every=0.5), "every is 0.5"),
        (lambda river: river.simulate(1, times=["2030-01-01"]), "2030-01-01"),
        (lambda river: river.paths(start="2000-01-01 06:00"), "plain date"),
        (lambda river: replace(river, floods=FLOODS), r"floods\.discharge\(\)"),
        (lambda river: replace(river, process=replace(river.process, a=[1, 2])), "one number"),
        (lambda river: replace(river, power=2).distribution(), "power is 2"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call(published("TP"))
