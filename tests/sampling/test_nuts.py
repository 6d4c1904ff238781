"""The sampler on densities that are known exactly, so nothing is compiled."""

import numba
import numpy as np
import pytest

from cqbayes.sampling import nuts
from cqbayes.sampling.approximation import Mode
from cqbayes.sampling.chains import diagnostics, sampling_faults, to_dataset
from cqbayes.sampling.straightening import Shear

COVARIANCE = np.array([[9.0, 2.7, 0.0], [2.7, 1.0, 0.0], [0.0, 0.0, 0.04]])
PRECISION = np.linalg.inv(COVARIANCE)


def normal(x):
    return -x @ PRECISION @ x / 2, -PRECISION @ x


def described(points):
    return to_dataset({str(i): points[..., i].ravel() for i in range(points.shape[-1])}, len(points))


def run(density, draws, size=3, seed=1, **options):
    mode, rng = Mode(np.zeros(size), np.eye(size)), np.random.default_rng(seed)
    groups, _ = nuts.sample(
        density, mode, lambda x: {"posterior": described(x)}, draws, rng, lambda *_: None, **options
    )
    return groups["posterior"].to_dataarray().transpose("chain", "draw", ...).to_numpy(), groups[
        "sample_stats"
    ]


def test_too_few_draws_are_extended_until_they_converge():
    points, stats = run(normal, 80)
    assert 80 < points.shape[1] <= nuts.LONGEST * 80 and stats["diverging"].shape == points.shape[:2]
    assert not sampling_faults(diagnostics(described(points)), stats)
    white = points.reshape(-1, 3) @ np.linalg.cholesky(PRECISION)
    np.testing.assert_allclose(white.mean(axis=0), 0, atol=0.15)
    np.testing.assert_allclose(np.cov(white.T), np.eye(3), atol=0.2)
    assert stats["n_steps"].mean() < 6  # the shape was learnt: the first guess would need about 30


def test_the_draws_do_not_depend_on_the_cores(monkeypatch):
    found = []
    for cores in (1, 2):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", cores)
        found.append(run(normal, 50)[0])
    np.testing.assert_array_equal(*found)


def test_chains_that_never_mix_stop_and_say_so():
    def two_wells(x):
        return -((abs(x[0]) - 1) ** 2) * 200, -400 * (np.abs(x) - 1) * np.sign(x)

    points, stats = run(two_wells, 50, size=1, seed=2)
    assert points.shape[1] == nuts.LONGEST * 50
    assert "R-hat" in sampling_faults(diagnostics(described(points)), stats)[0]


def test_divergences_bring_smaller_steps():
    def funnel(x):
        precision = np.exp(-x[0])
        slopes = -x[0] / 2 - 0.5 + x[1] ** 2 * precision / 2, -x[1] * precision
        return -(x[0] ** 2) / 4 - x[0] / 2 - x[1] ** 2 * precision / 2, np.array(slopes)

    points, stats = run(funnel, 300, size=2, cheap=True)
    assert not stats["diverging"].any()
    assert points[..., 0].var() == pytest.approx(2, rel=0.25)


def test_an_overflow_far_out_is_a_divergence_and_no_warning(recwarn):
    def walled(x):
        return (-x @ x / 2, -x) if x[0] < 3 else (-np.inf, np.array([np.inf, -np.inf]))

    points, stats = run(walled, 100, size=2)
    assert points[..., 0].max() < 3 and stats["diverging"].any()
    assert not [warning for warning in recwarn if "invalid value" in str(warning.message)]


def test_a_banana_is_straightened_and_its_draws_keep_their_law():
    def banana(x):
        miss = (x[1] - 4 * np.logaddexp(0, x[0])) / 0.1**2
        return -(x[0] ** 2 + miss**2 * 0.1**2) / 2, np.array([4 * miss / (1 + np.exp(-x[0])) - x[0], -miss])

    forms = [Shear(np.array([0.0, strength]), np.array([1.0, 0.0])) for strength in (2, 4)]
    points, stats = run(banana, 500, size=2, ridges=[forms])
    first, second = points.reshape(-1, 2).T
    white = np.array([first, (second - 4 * np.logaddexp(0, first)) / 0.1])
    np.testing.assert_allclose(white.mean(axis=1), 0, atol=0.12)
    np.testing.assert_allclose(np.cov(white), np.eye(2), atol=0.15)
    assert stats["n_steps"].mean() < 5 < run(banana, 500, size=2)[1]["n_steps"].mean()
