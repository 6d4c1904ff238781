"""The uncertainty report: one HTML file, with no scripts and nothing to fetch."""

from functools import partial
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from cqbayes import _version
from cqbayes.model.misfit import MISFIT_LEVEL
from cqbayes.reporting import findings, tables
from cqbayes.reporting.figures import history, moments, posteriors, response
from cqbayes.reporting.images import Image, image, sketch
from cqbayes.reporting.methods import methods
from cqbayes.reporting.subject import Subject

_TEMPLATES = Environment(
    loader=PackageLoader("cqbayes.reporting"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_PLOTTED = ["peak_lag", "a", "b", "sigma", "rate_scale", "rate_shape", "flow_share", "variance_from_flow"]
_PLOTTED += ["power", "shift", "slow_sd", "error_sd"]
_LOAD_CELLS = 6.6e5  # summed over all paths, which bounds the time that loads take


def render(fit: Subject) -> str:
    """The report as HTML. The same fit always gives the same text."""
    has_lag, verdict = findings.has_lag(fit), fit.workings.verdict
    summary, paper, sensitivity = fit.summary(), fit.paper_estimate(), fit.sensitivity()
    figures = _figures(fit)
    if has_lag:
        figures["lag_sensitivity"] = image("half", response.draw_lag_sensitivity, sensitivity)
    return _TEMPLATES.get_template("report.html").render(
        fit=fit,
        version=_version.__version__,
        synthetic=findings.is_synthetic(fit),
        has_lag=has_lag,
        findings=findings.about_the_river(fit),
        trust=findings.trust(fit),
        cautions=verdict.notes[fit.quick :],  # a quick fit's first note says so, as the banner does
        assumed=fit.workings.notes,
        extensions=[name.replace("_", " ") for name in fit.model._extensions],
        paper_problem=paper.problem,
        moments_p=verdict.moments_p,
        misfit_level=MISFIT_LEVEL,
        sensitivity=sensitivity,
        figures=figures,
        posteriors=[sketch(posteriors.densities(fit, name)) for name in _plotted(fit)],
        data=tables.data(fit),
        priors=tables.priors(fit),
        parameters=tables.parameters(fit, summary, paper),
        moments=tables.moments(fit),
        checks=tables.checks(fit),
        scale_curve=tables.scale_curve(sensitivity),
        prior_influence=tables.prior_influence(fit, sensitivity),
        loads=_loads(fit),
        diagnostics=None if fit.quick else tables.diagnostics(fit, summary),
        provenance=tables.provenance(fit),
        methods=methods(fit),
    )


def _plotted(fit: Subject) -> list[str]:
    found = fit.workings.posterior.draws
    return [
        name for name in _PLOTTED if name in found and findings.reportable(fit, name) and np.ptp(found[name])
    ]


def _figures(fit: Subject) -> dict[str, Image]:
    wide, half = partial(image, "wide"), partial(image, "half")
    figures = {
        "series": wide(history.series, fit),
        "hydrograph": wide(history.hydrograph, fit),
        "cross_covariance": half(moments.cross_covariance, fit),
        "autocorrelation": half(moments.autocorrelation, fit),
        "driver": half(moments.driver_autocorrelation, fit),
        "density": half(moments.density, fit),
        "tail": half(moments.density, fit, log=True),
        "C-Q": half(moments.check, fit, "C-Q"),
        "distribution": half(moments.check, fit, "distribution"),
        "seasonality": half(moments.check, fit, "seasonality"),
        "trend": half(moments.check, fit, "trend"),
        "paths": wide(history.paths, fit),
        "prediction": wide(history.prediction, fit),
    }
    if findings.has_lag(fit):
        figures |= {"loop": half(response.loop, fit), "family": half(response.scale_family, fit)}
    if not fit.quick and (names := _plotted(fit)):
        figures["trace"] = wide(posteriors.trace, fit, names[0])
    return figures


def _loads(fit: Subject) -> dict[str, Any] | None:
    if fit.record.unit != "mg/L":
        return None
    paths = int(np.clip(round(_LOAD_CELLS / fit.workings.posterior.site.hydrograph.values.size, -1), 20, 200))
    table = fit.loads(draws=paths)
    return {
        "paths": paths,
        "figure": image("wide", history.draw_loads, table),
        "table": tables.loads(table, *history.mass_unit(table)),
    }
