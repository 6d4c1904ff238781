import numpy as np
import pytest

from cqbayes.reporting.findings import _memory_days, findings
from cqbayes.reporting.methods import methods
from cqbayes.reporting.rounding import Estimate, duration, percent, significant
from cqbayes.theory.draws import map_leaves


@pytest.mark.parametrize(
    ("estimate", "text"),
    [
        ((1.7312, 1.4049, 2.1234), "1.7 (1.4 to 2.1)"),
        ((1.7312, 1.7049, 1.7434), "1.731 (1.705 to 1.743)"),
        ((12345, 11111, 13579), "12,300 (11,100 to 13,600)"),
        ((-0.001, -0.51, 0.49), "0.0 (−0.5 to 0.5)"),
        ((3.456, 0.01234, 456.7), "3.5 (0.012 to 460)"),
        ((2.31e-7, 2.02e-7, 2.79e-7), "2.3e−07 (2.0e−07 to 2.8e−07)"),
        ((0.5, 0.5, 0.5 + 1e-15), "0.500"),
    ],
)
def test_digits_follow_the_interval(estimate, text):
    assert Estimate(*estimate).text() == text


def test_awkward_numbers():
    assert [significant(x, 2) for x in (0, 9.99, np.inf, np.nan)] == ["0", "10", "∞", "–"]
    assert [percent(x) for x in (0, 0.834, 1)] == ["under 1%", "83%", "over 99%"]


def test_durations_take_a_fitting_unit():
    assert duration(Estimate(0.25, -0.125, 0.5)) == "6 hours (−3 to 12)"
    assert duration(Estimate(1.2, -20, 13)) == "1 day (−20 to 13)"
    assert duration(Estimate(1461, 1096, 1826)) == "4.0 years (3.0 to 5.0)"


def with_lags(variant, fit, low, high, **verdict):
    like = fit._posterior.dataset["peak_lag"]
    lags = like.copy(data=np.linspace(low, high, like.size).reshape(like.shape))
    return " ".join(findings(variant(fit, draws={"peak_lag": lags}, verdict={"has_lag": True} | verdict)))


def test_a_short_lead_is_in_hours_beside_the_model_free_lag(river_fit, variant):
    text = with_lags(variant, river_fit, -11 / 24, -1 / 24, direction="rises")
    assert "peak in concentration, is −6 hours (90% interval −1" in text
    assert "concentration leads flow" in text
    assert "Without a model" in text
    assert "(anticlockwise loops) is under 1%" in text


def test_dilution_has_a_trough_and_loops_the_other_way(river_fit, variant):
    text = with_lags(variant, river_fit, 1, 3, direction="falls")
    assert "trough in concentration, is 2.0 days (90% interval 1.1 to 2.9)" in text
    assert "(clockwise loops) is over 99%" in text


def test_the_papers_model_makes_no_claim_about_the_sign(paper_fit):
    text = " ".join(findings(paper_fit))
    assert "The model's lag" in text
    assert "trails" not in text


def test_a_doubtful_fit_has_no_lag_and_is_not_trusted(doubtful_fit):
    *found, trust = findings(doubtful_fit)
    assert "lag" not in " ".join(found)
    assert trust.startswith("Do not take this fit on trust")
    assert "quick fit" in trust


@pytest.mark.parametrize(("narrow", "words"), [(2, "no reason for doubt"), (3, "only narrowly passes 3")])
def test_several_narrow_passes_call_for_care(paper_fit, variant, narrow, words):
    fit = variant(paper_fit)
    fit._checks.table["p_value"] = np.where(np.arange(len(fit.check())) < narrow, 0.03, 0.5)
    assert words in findings(fit)[-1]


def test_the_memory_is_where_the_autocorrelation_is_a_tenth(river_fit):
    first = map_leaves(lambda x: np.ravel(x)[0], river_fit.process)
    assert first._numbers().autocorrelation(_memory_days(river_fit)[0]) == pytest.approx(0.1, rel=0.01)


def test_a_memory_beyond_the_record_gets_no_number(paper_fit, variant):
    like = paper_fit._posterior.dataset["rate_shape"]
    slow = variant(paper_fit, draws={"rate_shape": 0 * like + 0.15, "rate_scale": 0 * like + 0.001})
    assert "The memory lasts longer than the record" in " ".join(findings(slow))


def test_methods_describe_the_model_and_likelihood_in_use(paper_fit, river_fit):
    paper, river = methods(paper_fit), methods(river_fit)
    for words in ("multivariate normal", "NUTS"):
        assert words in paper and words not in river
    for words in ("Gaussian copula", "lognormal drift", "without MCMC"):
        assert words in river and words not in paper
    for credit in ("Yoshioka and Yoshioka", "Abi Jaber (2024)"):
        assert credit in paper and credit in river
