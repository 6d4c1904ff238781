import numpy as np
import pandas as pd
import pytest
from records import PAPER, synthetic
from scipy import integrate

import cqbayes as cq
from cqbayes.discharge.recession import recession_draws
from cqbayes.model.misfit import misfit
from cqbayes.model.stationary_likelihood import expectation_tables, expected_statistics
from cqbayes.model.statistics import Pairs, Statistics, running_totals, stack
from cqbayes.records.hydrograph import Hydrograph
from cqbayes.simulation.hydrographs import discharge_paths
from cqbayes.simulation.samples import replicate
from cqbayes.theory.driver import Driver
from cqbayes.theory.filter_table import RATES, tabulate
from cqbayes.theory.floods import cell_covariances
from cqbayes.theory.site import Site


def test_semivariances_match_a_loop_over_pairs():
    rng = np.random.default_rng(0)
    days, y = np.sort(rng.integers(0, 100, 60)).astype(float), rng.standard_normal(60)
    for low, high in [(0, 3.5), (3.5, 20.5), (0, np.inf)]:
        squares = [(y[i] - y[j]) ** 2 for i in range(60) for j in range(i) if low <= days[i] - days[j] < high]
        pairs = Pairs.between(days, low, high)
        assert pairs.count == len(squares)
        assert pairs.semivariance(y, running_totals(y)) == pytest.approx(np.mean(squares) / 2)


def test_correlations_match_a_loop_when_close_pairs_vary_most():
    days = np.sort(np.concatenate([np.arange(5, 1000, 10), np.arange(6, 1000, 50)]))
    times = pd.Timestamp("1991-01-01") + pd.to_timedelta(days, "D")
    record = cq.published("TN").simulate(3, times=times, random_seed=1)
    statistics, y = Statistics(Site.of(record)), np.select([days % 50 == 5, days % 50 == 6], [3.0, -2.0], 0.0)
    found, y = statistics.correlations(y), y - y.mean()
    for pairs, value in zip(statistics.bins[1:], found, strict=True):
        a, b = np.array([(y[i], y[j]) for i in range(y.size) for j in range(pairs.first[i], pairs.last[i])]).T
        assert value == pytest.approx(2 * a @ b / (a @ a + b @ b))


@pytest.mark.parametrize("change", [{}, {"rate_scale": 2.0, "b": 0.03, "sigma": 0.3}])
def test_expected_statistics_match_simulated_records_at_irregular_times(change):
    times = pd.Timestamp("1991-01-02") + pd.to_timedelta(np.random.default_rng(1).uniform(0, 1000, 150), "D")
    site = Site.of(cq.published("TN").simulate(3, times=times.sort_values(), random_seed=2))
    statistics, p = Statistics(site), PAPER | change | {"season": np.zeros(4)}
    recent = tabulate(site, power=False, shift=False).values.reshape(-1, RATES.size)
    factor = np.linspace(0.7, 1.3, 150)
    y = replicate(site, p, 3000, 3, uneven=False) * factor
    raw = np.column_stack([y @ statistics.linear, statistics.semivariances(y)])
    count = statistics.linear.shape[1]
    simulated = stack(np, raw.mean(axis=0)[:count], raw.mean(axis=0)[count:])
    error = stack(np, raw[:, :count], raw[:, count:]).std(axis=0) / np.sqrt(3000)
    expected = expected_statistics(np, p, expectation_tables(statistics, recent, factor))
    assert np.abs((expected - simulated) / error).max() < 4.5


def test_the_misfit_test_is_uniform_under_the_model_and_small_off_it():
    rng = np.random.default_rng(0)
    p_values = [misfit(x[0], x[1:])[0] for x in rng.standard_t(3, (400, 100, 5))]
    assert np.mean(np.array(p_values) <= 0.1) == pytest.approx(0.1, abs=0.045)
    assert misfit(np.full(5, 9.0), rng.standard_normal((99, 5)))[0] == 0.01


def test_cell_covariances_match_quadrature():
    for lag in (0, 1, 3):
        exact = integrate.quad(
            lambda u, k=lag: (1 - abs(u)) * np.exp(-1.7 * 0.5 * abs(k + u)), -1, 1, points=[0]
        )[0]
        assert cell_covariances(np.array([1.7]), 0.5, np.array([lag]))[0, 0] == pytest.approx(exact)


def test_theta_is_recovered_from_daily_means_with_gaps():
    floods, lags = cq.published("TN").floods, np.array([0.5, 2, 8])
    flow = discharge_paths(floods, 40_000, 1.0, seed=4)[0]
    flow[5000:6000] = np.nan
    driver = Driver(Hydrograph(synthetic().discharge.index[0], 1.0, flow))
    draws = recession_draws(driver, {"a": np.ones(400)}, np.random.default_rng(0))
    curves = (1 + draws["flow_scale"][:, None] * lags) ** -draws["flow_shape"][:, None]
    truth = (1 + floods.beta * lags) ** (1 - floods.alpha)
    assert (np.abs(curves.mean(axis=0) - truth) < 3.5 * curves.std(axis=0)).all()
    assert curves.std(axis=0).max() < 0.04
