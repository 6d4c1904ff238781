import numpy as np
import pytest
from scipy import integrate, special, stats

from cqbayes.errors import InputError
from cqbayes.paper.published import published
from cqbayes.simulation.synthetic import SyntheticRiver
from cqbayes.theory.floods import flood_model
from cqbayes.theory.process import Process
from cqbayes.theory.rates import GammaRates, SingleRate
from cqbayes.theory.riccati import StationaryDistribution

FLOODS = flood_model(10.0, 60.0, 6.0, 0.15, 0.4)
PROCESS = Process(0.3, 0.07, 0.5, SingleRate(0.8), FLOODS.discharge())


def law(a, b, sigma, rates, floods=FLOODS, **options):
    return StationaryDistribution(Process(a, b, sigma, rates, floods.discharge(), **options), floods)


@pytest.mark.parametrize(
    "distribution",
    [
        published("TN").distribution(),
        published("TP").distribution(),
        law(1, 0.1, 0.3, GammaRates(0.1, 1), flood_model(5, 90, 1.1, 1, 0.0)),
        law(0, 0.1, 0.0, GammaRates(40, 0.01), flood_model(5, 9, 30, 2, -3)),
        law(1, 0.1, 0.3, SingleRate(0.1), background_sigma=2.0),
    ],
)
def test_the_first_two_cumulants_are_proposition_1(distribution):
    exact = distribution.process._numbers()
    assert distribution.cumulant(1) == pytest.approx(exact.mean(), rel=3e-4)
    assert distribution.cumulant(2) == pytest.approx(exact.variance(), rel=3e-4)


def test_the_transform_solves_the_equations_with_no_factor_before_the_jumps():
    """(A28) to (A30) by a general solver. With the a that (A31) prints, the mean would miss (9)."""
    x, weights = special.roots_genlaguerre(24, 4.0)  # θ
    r, (a1, a2, a3) = 0.15 * x, (FLOODS.a1, FLOODS.a2, FLOODS.a3)
    pi = weights * r / (weights @ r)

    def slopes(_, y):
        omega, psi = y[1], y[2:]
        jumps = a1 * special.gamma(-a3) * ((a2 - psi) ** a3 - a2**a3) @ pi
        return [0.24 * omega + jumps, 0.8 * (0.125 * omega**2 - omega), *(0.056 * omega - r * psi)]

    for s in 0.3, 8.0:
        kappa = integrate.solve_ivp(slopes, (0, 400), [0, -s, *0 * r], "LSODA", rtol=1e-9, atol=1e-12).y[
            0, -1
        ]
        assert np.log(StationaryDistribution(PROCESS, FLOODS).laplace_transform(s)) == pytest.approx(
            kappa, 2e-4
        )


@pytest.mark.parametrize("sigma", [0.3, 2.0])
def test_without_discharge_the_law_is_gamma(sigma):
    found, gamma = law(1, 0, sigma, SingleRate(1)), stats.gamma(2 / sigma**2, scale=sigma**2 / 2)
    values = np.geomspace(1e-3, 5, 30)
    assert found.density(values) == pytest.approx(gamma.pdf(values), rel=1e-5, abs=1e-6)
    assert (found.skewness(), found.excess_kurtosis()) == pytest.approx(gamma.stats("sk"))


def test_an_instant_response_has_the_cumulants_of_discharge():
    found = law(0, 1, 0, SingleRate(1000), slow := flood_model(10.0, 60.0, 3.0, 0.01, 0.4))
    assert found.skewness() == pytest.approx(slow.skewness(), rel=1e-3)
    assert found.excess_kurtosis() == pytest.approx(slow.excess_kurtosis(), rel=1e-3)


def test_a_long_simulation_has_this_density_skewness_and_kurtosis():
    river = SyntheticRiver(PROCESS, FLOODS)
    m, found = river.paths(600, 3, random_seed=1)["memory"].to_numpy(), river.distribution()
    grid = np.linspace(0.02, 5, 500)
    below = integrate.cumulative_trapezoid(found.density(grid), grid, initial=0)
    assert below == pytest.approx(np.searchsorted(np.sort(m), grid) / m.size, abs=0.005)
    assert found.skewness() == pytest.approx(stats.skew(m), rel=0.04)
    assert found.excess_kurtosis() == pytest.approx(stats.kurtosis(m), rel=0.12)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: d.laplace_transform(-1), "s is -1"),
        (lambda d: d.density([1, 0]), "above 0"),
        (lambda d: d.cumulant(9), "order is 9"),
        (lambda d: law(1, 0, 0, SingleRate(1)).skewness(), "constant"),
        (lambda d: law(1, 0, 1e-5, SingleRate(1)).density(1), "too narrow"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call(StationaryDistribution(PROCESS, FLOODS))
