from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from arviz_stats import psense
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from cqbayes.diagnostics.divergence import kl_divergence
from cqbayes.diagnostics.influence import variance_shares
from cqbayes.diagnostics.scale_curve import scale_sensitivity
from cqbayes.diagnostics.sensitivity import sensitivity
from cqbayes.errors import InputError
from cqbayes.paper.published import published
from cqbayes.theory.draws import map_leaves
from cqbayes.theory.process import Discharge, Process
from cqbayes.theory.rates import GammaRates, SingleRate

Z = np.random.default_rng(1).standard_normal((5, 400))
SCALE, SHAPE = 0.35 * np.exp(0.3 * Z[0]), 0.53 * np.exp(0.1 * Z[1] - 0.1 * Z[0])
FLOW = Discharge(41.5, 2754.0, GammaRates(0.75, 1.6 * np.exp(0.1 * Z[2])))
LONG = Process(0.38 * np.exp(0.1 * Z[3]), 0.017, 0.5, GammaRates(SHAPE, SCALE), FLOW)


def dataset(**values):
    return xr.Dataset({name: (("chain", "draw"), value.reshape(2, -1)) for name, value in values.items()})


LOG_PRIOR = dataset(a=-(Z[3] ** 2) / 2)


def analyse(process, **options):
    parameters = dataset(a=LONG.a, rate_scale=SCALE, peak_lag=process._numbers().peak_lag())
    return sensitivity(process, parameters, LOG_PRIOR, **options)


@pytest.fixture(scope="module")
def result():
    return analyse(LONG)


@given(st.floats(0.3, 20), st.floats(0.01, 10), st.floats(0.3, 20), st.floats(0.01, 10))
def test_kl_is_the_integral_that_defines_it(shape, scale, base_shape, base_scale):
    logs = np.linspace(-90, 8, 5000)
    ours, base = (
        stats.loggamma.logpdf(logs, k, np.log(s)) for k, s in [(shape, scale), (base_shape, base_scale)]
    )
    found = kl_divergence(GammaRates(shape, scale), GammaRates(base_shape, base_scale))
    assert found == pytest.approx(np.trapezoid(np.exp(ours) * (ours - base), logs), rel=1e-6, abs=1e-9)


def test_the_papers_table_has_equation_48():
    table = scale_sensitivity(published("TN").process)
    assert table["kl"].to_numpy() == pytest.approx(0.5355 * (table.index - np.log1p(table.index)))
    assert table.loc[[-0.5, 0, 0.5], "peak_lag"].round(2).tolist() == [1.74, 1.07, 0.81]
    assert scale_sensitivity(published("TP").process, [0, 0.1])["kl"].tolist() == [0, np.inf]


def test_bands_are_quantiles_of_the_rescaled_draws(result):
    moments = replace(LONG, rates=GammaRates(SHAPE, 0.6 * SCALE))._numbers()
    for name, values in ("peak_lag", moments.peak_lag()), ("covariance", moments.cross_covariance(0.0)):
        band = result.curve.loc[-0.4, [f"{name}_lower", f"{name}_upper"]].to_numpy(float)
        assert band == pytest.approx(np.quantile(values, [0.05, 0.95], method="nearest"), rel=2e-3)
    assert result.delta_range == pytest.approx(np.quantile(SCALE, [0.05, 0.95]) / np.median(SCALE) - 1)


def test_the_default_ball_holds_the_posterior_and_its_extremes_are_those_of_a_grid(result):
    baseline, extremes = map_leaves(np.median, LONG), result.extremes.loc["rates"]
    radius = extremes["radius"].iloc[0]
    assert (kl_divergence(LONG.rates, baseline.rates) <= radius).mean() == pytest.approx(0.9, abs=0.005)
    shape, scale = (grid.ravel() for grid in np.meshgrid(np.geomspace(0.3, 1, 70), np.geomspace(0.1, 1, 70)))
    inside = kl_divergence(GammaRates(shape, scale), baseline.rates) <= radius
    moments = replace(baseline, rates=GammaRates(shape[inside], scale[inside]))._numbers()
    for name, values in ("peak_lag", moments.peak_lag()), ("covariance", moments.cross_covariance(0.0)):
        found = extremes.loc[name, ["least", "greatest"]].tolist()
        assert found == pytest.approx([values.min(), values.max()], rel=0.01)


def test_shares_of_independent_inputs_are_their_variances():
    z = np.random.default_rng(2).standard_normal((20_000, 3))
    shares = variance_shares(pd.DataFrame(z), 2 * z[:, 0] + z[:, 1] ** 2)
    assert shares.to_numpy() == pytest.approx([4 / 6, 2 / 6, 0], abs=0.02)


def test_an_uncertain_shift_drives_the_lag(result):
    assert result.drivers.index[0] == "rate_scale"
    shifted = analyse(replace(LONG, shift=Z[4] - 3, background_rates=SingleRate(0.01)))
    assert shifted.drivers.loc["shift", "share"] > 0.9
    assert (shifted.curve["peak_lag_lower"] < shifted.curve["peak_lag"]).all()
    assert (shifted.curve["peak_lag"] < 0).all()


def test_power_scaling_is_arviz_s(result):
    groups = {"posterior": dataset(a=LONG.a, rate_scale=SCALE), "log_prior": LOG_PRIOR}
    expected = psense(xr.DataTree.from_dict(groups)).to_pandas()
    assert result.priors["prior"][expected.index].to_numpy() == pytest.approx(expected.to_numpy())
    assert result.priors["diagnosis"][["a", "rate_scale"]].tolist() == ["sensitive to the priors", "robust"]


def test_a_single_rate_gives_the_relative_change_and_says_so():
    flow = Discharge(41.5, 2754.0, SingleRate(0.4))
    found = analyse(replace(LONG, rates=SingleRate(SCALE), discharge=flow), radius=1.5)
    assert found.divergence.loc["rates", "median"] == pytest.approx(
        np.median(abs(SCALE / np.median(SCALE) - 1))
    )
    assert "KL is infinite" in repr(found)
    assert "passes the supported range" in found._repr_html_()


def test_the_result_cannot_be_edited(result):
    curve = result.curve
    curve.loc[0.0, "kl"] = 9
    assert result.curve.loc[0.0, "kl"] == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: analyse(LONG, radius=-1), "radius is -1"),
        (lambda: analyse(LONG, ci_prob=90), "ci_prob is 90"),
        (lambda: sensitivity(LONG, dataset(a=Z[0, :200]), LOG_PRIOR), "200 draws"),
        (lambda: scale_sensitivity(LONG), "one number"),
        (lambda: scale_sensitivity(published("TN").process, [-1]), "above −1"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
