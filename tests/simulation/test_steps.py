import numpy as np
import pytest
from scipy import stats

from cqbayes.simulation.steps import abi_jaber_coefficients, abi_jaber_step, exact_coefficients, exact_step

COUNT = 40_000


def printed_step(m, level, rate, sigma, dt, rng):
    """Equations (22) to (26) as they stand."""
    span = (1 - np.exp(-rate * dt)) / rate
    kappa, omega = m * span - level * (span - dt), sigma * np.sqrt(rate) * span
    u = rng.wald(kappa, (kappa / omega) ** 2)
    return m + rate * level * dt - rate * u + sigma * np.sqrt(rate) * (u - kappa) / omega


@pytest.mark.parametrize(
    ("m", "level", "rate", "sigma", "dt"), [(5, 100, 1, 10, 0.1), (5, 0, 1, 10, 0.1), (0, 0.3, 3, 1, 0.5)]
)
def test_the_plain_step_has_the_law_of_the_printed_one(m, level, rate, sigma, dt):
    rng, start = np.random.default_rng(1), np.full(COUNT, float(m))
    ours = abi_jaber_step(start, level, abi_jaber_coefficients(rate * dt, sigma, corrected=False), rng)
    assert stats.ks_2samp(ours, printed_step(start, level, rate, sigma, dt, rng)).pvalue > 0.01


@pytest.mark.parametrize(
    ("m", "level", "x", "sigma"), [(5, 100, 0.1, 10), (0.2, 0.3, 2, 1), (1, 1, 0.01, 0.1)]
)
def test_the_exact_step_is_a_noncentral_chi_square(m, level, x, sigma):
    ours = exact_step(np.full(COUNT, float(m)), level, exact_coefficients(x, sigma), np.random.default_rng(2))
    scale = sigma**2 * (1 - np.exp(-x)) / 4
    law = stats.ncx2(4 * level / sigma**2, m * np.exp(-x) / scale, scale=scale)
    assert stats.kstest(ours[:5000], law.cdf).pvalue > 0.01


@pytest.mark.parametrize(("corrected", "share"), [(False, 0.6 / np.expm1(0.6)), (True, 1.0)])
def test_the_correction_restores_the_stationary_variance(corrected, share):
    rng, m = np.random.default_rng(3), np.full(COUNT, 2.0)
    for _ in range(25):
        m = abi_jaber_step(m, 2.0, abi_jaber_coefficients(0.3, 0.5, corrected=corrected), rng)
    assert m.mean() == pytest.approx(2.0, rel=0.005)
    assert m.var() == pytest.approx(share * 0.25, rel=0.03)
