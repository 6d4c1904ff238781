from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from records import synthetic
from scipy import stats

import cqbayes as cq
from cqbayes.river.correction import _most_evident, _Noise
from cqbayes.river.timeline import Timeline


def test_the_surface_is_the_sum_of_its_terms(river_fit):
    conditions = Timeline.of(river_fit._posterior.site).conditions
    coefficients = np.random.default_rng(0).standard_normal(conditions.family.size)
    np.testing.assert_allclose(conditions.surface(coefficients), coefficients @ conditions.terms())


def test_the_noise_gradient_matches_finite_differences(river_fit):
    samples, rng = Timeline.of(river_fit._posterior.site), np.random.default_rng(0)
    scored = samples.scored(river_fit._posterior.central)
    residuals = scored.residuals + rng.normal(0, 0.1, (2, samples.days.size))
    x = np.append(rng.standard_normal(2 * samples.conditions.noise_terms.shape[1]), [3.0, 0.5])

    def loss(x):
        return _Noise(x).loss(samples, scored.terms, residuals)

    differences = [(loss(x + move)[0] - loss(x - move)[0]) / 2e-5 for move in 1e-5 * np.eye(x.size)]
    np.testing.assert_allclose(loss(x)[1], differences, rtol=1e-5, atol=1e-6)


def test_the_sizes_maximise_the_dense_marginal_likelihood():
    rng, family = np.random.default_rng(0), np.repeat([0, 1], 15)
    columns = rng.standard_normal((30, 200))
    y = rng.normal(0, np.array([0.5, 0.1])[family]) @ columns + rng.standard_normal(200)
    best = _most_evident(columns @ columns.T, columns @ y, family, np.full(2, -3.0))

    def evidence(log_sizes):
        covariance = np.eye(200) + (columns.T * np.exp(2 * log_sizes)[family]) @ columns
        return stats.multivariate_normal(cov=covariance).logpdf(y)

    assert all(evidence(best) > evidence(best + move) for move in 0.1 * np.vstack([np.eye(2), -np.eye(2)]))


@pytest.mark.parametrize(("seasonal_slope", "at_most"), [(0.0, 1.02), (0.6, 0.85)])
def test_it_finds_what_the_model_lacks_and_otherwise_does_no_harm(river_fit, seasonal_slope, at_most):
    """The fit's parameters came from another record of this river, which had no seasonal slope."""
    daily = synthetic(years=10, every=1)
    x = np.log(daily.discharge)
    slope = seasonal_slope * np.sin(2 * np.pi * x.index.day_of_year.to_numpy() / 365.25)
    truth = daily.concentration * np.exp(slope * (x - x.mean()))
    record, withheld = cq.Record(daily.discharge, truth[::7]), truth.drop(truth.index[::7])
    errors = {}
    for correction in (True, False):
        fit = cq.Fit(replace(river_fit._contents, record=record, model=cq.Model(correction=correction)))
        errors[correction] = np.log(fit.predict(withheld.index)["median"] / withheld).std()
    assert errors[True] < at_most * errors[False]


def test_close_samples_show_whether_errors_last(river_fit):
    record, rng = synthetic(years=4, every=1), np.random.default_rng(0)
    white = pd.Series(rng.normal(0, 0.4, len(record.concentration)), record.concentration.index)
    carried = {}
    for name, errors in {"white": white, "lasting": white.ewm(alpha=0.4).mean() * 2}.items():
        noisy = cq.Record(record.discharge, record.concentration * np.exp(errors))
        predictor = cq.Fit(replace(river_fit._contents, record=noisy))._predictor
        noise = predictor.correction.noise
        carried[name] = noise.lasting * np.exp(-noise.fades(Timeline.of(predictor.posterior.site))[1])
    assert carried["white"] < 0.2 < 0.4 < carried["lasting"]
