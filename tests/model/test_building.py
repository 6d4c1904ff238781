"""The PyMC model that a user builds, with plain PyMC."""

import numpy as np
import pymc as pm
import pytensor
import pytest
import xarray as xr
from records import synthetic

import cqbayes as cq
from cqbayes.sampling.graphs import INTERPRETED

pytestmark = [
    pytest.mark.xdist_group("building"),
    pytest.mark.filterwarnings("ignore::cqbayes.FitWarning"),
    pytest.mark.filterwarnings("ignore:Numba will use object mode to run Conditional"),
]
RECORD, SHORT = synthetic("TOC", years=3), cq.Model("paper", memory="short")
QUICKLY = {"compile_kwargs": {"mode": INTERPRETED}, "random_seed": 1}


@pytest.fixture(scope="module")
def model():
    return SHORT.build(RECORD, likelihood="conditional")


@pytest.fixture(scope="module")
def trace(model):
    """After a fit, whose machine code shares kernels with PyMC's and must not stand in for them."""
    fitted(quick=True)
    return pm.sample(200, tune=200, chains=2, cores=1, model=model, random_seed=1, progressbar=False)


def fitted(record=RECORD, model=SHORT, **options):
    return cq.fit(record, model, likelihood="conditional", random_seed=1, **options)


def test_plain_sampling_agrees_with_the_fit(trace):
    theirs, ours = fitted(trace=trace), fitted(quick=True).summary()
    for name in ("peak_lag", "b", "sigma"):
        assert abs(theirs.summary().loc[name, "mean"] - ours.loc[name, "mean"]) < 0.5 * ours.loc[name, "sd"]
        assert theirs.summary().loc[name, "sd"] == pytest.approx(ours.loc[name, "sd"], rel=0.35)
    np.testing.assert_allclose(theirs.idata["unadjusted_posterior"]["b"], trace["posterior"]["b"])


def test_a_fit_from_a_trace_is_saved_and_reported(trace, tmp_path):
    fitted(trace=trace).save(tmp_path / "fit.nc")
    cq.load(tmp_path / "fit.nc").report(tmp_path / "report.html")
    assert "2 chains" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_trace_of_something_else_is_refused(trace):
    longer = trace.copy(deep=True)
    longer["posterior"]["rate_shape"] = trace["posterior"]["sigma"]
    for options, message in [
        ({"trace": "idata.nc"}, "no posterior"),
        ({"trace": trace, "quick": True}, "not both"),
        ({"trace": trace, "record": synthetic("TOC", years=3, seed=2)}, "other samples"),
        (
            {"trace": xr.DataTree.from_dict({"posterior": trace["posterior"].to_dataset()[["a"]]})},
            "no draws of",
        ),
        ({"trace": longer}, "cannot have given"),
    ]:
        with pytest.raises(cq.InputError, match=message):
            fitted(**options)


def test_predictive_draws_resemble_the_samples(model, trace):
    some = trace.isel(draw=slice(0, 20), missing_dims="ignore")
    found = pm.sample_posterior_predictive(some, model=model, random_seed=1, progressbar=False)
    simulated = found["posterior_predictive"]["concentration"]
    assert simulated.dims == ("chain", "draw", "observation")
    assert simulated.mean() == pytest.approx(RECORD.concentration.mean(), rel=0.15)


@pytest.mark.parametrize("name", ["river", "paper"])
def test_prior_draws_stay_within_the_printed_ranges(name):
    model = cq.Model(name).build(RECORD, likelihood="conditional")
    tree = pm.sample_prior_predictive(30, model=model, **QUICKLY)
    assert tree["prior"]["rate_shape"].min() >= 0.15 and "season_term" in tree["prior"].dims
    assert (tree["prior_predictive"]["concentration"] > 0).all()
    np.testing.assert_array_equal(tree["observed_data"]["concentration"], RECORD.concentration)
    assert "rate_shape --> concentration" in pm.model_to_mermaid(model)


def test_named_parts_share_a_users_variable():
    with pm.Model() as whole:
        shape = pm.LogNormal("shape")
        for solute, years in (("TN", 2), ("TP", 3)):
            cq.Model("paper").build(
                synthetic(solute, years),
                name=solute,
                likelihood="conditional",
                parameters={"rate_shape": shape},
            )
    assert [rv.name for rv in whole.observed_RVs] == ["TN::concentration", "TP::concentration"]
    assert "TN::sigma" in whole.named_vars and "TN::rate_shape" not in whole.named_vars
    terms, point = whole.compile_logp(whole.observed_RVs, sum=False, mode=INTERPRETED), whole.initial_point()
    here, moved, outside = (np.array(terms(point | {"shape_log__": np.array(x)})) for x in (0.0, 1.0, -2.0))
    assert np.isfinite([here, moved]).all() and (here != moved).all() and np.isneginf(outside).all()


def test_nothing_else_touches_an_open_model():
    priors = {"sigma": pm.Uniform.dist(0.1, 2)}
    with pm.Model() as open_model:
        cq.prior_predictive(RECORD, "paper", priors=priors, draws=2, random_seed=1)
        fit = cq.fit(RECORD, SHORT, priors=priors, quick=True, draws=50, random_seed=1)
        assert fit.idata["prior"]["sigma"].min() > 0.1
    assert not open_model.named_vars


def test_single_precision_is_refused():
    with pytensor.config.change_flags(floatX="float32"), pytest.raises(cq.InputError, match="float64"):
        cq.Model().build(RECORD)
