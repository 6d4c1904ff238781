from dataclasses import replace

import numpy as np
import pytensor.tensor as pt
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from cqbayes.errors import InputError
from cqbayes.paper.published import published
from cqbayes.simulation.concentration import memory_paths
from cqbayes.simulation.nodes import simulation_nodes
from cqbayes.theory.floods import averaged_moments
from cqbayes.theory.process import Discharge, Process
from cqbayes.theory.rates import GammaRates, SingleRate

FLOW = Discharge(10.0, 50.0, GammaRates(1.0, 0.5))
LONG = Process(0.4, 0.06, 0.6, GammaRates(0.5, 0.8), FLOW)
SCHEMES = ["plain", "corrected", "exact"]


def logs(low, high):
    return st.floats(np.log(low) + 1e-9, np.log(high) - 1e-9).map(np.exp)


@given(logs(0.1, 40), logs(1e-4, 1e3))
def test_nodes_give_the_gamma_autocorrelation(shape, scale):
    lags = np.r_[0, np.geomspace(1e-3, 11_000, 60)]
    for count, tolerance in (20, 1.5e-3), (40, 4e-5):
        rates, weights = simulation_nodes(GammaRates(shape, scale), count)
        assert (weights > 0).all()
        assert np.exp(-np.outer(lags, rates)) @ weights == pytest.approx(
            (1 + scale * lags) ** -shape, abs=tolerance
        )


@given(
    st.sampled_from([0.0, 1e-200, 1e-9]) | logs(1e-3, 1e3),
    st.sampled_from([0.0, 1e-12, 1.0, 1e6]),
    logs(0.1, 40),
    logs(1e-4, 1e3),
    st.sampled_from(SCHEMES),
    st.booleans(),
)
def test_paths_are_finite_and_never_negative(sigma, level, shape, scale, scheme, compiled):
    process = Process(level, level, sigma, GammaRates(shape, scale), FLOW)
    m = memory_paths(process, np.tile([0, 0, 1e4, 3], 5), 1.0, seed=1, scheme=scheme, compiled=compiled)
    assert np.isfinite(m).all()
    assert m.min() >= 0
    assert level or not m.any()


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("at_end", [True, False])
def test_without_noise_a_rise_in_flow_gives_the_step_response(scheme, compiled, at_end):
    options = {"scheme": scheme, "compiled": compiled, "at_end": at_end, "substeps": 2}
    m = memory_paths(replace(LONG, sigma=0), np.full(30, 20.0), 0.5, seed=1, **options)
    times = 0.5 * (np.arange(30) + (1 if at_end else 0.5))
    assert m[0] == pytest.approx(1.6 - 0.6 * (1 + 0.8 * times) ** -0.5, abs=1e-4)


@pytest.mark.parametrize(("scheme", "compiled"), [("corrected", True), ("corrected", False), ("exact", True)])
def test_steady_flow_gives_the_closed_form_moments_from_the_first_cell(scheme, compiled):
    process = replace(LONG, background_rates=SingleRate(0.05), background_sigma=0.9)
    m = memory_paths(process, np.full(21, 10.0), 1.0, seed=2, paths=4000, scheme=scheme, compiled=compiled)
    lags = np.array([0, 1, 5, 20])
    expected = 0.9**2 / 2 * 0.4 * np.exp(-0.05 * lags) + 0.6**2 / 2 * 0.6 * (1 + 0.8 * lags) ** -0.5
    assert m.mean(axis=0) == pytest.approx(1, abs=0.03)
    assert np.cov(m.T)[0, lags] == pytest.approx(expected, abs=0.025)
    assert m[:, -1].var() == pytest.approx(expected[0], rel=0.08)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_compiled_loop_has_the_law_of_the_numpy_one(scheme):
    driver, options = [1, 80, 40, 5, 0, 0], {"paths": 3000, "scheme": scheme}
    fast = memory_paths(LONG, driver, 1.0, seed=3, **options)
    reference = memory_paths(LONG, driver, 1.0, seed=4, compiled=False, **options)
    assert stats.ks_2samp(fast, reference).pvalue.min() > 0.002


@pytest.mark.parametrize(
    ("solute", "step", "tolerance"), [("TN", 1.0, 0.01), ("TOC", 1.0, 0.015), ("TOC", 0.5, 0.005)]
)
def test_cell_means_of_discharge_lose_little_of_the_variance(solute, step, tolerance):
    river = published(solute)
    exact = river.process._numbers()
    quiet = replace(river.process, a=0, sigma=0, discharge=replace(river.process.discharge, mean=0))
    response = memory_paths(quiet, np.eye(1, 30_000)[0], step, seed=1)[0]
    cumulants, correlation = averaged_moments(river.floods, step, np.arange(1, response.size))
    overlaps = signal.correlate(response, response)[response.size - 1 :]
    driven = cumulants[1] * (overlaps[0] + 2 * overlaps[1:] @ correlation)
    assert driven == pytest.approx(exact.flow_driven_variance(), abs=tolerance * exact.variance())


def test_a_path_depends_on_its_seed_and_number_alone():
    rng = np.random.default_rng(1)
    sigma, shape, driver = rng.uniform(0.1, 1, 6), rng.uniform(0.2, 9, 6), rng.gamma(2, 5, (6, 40))

    def run(rows, seed=7, **options):
        process = replace(LONG, sigma=sigma[rows], rates=GammaRates(shape[rows], 0.8))
        return memory_paths(process, driver[rows], 1.0, seed=seed, **options)

    whole = run(slice(6), threads=1)
    assert np.array_equal(whole, run(slice(6), threads=3))
    assert np.array_equal(whole, np.vstack([run(slice(2)), run(slice(2, 6), first=2)]))
    assert not np.array_equal(whole, run(slice(6), seed=8))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"driver": [1, np.nan]}, "nan in cell 1"),
        ({"driver": [-2]}, "-2 in cell 0"),
        ({"driver": []}, "shape"),
        ({"driver": np.ones((3, 4)), "paths": 2}, "one length"),
        ({"step": 0}, "step is 0"),
        ({"scheme": "euler"}, "euler"),
        ({"substeps": 1.5}, "substeps is 1.5"),
        ({"nodes": 3}, "nodes is 3"),
        ({"seed": -1}, "seed is -1"),
        ({"process": replace(LONG, shift=pt.scalar())}, "PyTensor"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        memory_paths(**({"process": LONG, "driver": [1.0], "step": 1.0, "seed": 1} | change))
