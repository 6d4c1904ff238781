"""The river model's changes of variable, against finite differences and exact laws."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cqbayes.model.ridges import ridges
from cqbayes.sampling.approximation import Mode
from cqbayes.sampling.shape import learn_shape
from cqbayes.sampling.straightening import Straightening

NAMES = "rate_scale rate_shape flow_share season flow_noise slow_sd drift_share power power_offset error_sd"
SIZES = dict.fromkeys(NAMES.split(), 1) | {"season": 2}
RIDGES, SIZE = ridges(SIZES), sum(SIZES.values())


def normal(x):
    return -x @ x / 2, -x


def slopes(function, x):
    return np.array([(function(x + move) - function(x - move)) / 2e-6 for move in 1e-6 * np.eye(x.size)])


@given(st.integers(0, 10**6))
def test_a_change_inverts_and_its_density_has_the_jacobian(seed):
    rng = np.random.default_rng(seed)
    change, u = Straightening([forms[rng.integers(len(forms))] for forms in RIDGES]), rng.normal(size=SIZE)
    np.testing.assert_allclose(change.from_model(change.to_model(u)), u, atol=1e-12)
    straight, log_jacobian = change.of(normal), np.linalg.slogdet(slopes(change.to_model, u))[1]
    assert straight(u)[0] == pytest.approx(normal(change.to_model(u))[0] + log_jacobian, abs=1e-6)
    np.testing.assert_allclose(straight(u)[1], slopes(lambda v: straight(v)[0], u), rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("bent", [[], [RIDGES[0][1]], [RIDGES[0][0], RIDGES[1][2], RIDGES[3][1]]])
def test_the_forms_that_bent_a_normal_are_found_and_no_others(bent):
    change, u = Straightening(bent), np.random.default_rng(0).normal(size=(240, SIZE))

    def log_density(x):
        own = change.from_model(x)
        return normal(own)[0] - change.pull(x, 0 * x)[0]

    mode = Mode(change.to_model(np.zeros(SIZE)), slopes(change.to_model, np.zeros(SIZE)).T)
    shape = learn_shape(lambda x: (0.0, slopes(log_density, x)), change.to_model(u), mode, RIDGES)
    assert list(map(id, shape.straightening.ridges)) == list(map(id, bent))
    np.testing.assert_allclose(shape.normal.covariance, np.eye(SIZE), atol=1e-4)


def test_a_ridge_needs_its_parameters_to_be_free():
    assert (len(RIDGES), ridges({"power": 1, "error_sd": 1})) == (4, [])
    assert [len(forms) for forms in ridges({"power": 1, "flow_share": 1})] == [1]
