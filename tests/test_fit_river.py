"""The river model. These tests share one compiled model."""

import numpy as np
import pandas as pd
import pytest
from records import following_flow, synthetic, with_samples

import cqbayes as cq
from cqbayes.model import conditional_likelihood
from cqbayes.sampling.density import Density
from cqbayes.theory.site import Site

pytestmark = [pytest.mark.xdist_group("river"), pytest.mark.filterwarnings("ignore::cqbayes.FitWarning")]


def quick(record):
    return cq.fit(record, quick=True, draws=100, random_seed=1)


def test_the_compiled_gradient_matches_finite_differences():
    record, model = synthetic(years=2), cq.Model()
    censored = cq.Record(record.discharge, record.concentration, censored=np.arange(105) % 7 == 0)
    data = conditional_likelihood.likelihood_data(Site.of(censored), model)
    density = Density.of(model._sampled, conditional_likelihood.log_likelihood, data)
    x = density.points([{"power": 0.6, "shift": 0.3}])[0] + np.random.default_rng(0).normal(
        0, 0.1, density.size
    )
    differences = [(density(x + move)[0] - density(x - move)[0]) / 2e-5 for move in 1e-5 * np.eye(x.size)]
    np.testing.assert_allclose(density(x)[1], differences, rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize(("power", "delay", "direction"), [(0.8, -2, "rises"), (-0.6, 2, "falls")])
def test_leading_and_diluting_rivers(power, delay, direction):
    fit = quick(following_flow(power, delay))
    summary = fit.summary()
    assert (fit.direction, fit.likelihood, fit.probability_trailing) == (direction, "conditional", delay > 0)
    assert summary.loc["peak_lag", "mean"] == pytest.approx(delay, abs=0.3)
    assert any("a quarter of that step" in note for note in fit.notes)
    assert fit.sample_lag().peak == pytest.approx(delay, abs=0.5)


def test_replicates_reveal_the_measurement_error():
    record = synthetic(years=3)
    twice = pd.concat([record.concentration] * 2).sort_index()
    twice *= np.exp(np.random.default_rng(0).normal(0, 0.2, len(twice)))
    error = quick(cq.Record(record.discharge, twice)).summary().loc["error_sd"]
    assert error["mean"] == pytest.approx(0.2, abs=0.04)


def test_predictions_cover_withheld_days():
    daily = synthetic(years=8, every=1)
    errors = np.random.default_rng(0).normal(0, 0.1, len(daily.concentration))
    daily = with_samples(daily, daily.concentration * np.exp(errors))
    withheld = daily.concentration[np.arange(len(daily.concentration)) % 7 != 0]
    predicted = quick(cq.Record(daily.discharge, daily.concentration[::7])).predict(withheld.index)
    assert 0.84 < withheld.between(predicted["lower"], predicted["upper"]).mean() < 0.95
    assert np.log(predicted["median"] / withheld).std() < 0.75 * np.log(withheld).std()


def test_a_heavily_censored_real_river_gets_no_lag(shared):
    folder = shared / "rivers" / "arkansas_nh4"
    fit = quick(cq.read_record(folder / "discharge.csv", folder / "samples.csv"))
    assert "no clear link" in fit.warnings[0]
    assert np.isfinite(fit.summary().drop("peak_lag")["mean"]).all()
