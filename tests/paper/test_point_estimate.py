import numpy as np
import pandas as pd
import pytest

from cqbayes.errors import InputError
from cqbayes.paper.point_estimate import Empirical, match_moments, paper_estimate
from cqbayes.paper.published import published
from cqbayes.records.record import Record
from cqbayes.simulation.synthetic import SyntheticRiver
from cqbayes.theory.floods import flood_model
from cqbayes.theory.process import Process
from cqbayes.theory.rates import SingleRate

LAGS = 7.0 * np.arange(1, 53)


def true_moments(solute):
    process = published(solute).process
    m = process._numbers()
    return Empirical(
        m.mean(), m.variance(), LAGS, m.autocorrelation(LAGS), m.cross_covariance(0.0), process.discharge
    )


@pytest.fixture(scope="module")
def river():
    floods = flood_model(10.0, 40.0, 4.0, 0.05, -0.5)
    process = Process(0.4, 0.06, 0.4, SingleRate(0.2), floods.discharge())
    return SyntheticRiver(process, floods, published("TN").season)


@pytest.mark.parametrize("solute", ["TP", "TOC"])
def test_true_moments_give_back_a_short_memory_model(solute):
    truth = published(solute)
    found, p = match_moments(true_moments(solute), truth.season, long=False), truth.process
    expected = [p.a, p.b, p.sigma, p.rates.rate, p._numbers().peak_lag()]
    assert found.summary().to_numpy() == pytest.approx(expected, rel=1e-3)


def test_long_memory_matches_the_mean_variance_and_covariance():
    """ξ stays at its nominal value, so the recipe cannot return the true ρ."""
    data = true_moments("TN")
    found = match_moments(data, published("TN").season, long=True)
    m = found.process._numbers()
    assert np.array([m.mean(), m.variance(), m.cross_covariance(0.0)]) == pytest.approx(
        np.array([data.mean, data.variance, data.covariance]), rel=1e-4
    )
    assert m.autocorrelation(LAGS) == pytest.approx(data.autocorrelation, abs=0.06)


def test_a_long_irregular_record_gives_the_lag_and_the_season(river):
    days = pd.date_range("1991-01-01", periods=70_000)
    times = days[np.random.default_rng(1).random(len(days)) < 0.4]
    found = paper_estimate(river.simulate(200, times=times, random_seed=1), "short")
    assert found.peak_lag == pytest.approx(river.process._numbers().peak_lag(), rel=0.15)
    assert found.season.coefficients == pytest.approx(river.season.coefficients, abs=0.03)


def test_a_negative_a_is_reported_with_the_numbers():
    data = true_moments("TP")
    found = match_moments(data._replace(mean=1.0), published("TP").season, long=False)
    assert found.process is None
    assert found.a == pytest.approx(1 - 0.02986 * 41.557, rel=1e-3)
    assert "a = -0.241" in repr(found)


def test_dilution_has_no_solution(river):
    record = river.simulate(5, random_seed=1)
    found = paper_estimate(Record(record.discharge, 1 / record.concentration))
    assert found.process is None
    assert "does not rise with discharge" in found.problem
    assert found.summary().isna().all()


@pytest.mark.parametrize("memory", ["long", "short"])
@pytest.mark.parametrize("days", [1, 250, 900])
def test_noise_gives_an_estimate_or_a_reason(memory, days):
    for seed in range(3):
        rng, dates = np.random.default_rng(seed), pd.date_range("2000-01-01", periods=max(days, 3))
        times = dates[0] + pd.to_timedelta(np.sort(rng.uniform(0, days, 25)), "D").round("s")
        flow = pd.Series(rng.lognormal(size=len(dates)), dates)
        found = paper_estimate(Record(flow, pd.Series(rng.lognormal(size=25), times)), memory)
        assert (found.process is None) == bool(found.problem)


def test_an_unknown_memory_is_refused(river):
    with pytest.raises(InputError, match="'medium'"):
        paper_estimate(river.simulate(1, random_seed=1), "medium")
