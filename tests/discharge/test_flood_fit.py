import numpy as np
import pandas as pd
import pytest

import cqbayes as cq
from cqbayes.discharge.flood_estimate import two_step_estimate
from cqbayes.discharge.flood_fit import fit_discharge, flood_draws, with_recession
from cqbayes.discharge.flood_likelihood import PRIOR_SD
from cqbayes.errors import InputError
from cqbayes.records.hydrograph import Hydrograph
from cqbayes.simulation.hydrographs import discharge_paths
from cqbayes.theory.floods import averaged_moments, flood_model

TRUTH = flood_model(10.0, 150.0, 3.0, 0.3, 0.3)


def series(days, per_day=1, seed=1):
    values = discharge_paths(TRUTH, days * per_day, 1 / per_day, seed=seed)[0]
    return pd.Series(values, pd.date_range("2000-01-01", periods=values.size, freq=f"{24 // per_day}h"))


@pytest.fixture(scope="module")
def gappy():
    flow = series(3000)
    return flow.drop(flow.index[1000:1200])


@pytest.fixture(scope="module")
def quick(gappy):
    return fit_discharge(gappy, random_seed=1, quick=True)


def test_the_two_step_estimate_converges_on_a_long_record():
    found = two_step_estimate(Hydrograph.of(series(60_000, per_day=8)))
    assert found.autocorrelation([1, 5]) == pytest.approx(TRUTH.autocorrelation([1, 5]), abs=0.03)
    assert (found.mean(), found.variance()) == pytest.approx((10, 150), rel=0.08)
    assert found.a3 == pytest.approx(0.3, abs=0.12)


def test_the_posterior_finds_the_instantaneous_moments_behind_daily_means(quick):
    table = quick.summary(0.99)
    for name in table.index:
        value = getattr(TRUTH, name)
        assert table.loc[name, "lower"] < (value() if callable(value) else value) < table.loc[name, "upper"]
    assert np.log(quick.floods.variance()).std() < PRIOR_SD[1] / 4
    assert not quick.warnings
    assert "quick fit" in repr(quick)


def test_draws_follow_the_seed_and_not_the_unit():
    flow = series(400)
    first, again, scaled = (flood_draws(q, 300, seed=2) for q in (flow, flow, 1000 * flow))
    assert np.array_equal(first.a3, again.a3)
    assert np.median(scaled.mean()) == pytest.approx(
        1000 * np.median(first.mean()), abs=700 * first.mean().std()
    )
    assert np.median(scaled.beta) == pytest.approx(np.median(first.beta), rel=0.3)


def test_floods_that_rise_slowly_are_a_misfit_that_keeps_the_mean():
    flow = series(2000).rolling(6).mean().dropna()
    with pytest.warns(UserWarning, match="cannot reproduce the shape"):
        table = fit_discharge(flow, random_seed=1, quick=True).summary()
    assert 0.7 * flow.mean() < table.loc["mean", "lower"] < flow.mean() < table.loc["mean", "upper"]


def test_another_recession_keeps_the_mean_and_variance_of_daily_flow():
    floods = cq.published("TN").floods
    changed = with_recession(floods, cq.GammaRates(3.0, 0.05))
    assert (changed.alpha, changed.beta, changed.a3) == (4.0, 0.05, floods.a3)
    before, after = (averaged_moments(model, 1.0, np.array([1]))[0][:2] for model in (floods, changed))
    assert after == pytest.approx(before) and changed.variance() < 0.85 * floods.variance()


def test_nuts_agrees_with_the_quick_fit(gappy, quick):
    fit = fit_discharge(gappy, random_seed=1, progress=False)
    ours, theirs = fit.summary(), quick.summary()
    assert not fit.warnings
    assert (abs(ours["mean"] - theirs["mean"]) < 0.2 * ours["sd"]).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda flow: flow[:100], "100 days"),
        (lambda flow: 0 * flow + 2, "constant at 2"),
        (lambda flow: -flow, "negative"),
        (lambda flow: flow.to_numpy(), "pandas Series"),
        (lambda flow: flow[::3], "daily or finer"),
    ],
)
def test_unusable_discharge_is_refused(gappy, change, message):
    with pytest.raises(InputError, match=message):
        fit_discharge(change(gappy), quick=True)
