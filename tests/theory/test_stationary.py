import itertools
import json
import pickle

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cqbayes.errors import InputError
from cqbayes.theory.process import Discharge, Process
from cqbayes.theory.rates import GammaRates, SingleRate

HII = Discharge(41.56, 2754.8, GammaRates(0.752, 1.608))
TN = Process(0.3844, 0.01684, 0.5412, GammaRates(0.5355, 0.3482), HII)
NODES, WEIGHTS = np.polynomial.legendre.leggauss(10)


def laplace(rates, u):
    if isinstance(rates, SingleRate):
        return np.exp(-rates.rate * u)
    return (1 + rates.scale * u) ** -rates.shape


def kernel(rates, u):
    if isinstance(rates, SingleRate):
        return rates.rate * laplace(rates, u)
    return rates.shape * rates.scale / (1 + rates.scale * u) * laplace(rates, u)


def panels(low, high, count):
    """Gauss-Legendre points on panels that are even in the logarithm."""
    edges = np.concatenate([[0], np.geomspace(low, high, count)])
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + NODES)).ravel(), (half * WEIGHTS).ravel()


FAR, FAR_WEIGHTS = panels(1e-6, 1e30, 80)
NEAR, NEAR_WEIGHTS = panels(1e-26, 0.5, 50)


def oracle_cross(process, lags):
    """λ(h) = b·V̄·∫k(u)·A_Q(|h − u|)du in the time domain, split at the kink u = h."""
    rho, theta = process.rates, process.discharge.rates
    h = np.asarray(lags, dtype=float)[:, None]
    ahead, behind = np.maximum(h, 0), np.maximum(-h, 0)
    total = (kernel(rho, ahead + FAR) * laplace(theta, behind + FAR)) @ FAR_WEIGHTS
    u, rest = ahead * NEAR, ahead * (1 - NEAR)
    total += (
        ahead * (kernel(rho, u) * laplace(theta, rest) + kernel(rho, rest) * laplace(theta, u))
    ) @ NEAR_WEIGHTS
    return process.b * process.discharge.variance * total


def oracle_autocovariance(process, lags):
    mean = process.a + process.b * process.discharge.mean
    driven = [oracle_cross(process, h + FAR) * kernel(process.rates, FAR) @ FAR_WEIGHTS for h in lags]
    return process.sigma**2 / 2 * mean * laplace(process.rates, np.array(lags)) + process.b * np.array(driven)


CORNERS = [GammaRates(shape, scale) for shape in (0.2, 20) for scale in (0.005, 50)]
MEASURES = [*CORNERS, GammaRates(1.3, 0.4), SingleRate(0.005), SingleRate(50)]
LIMITS = [GammaRates(shape, scale) for shape in (0.1, 40) for scale in (1e-4, 1e3)]


@pytest.mark.parametrize(("rho", "theta"), list(itertools.product(MEASURES, MEASURES)), ids=str)
def test_moments_match_time_domain_quadrature(rho, theta):
    process = Process(0.3, 0.02, 0.0, rho, Discharge(40, 2500, theta))
    lags = [0, 0.01, 1, 30, 3652.5]
    both = [*lags, *(-h for h in lags)]
    cross, auto = oracle_cross(process, both), oracle_autocovariance(process, lags)
    moments = process._numbers()
    np.testing.assert_allclose(moments.cross_covariance(both), cross, rtol=0, atol=1e-5 * cross[0])
    np.testing.assert_allclose(moments.autocovariance(lags), auto, rtol=0, atol=1e-5 * auto[0])
    assert moments.variance() == pytest.approx(auto[0], rel=1e-5)


@pytest.mark.parametrize(("rho", "theta"), list(itertools.product(LIMITS, LIMITS)), ids=str)
def test_the_ends_of_the_accepted_range_keep_three_digits(rho, theta):
    process = Process(0.3, 0.02, 0.0, rho, Discharge(40, 2500, theta))
    cross = oracle_cross(process, [0, 1, -30, 365])
    found = process._numbers().cross_covariance([0, 1, -30, 365])
    np.testing.assert_allclose(found, cross, rtol=0, atol=1e-3 * cross[0])


@pytest.mark.parametrize("solute", ["TN", "TP", "TOC"])
def test_reference_values(shared, solute):
    case = json.loads((shared / "exact_moments.json").read_text())[solute]
    p = case["parameters"]
    rates = GammaRates(p["shape"], p["scale"]) if p["shape"] else SingleRate(p["scale"])
    flow = Discharge(p["q_mean"], p["q_variance"], GammaRates(p["q_shape"], p["q_scale"]))
    moments = Process(p["a"], p["b"], p["sigma"], rates, flow)._numbers()
    for name in ("mean", "variance", "peak_lag"):
        assert getattr(moments, name)() == pytest.approx(case[name], rel=3e-6)
    for name in ("autocorrelation", "cross_covariance"):
        found = getattr(moments, name)([float(h) for h in case[name]])
        np.testing.assert_allclose(found, list(case[name].values()), rtol=3e-6)


