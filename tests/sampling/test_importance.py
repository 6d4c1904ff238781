import numpy as np
import pytest
from scipy import stats

from cqbayes.sampling.importance import importance_draws


def run(log_density):
    return importance_draws(log_density, np.ones(1), np.eye(1), 4000, np.random.default_rng(1))


def test_a_skewed_and_bounded_law_is_recovered():
    law = stats.gamma(3)
    found = run(lambda x: law.logpdf(x[:, 0]))
    assert np.quantile(found.points, [0.05, 0.5, 0.95]) == pytest.approx(law.ppf([0.05, 0.5, 0.95]), rel=0.12)
    assert not found.faults


def test_weights_that_cannot_be_trusted_are_reported():
    found = run(lambda x: stats.norm.logpdf(x[:, 0]) + 8 * np.random.default_rng(0).standard_normal(len(x)))
    assert "Pareto k" in found.faults[0]
