import pickle

import numpy as np
import pymc as pm
import pytest
from records import synthetic

import cqbayes as cq
from cqbayes.model.model_files import MODELS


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
