"""The paper's model with the conditional likelihood. These tests share their compiled models."""

import arviz as az
import calibration
import numpy as np
import pandas as pd
import pytest
from records import following_flow, synthetic, with_samples

import cqbayes as cq

pytestmark = [
    pytest.mark.xdist_group("conditional"),
    pytest.mark.filterwarnings("ignore::cqbayes.FitWarning"),
]
FAR = 3.3  # posterior sds: an honest estimate is further out on one seed in 1,000


def quick(record, model="paper", **options):
    return cq.fit(record, model, likelihood="conditional", quick=True, draws=100, random_seed=1, **options)


def test_a_small_calibration_study():
    rows = [calibration.one_fit("short", seed, "conditional", True) for seed in range(12)]
    table = calibration.coverage(pd.DataFrame(rows).assign(case="short", likelihood="conditional")).iloc[0]
    # 60 intervals: a true rate of 90% falls below 77% about once in 200 studies.
    assert table[calibration.NAMES].mean() >= 77
    # Coverage must not come from vagueness: the samples have to narrow the prior of the lag.
    prior = cq.prior_predictive(calibration.synthetic("short", 0), "paper", random_seed=1)["prior"]
    assert table["lag width"] < 0.7 * np.ptp(np.log(prior["peak_lag"].quantile([0.05, 0.95]).to_numpy()))


def test_the_river_model_with_everything_off_is_the_papers():
    off = cq.Model("river", **{name: False for name in cq.Model().structure if name != "memory"})
    pd.testing.assert_frame_equal(
        quick(synthetic(years=3), off).summary(), quick(synthetic(years=3)).summary()
    )


def test_forty_percent_censored_leaves_the_estimates_within_their_errors():
    record = synthetic(years=12)
    values = record.concentration
    limits = values.quantile(0.4) * np.where(np.arange(len(values)) % 2, 0.9, 1.1)
    censored = with_samples(record, np.maximum(values, limits), censored=values < limits)
    assert censored.censored.mean() == pytest.approx(0.4, abs=0.02)
    summary, truth = quick(censored).summary(), cq.published("TN")
    units = truth.season.level / summary.loc["season_level", "mean"]
    true = {"peak_lag": 1.0695, "a": 0.3844 * units, "b": 0.01684 * units, "sigma": 0.5412 * units**0.5}
    for name, value in true.items():
        assert abs(summary.loc[name, "mean"] - value) < FAR * summary.loc[name, "sd"], name
    assert summary.loc["sigma", "sd"] < 0.07


def test_storm_targeted_samples_at_irregular_times():
    river = cq.published("TN")
    flow = river.simulate(10, random_seed=5).discharge
    chosen = np.random.default_rng(0).choice(len(flow), 350, replace=False, p=flow / flow.sum())
    days = flow.index[np.sort(chosen)]
    times = days + pd.to_timedelta(np.random.default_rng(0).choice([9, 12, 15], 350), "h")
    lag = quick(river.simulate(10, times=times, random_seed=5)).summary().loc["peak_lag"]
    assert abs(lag["mean"] - 1.0695) < FAR * lag["sd"] and lag["sd"] < 0.35


@pytest.mark.filterwarnings("ignore:Estimated shape parameter")
@pytest.mark.parametrize(("solute", "truth"), [("TN", "long"), ("TOC", "short")])
def test_loo_picks_the_true_memory(solute, truth):
    record = synthetic(solute, years=20)
    fits = {memory: quick(record, memory=memory) for memory in ("long", "short")}
    table = az.compare({name: fit.idata for name, fit in fits.items()})
    assert table.index[0] == truth


def test_checks_pass_on_the_models_own_data():
    """Each of the nine fails by chance on one record in 100, so two together are rare."""
    assert (~quick(synthetic(years=12)).check()["passed"]).sum() <= 1


def trending():
    record = synthetic(years=12)
    return with_samples(
        record, record.concentration * np.exp(np.linspace(-1.2, 1.2, len(record.concentration)))
    )


@pytest.mark.parametrize(
    ("make", "failed"),
    [
        (trending, "trend"),
        (lambda: following_flow(-0.5), "C-Q slope"),
        (lambda: following_flow(0.8, delay=-3), "cross-covariance, leading"),
    ],
)
def test_checks_fail_on_what_the_model_lacks(make, failed):
    assert not quick(make()).check().loc[failed, "passed"]
