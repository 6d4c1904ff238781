import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from hypothesis import given
from hypothesis import strategies as st
from records import synthetic

import cqbayes as cq
from cqbayes.components.catalogue import white_variance
from cqbayes.components.component import Design
from cqbayes.components.power import response
from cqbayes.model.model_files import MODELS
from cqbayes.sampling.graphs import INTERPRETED


def test_a_printed_model_lists_its_priors():
    text = repr(cq.Model("paper", priors={"sigma": 0.5}))
    assert "sigma           = 0.5" in text
    assert "rate_shape      ~ LogNormal(mu=0, sigma=1), from 0.15 to 30" in text
    assert "rate_shape" not in repr(cq.Model("paper", memory="short"))


def test_the_river_file_with_every_switch_off_has_the_papers_priors(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text((MODELS / "river.toml").read_text(encoding="utf-8").replace("= true", "= false"), "utf-8")
    mine, paper = cq.Model(path), cq.Model("paper")
    assert (mine.structure, mine.priors) == (paper.structure, paper.priors)
    assert pickle.loads(pickle.dumps(mine)) == mine


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"priors": {"sigmma": 1}}, "Did you mean 'sigma'"),
        ({"priors": {"power": 1}}, "no parameter power"),
        ({"priors": {"sigma": -1}}, "outside its range"),
        ({"priors": {"sigma": "wide"}}, "Give a number"),
        ({"priors": {"sigma": {"distribution": "Lognormal"}}}, "Did you mean 'LogNormal'"),
        ({"priors": {"sigma": {"distribution": "HalfNormal", "sd": 1}}}, "give sigma"),
        ({"priors": {"sigma": {"distribution": "Uniform", "lower": -2, "upper": -1}}}, "no mass"),
        ({"memory": "medium"}, "long or short"),
        ({"trnd": True}, "Did you mean 'trend'"),
        ({"trend": "yes"}, "true or false"),
    ],
)
def test_mistakes_are_errors(options, message):
    with pytest.raises(cq.InputError, match=message):
        cq.Model("paper", **options)


@pytest.mark.parametrize("text", ["[priors]\nsigmma = 1", "[prior]\nsigma = 1", "name = "])
def test_a_bad_file_is_named(tmp_path, text):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(cq.InputError, match=r"bad\.toml"):
        cq.Model(tmp_path / "bad.toml")


class Narrow:
    def create_variable(self, name):
        return pm.Uniform(name, 0.4, 0.5)


def test_every_form_of_prior_reaches_the_draws():
    priors = {
        "sigma": Narrow(),
        "rate_scale": pm.Uniform.dist(1, 2),
        "rate_shape": {"distribution": "Normal", "mu": 0, "sigma": 1},
        "b": 0.01,
    }
    tree = cq.prior_predictive(synthetic(years=2), "paper", priors=priors, draws=30, random_seed=1)
    prior = tree["prior"]
    assert 0.4 < prior["sigma"].min() < prior["sigma"].max() < 0.5
    assert 1 < prior["rate_scale"].min() < prior["rate_scale"].max() < 2
    assert prior["rate_shape"].min() >= 0.15 and (prior["b"] == 0.01).all()
    np.testing.assert_allclose(prior["level"], prior["a"] + 0.01 * synthetic(years=2).discharge.mean())
    assert tree["prior_predictive"]["concentration"].shape == (1, 30, 105)


@pytest.mark.parametrize(("off", "gone"), [("background", "background_sigma"), ("drift", "drift_sd")])
def test_each_slow_part_has_its_own_switch(off, gone):
    prior = cq.prior_predictive(synthetic(years=2), cq.Model(**{off: False}), draws=5, random_seed=1)["prior"]
    assert {"background_sigma", "drift_sd"} - set(prior.data_vars) == {gone}