def summaries(x, long_rho, long_theta, numbers):
    rho = GammaRates(x[3], x[4]) if long_rho else SingleRate(x[4])
    theta = GammaRates(x[7], x[8]) if long_theta else SingleRate(x[8])
    process = Process(x[0], x[1], x[2], rho, Discharge(x[5], x[6], theta), shift=x[9])
    m = process._numbers() if numbers else process
    curves = m.autocorrelation([0, 2.0]).sum() + m.cross_covariance([-3.0, 0, 4.0]).sum() / 30
    return m.mean() + m.variance() + curves + m.peak_lag()


@pytest.mark.parametrize(("long_rho", "long_theta"), list(itertools.product([True, False], repeat=2)))
def test_tensors_and_their_gradients_where_the_rates_coincide(long_rho, long_theta):
    point = np.array([0.4, 0.02, 0.5, 0.6, 0.35, 40, 2700, 0.6, 0.35, 0.2])
    x = pt.dvector("x")
    total = summaries(x, long_rho, long_theta, numbers=False)
    mode = pytensor.compile.Mode(linker="py", optimizer="fast_compile")
    value, gradient = pytensor.function([x], [total, pytensor.grad(total, x)], mode=mode)(point)
    steps = np.diag(point * 1e-4)
    differences = [
        (summaries(point + s, long_rho, long_theta, True) - summaries(point - s, long_rho, long_theta, True))
        / 2e-4
        for s in steps
    ]
    assert value == pytest.approx(summaries(point, long_rho, long_theta, True))
    np.testing.assert_allclose(gradient * point, differences, rtol=1e-4, atol=1e-7)


@pytest.mark.parametrize("make", [SingleRate, lambda scale: GammaRates(0.7, scale)])
def test_draws_come_first_and_lags_last(make):
    scales, lags = np.array([[0.1, 0.3, 1.0], [2.0, 3.0, 4.0]]), np.array([[-1.0, 0.0], [2.0, 9.0]])
    batch = Process(0.3, 0.02, 0.5, make(scales), HII)
    single = Process(0.3, 0.02, 0.5, make(3.0), HII)._numbers()
    mode = pytensor.compile.Mode(linker="py", optimizer=None)
    for name in ("autocorrelation", "cross_covariance"):
        values = getattr(batch, name)(lags).eval(mode=mode)
        assert values.shape == (2, 3, 2, 2)
        np.testing.assert_allclose(values[1, 1], getattr(single, name)(lags))
    assert batch.peak_lag().eval(mode=mode)[1, 1] == pytest.approx(single.peak_lag())


measures = st.one_of(
    st.builds(GammaRates, st.floats(0.2, 20), st.floats(0.005, 50)),
    st.builds(SingleRate, st.floats(0.005, 50)),
)


@given(measures, measures, st.floats(-3, 3))
def test_the_peak_lag_is_the_peak(rho, theta, shift):
    moments = Process(0.3, 0.02, 0.5, rho, Discharge(40, 2500, theta), shift=shift)._numbers()
    delay = moments.peak_lag() - shift
    assert delay > 0
    assert moments.cross_covariance(shift + delay * np.array([0.01, 0.998, 1, 1.002, 100])).argmax() == 2


def test_a_separate_background_is_the_sum_of_two_processes():
    slow = GammaRates(0.4, 0.02)
    both = Process(0.4, 0.02, 0.5, TN.rates, HII, background_rates=slow, background_sigma=0.3)
    parts = Process(0.4, 0, 0.3, slow, HII), Process(0, 0.02, 0.5, TN.rates, HII)
    expected = sum(oracle_autocovariance(part, [0, 5, 100]) for part in parts)
    np.testing.assert_allclose(both._numbers().autocovariance([0, 5, 100]), expected, rtol=1e-6)


def test_values_outside_the_supported_range_are_errors():
    with pytest.raises(InputError, match=r"shape is 500.*from 0\.1 to 40"):
        GammaRates(500, 1)
    with pytest.raises(InputError, match="b is -1"):
        Process(0.3, -1, 0.5, TN.rates, HII)
    shape = pt.dscalar()
    variance = Process(0.3, 0.02, 0.5, GammaRates(shape, 1.0), HII).variance()
    with pytest.raises(ValueError, match=r"shape must be from 0\.1 to 40"):
        variance.eval({shape: 500.0}, mode="FAST_COMPILE")


def test_a_process_can_be_pickled_after_use():
    mean = TN.mean().eval(mode="FAST_COMPILE")
    copy = pickle.loads(pickle.dumps(TN))
    assert copy == TN
    assert copy.mean().eval(mode="FAST_COMPILE") == mean
