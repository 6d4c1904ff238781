import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytensor.compile.mode import Mode
from scipy import integrate, stats

from cqbayes.errors import InputError
from cqbayes.theory.floods import FloodModel, averaged_moments, flood_model

HII = (1.752, 1.608, 2.985, 1.51e-3, 0.7998)


def integral(f, low=0, high=np.inf):
    return integrate.quad(f, low, high, epsabs=0, epsrel=1e-9, limit=200)[0]


@pytest.mark.parametrize("a3", [-2.0, 0.0, 0.6])
@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_cumulants_follow_campbells_theorem(a3, n):
    jumps = integral(lambda z: z**n * 3 * np.exp(-0.5 * z) * z ** -(1 + a3))
    duration = integral(lambda r: stats.gamma.pdf(r, 2.5, scale=0.4) / (n * r))
    assert FloodModel(2.5, 0.4, 3, 0.5, a3).cumulant(n) == pytest.approx(jumps * duration, rel=1e-6)


def test_the_autocorrelation_is_that_of_theta():
    def weighted(h):
        return integral(lambda r: np.exp(-r * h) * stats.gamma.pdf(r, 2.5, scale=0.4) / r)

    model = FloodModel(2.5, [0.4, 0.4], 3, 0.5, 0.1)
    assert model.autocorrelation([[-3, 0, 3]]).shape == (2, 1, 3)
    assert model.autocorrelation(-3) == pytest.approx(weighted(3) / weighted(0))


@pytest.mark.parametrize("step", [0.01, 1.0])
def test_averaging_matches_the_integral_of_the_autocorrelation(step):
    model = FloodModel(*HII)

    def covariance(lag):
        return integral(lambda u: (1 - abs(u)) * (1 + 1.608 * step * abs(lag + u)) ** -0.752, -1, 1)

    cumulants, correlation = averaged_moments(model, step, np.array([1, 9]))
    assert cumulants[:2] == pytest.approx([model.mean(), model.variance() * covariance(0)], rel=1e-6)
    assert correlation == pytest.approx(np.array([covariance(1), covariance(9)]) / covariance(0), rel=1e-6)


@given(st.floats(0.01, 1e4), st.floats(0.1, 10), st.floats(1.1, 41), st.floats(-10, 0.999))
def test_mean_and_variance_fix_the_jumps(mean, variation, alpha, a3):
    flow = flood_model(mean, (variation * mean) ** 2, alpha, 0.3, a3).discharge()
    assert (flow.mean, flow.variance) == pytest.approx((mean, (variation * mean) ** 2))


def test_tensors_give_the_same_values_and_true_gradients():
    def figure(values):
        model = FloodModel(*(values[i] for i in range(5)))
        return model.mean() + model.skewness() + model.excess_kurtosis() + model.autocorrelation([2.0])[0]

    x, point = pt.dvector(), np.array(HII)
    evaluate = pytensor.function([x], [figure(x), pytensor.grad(figure(x), x)], mode=Mode("py", None))
    value, gradient = evaluate(point)
    differences = [(figure(point + h) - figure(point - h)) / (2 * h.sum()) for h in np.diag(1e-6 * point)]
    assert value == pytest.approx(figure(point))
    assert gradient == pytest.approx(differences, rel=1e-5)


@pytest.mark.parametrize(("i", "value", "name"), [(0, 1.0, "alpha"), (2, 0, "a1"), (4, 1.0, "a3")])
def test_parameters_outside_the_model_are_named(i, value, name):
    with pytest.raises(InputError, match=f"{name} is"):
        FloodModel(*HII[:i], value, *HII[i + 1 :])