@pytest.mark.parametrize(
    ("priors", "message"),
    [({"shift": 6}, "allow only"), ({"power": 0}, "Fix b at 0"), ({"a": 0, "b": 0}, "both fixed")],
)
def test_fixed_values_that_leave_no_model_are_refused(priors, message):
    with pytest.raises(cq.InputError, match=message):
        cq.fit(synthetic(years=2), priors=priors)


def test_a_prior_on_sigma_replaces_that_on_the_flow_driven_noise():
    assert {"sigma", "flow_noise"} & set(cq.Model().priors) == {"flow_noise"}
    own = cq.Model(priors={"sigma": 0.4})
    assert {"sigma", "flow_noise"} & set(own.priors) == {"sigma"}
    assert {"sigma", "flow_noise"} & set(cq.Model(own, priors={"flow_noise": 0.1}).priors) == {"flow_noise"}


@pytest.mark.parametrize(
    ("distribution", "arguments"),
    [
        ("Beta", {"alpha": 2, "beta": 3}),
        ("Exponential", {"lam": 3}),
        ("Gamma", {"alpha": 2, "beta": 3}),
        ("HalfNormal", {"sigma": 2}),
        ("LogNormal", {"mu": -1, "sigma": 2}),
        ("Normal", {"mu": 1, "sigma": 2}),
        ("StudentT", {"nu": 4, "mu": 1, "sigma": 2}),
        ("Uniform", {"lower": 0.1, "upper": 3}),
    ],
)
def test_prior_draws_come_from_the_law_that_pymc_samples(distribution, arguments):
    law = cq.Model(priors={"power": {"distribution": distribution, **arguments}}).priors["power"].law
    found = pm.logp(getattr(pm, distribution).dist(**arguments), np.array([0.2, 0.7])).eval(mode=INTERPRETED)
    assert law.logpdf([0.2, 0.7]) == pytest.approx(found, rel=1e-5)


@given(st.floats(-1, 1), st.floats(0.1, 2), st.floats(-20, 20))
def test_the_error_stays_within_its_bounds(power, levelling, log_flow):
    p = {"error_sd": 1.0, "error_power": power, "error_levelling": levelling}
    log_sd = np.log(white_variance(np, p, Design(None, None, None, None, np.exp(log_flow)))) / 2
    assert abs(log_sd) <= abs(power) / levelling + 1e-5


def test_the_driver_levels_off_unless_that_is_fixed_at_zero():
    p, log_flows = {"power": 1.5, "power_offset": 1.0}, np.log([1.0, 1e6])
    assert response(np, p | {"levelling": 0.25}, log_flows) == pytest.approx([1, 5**1.875], rel=1e-4)
    assert response(np, p | {"levelling": 0.0}, log_flows) == pytest.approx([1, 1e9])


def test_the_model_file_of_the_first_release_keeps_its_priors_and_gains_bounds():
    model = cq.Model(Path(__file__).parents[1] / "saved" / "river-v1.toml")
    assert str(model.priors["error_power"]) == "Beta(alpha=1.3, beta=3)"
    assert model.structure == cq.Model().structure and not model._unbounded_error
    tree = cq.prior_predictive(synthetic(years=2), model, draws=5, random_seed=1)
    assert np.isfinite(tree["prior_predictive"]["concentration"]).all()


def test_the_manual_lists_every_parameter_with_its_default_prior():
    rows = (MODELS.parent / "docs" / "models.md").read_text(encoding="utf-8").splitlines()
    defaults = [*cq.Model("river", correction=False).priors.items(), *cq.Model("paper").priors.items()]
    for name, prior in defaults:
        assert any(f"| `{name}` |" in row and str(prior) in row for row in rows), name


def test_too_many_samples_are_refused_with_advice():
    times = pd.date_range("2000-01-01", periods=100_001, freq="h")
    values = pd.Series(2 + np.sin(np.arange(len(times)) / 50), times)
    with pytest.raises(cq.InputError, match=r"at most 100,000\. Thin"):
        cq.fit(cq.Record(values, values))
