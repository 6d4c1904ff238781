import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cqbayes.errors import InputError
from cqbayes.simulation.hydrographs import discharge_paths
from cqbayes.theory.floods import FloodModel, averaged_moments, flood_model


@pytest.mark.parametrize(("a3", "step"), [(-1.5, 1.0), (0.0, 0.25), (0.8, 2.0)])
def test_cell_means_have_the_closed_form_moments(a3, step):
    model, lags = flood_model(10.0, 30.0, 3.5, 0.3, a3), np.array([1, 3, 10])
    cumulants, correlation = averaged_moments(model, step, lags)
    x = discharge_paths(model, 2000, step, seed=1, paths=100) - 10
    found = np.array(
        [*((x**n).mean(axis=1) for n in (1, 2, 3, 4)), *((x[:, k:] * x[:, :-k]).mean(axis=1) for k in lags)]
    )
    expected = [0, *cumulants[1:3], cumulants[3] + 3 * cumulants[1] ** 2, *correlation * cumulants[1]]
    errors = found.std(axis=1) / 10
    assert (np.abs(found.mean(axis=1) - expected) < 3.5 * errors).all()
    assert errors[1] < 0.03 * cumulants[1]


def test_the_first_cell_is_already_stationary():
    first = discharge_paths(flood_model(10.0, 10.0, 1.3, 0.1, 0.3), 1, 0.01, seed=2, paths=4000)
    assert first.mean() == pytest.approx(10, rel=0.02)
    assert first.var() == pytest.approx(10, rel=0.12)


@given(st.floats(1.1, 41), st.floats(1e-4, 5), st.floats(-10, 0.999), st.floats(0.3, 10))
def test_paths_are_finite_and_never_negative(alpha, beta, a3, variation):
    flow = discharge_paths(flood_model(1.0, variation**2, alpha, beta, a3), 20, 0.1, seed=1)
    assert np.isfinite(flow).all()
    assert flow.min() >= 0


def test_each_draw_gets_its_own_path_whatever_the_threads():
    model = flood_model(np.array([1.0, 100.0]), np.array([0.1, 1000.0]), 4.0, 0.3, 0.2)
    flow = discharge_paths(model, 2000, 1.0, seed=3, threads=1)
    assert flow.mean(axis=1) == pytest.approx([1, 100], rel=0.05)
    assert np.array_equal(flow, discharge_paths(model, 2000, 1.0, seed=3, threads=2))


def test_an_endless_run_is_refused():
    with pytest.raises(InputError, match="too many"):
        discharge_paths(FloodModel(2, 1, 1e12, 1, 0.5), 10, 1.0, seed=1)
