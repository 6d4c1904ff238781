"""Each misprint listed in docs/paper.md: the printed form fails a check that the corrected one passes.

(A31) is in tests/theory/test_riccati.py, and the quadrature error in test_paper_tables.py.
"""

import numpy as np
import pytest
from scipy import integrate, stats

from cqbayes.diagnostics.scale_curve import scale_sensitivity
from cqbayes.paper.published import published
from cqbayes.reproduction.scheme import exact_moments, mean_hitting_time
from cqbayes.simulation.steps import abi_jaber_coefficients, abi_jaber_step

TN = published("TN")


def test_31_divides_by_the_components_own_rate():
    """κ is the expected integral of m over the step."""
    m, level, rate, dt = 2.0, 0.5, 3.0, 0.4
    expected = integrate.quad(lambda t: level + (m - level) * np.exp(-rate * t), 0, dt)[0]
    span = (1 - np.exp(-rate * dt)) / rate
    assert m * span - level * (span - dt) == pytest.approx(expected)


def test_34_has_g_squared_where_f_squared_is_printed():
    t, f, g = 0.7, 100.0, 10.0
    scale = g**2 * (1 - np.exp(-t)) / 4
    law = stats.ncx2(4 * f / g**2, 5 * np.exp(-t) / scale, scale=scale)
    printed = 5 * f**2 * (np.exp(-t) - np.exp(-2 * t)) + f * g**2 / 2 * (1 - np.exp(-t)) ** 2
    assert exact_moments(f, np.array(t)) == pytest.approx(law.stats("mv"))
    assert printed > 5 * law.var()


def test_36_as_printed_diverges():
    # P(τ ≤ t) is the Poisson chance of no events in the exact transition.
    expected = integrate.quad(lambda t: -np.expm1(-2 * 5 / (100 * np.expm1(t))), 0, 60)[0]
    assert mean_hitting_time() == pytest.approx(expected) == pytest.approx(0.289273, abs=5e-7)
    u = np.geomspace(1e-12, 1, 2000)  # with f = 0 the printed integrand is 1/u near zero
    assert np.trapezoid(-np.expm1(-5 * u) / (u * 5 * u), u) > 25


def test_42_has_b_in_its_weight():
    p, m = TN.process, TN.process._numbers()
    w = 2 * p.b**2 * p.discharge.variance / (p.sigma**2 * m.mean())
    i_at_zero = m.flow_driven_variance() / (p.b**2 * p.discharge.variance)
    assert p.sigma**2 / 2 * m.mean() * (1 + w * i_at_zero) == pytest.approx(m.variance())  # (44)


def test_46_has_its_sign_reversed_and_table_7_its_exponent():
    assert pytest.approx(TN.process.a, abs=5e-4) == 1.084 - TN.process.b * 41.556


def test_table_6_gives_the_excess_kurtosis():
    assert TN.floods.excess_kurtosis() == pytest.approx(210.19, abs=0.1)


def test_the_text_on_table_8():
    table = scale_sensitivity(TN.process)
    assert table.loc[[-0.2, 0.2], "kl"].tolist() == pytest.approx([0.01, 0.01], abs=0.003)
    assert table["covariance"].is_monotonic_increasing


def test_the_step_does_not_land_on_zero():
    step = abi_jaber_coefficients(0.1, 10.0, corrected=False)
    assert abi_jaber_step(np.full(1000, 0.01), 0.0, step, np.random.default_rng(1)).min() > 0
