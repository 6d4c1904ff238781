"""What a fit found, in plain sentences, for the terminal and the top of the report."""

import numpy as np

from cqbayes.reporting.rounding import Estimate, duration, percent, significant, time_unit
from cqbayes.reporting.subject import Subject
from cqbayes.theory.draws import map_leaves
from cqbayes.wording import count

_INTERVAL = "90% interval "
_MEMORY_DRAWS = 400
_FADED = 0.1  # the autocorrelation at which the past counts as forgotten
_NARROWLY, _MANY_NARROW = 0.05, 3  # a p-value, and how many such are seldom chance


def findings(fit: Subject) -> list[str]:
    """The sentences that follow a fit's warnings. Each number is a posterior median."""
    return [*about_the_river(fit), trust(fit)]


def about_the_river(fit: Subject) -> list[str]:
    lags = _lags(fit) if has_lag(fit) else []
    return [_direction(fit), *lags, _memory(fit), _flow_share(fit), *_drift(fit)]


def has_lag(fit: Subject) -> bool:
    return fit.workings.verdict.has_lag


def reportable(fit: Subject, parameter: str) -> bool:
    """False for the lag and the shift within it, where they say nothing about the river."""
    return has_lag(fit) or parameter not in ("peak_lag", "shift")


def is_synthetic(fit: Subject) -> bool:
    return "synthetic" in fit.record.name.lower()


def _extreme(fit: Subject) -> str:
    """The feature of concentration that the lag refers to."""
    return "trough" if fit.direction == "falls" else "peak"


def _direction(fit: Subject) -> str:
    return {
        "rises": "Concentration rises with flow.",
        "falls": "Concentration falls as flow rises (dilution).",
        "none": "Concentration neither clearly rises nor clearly falls with flow.",
    }[fit.direction]


def _lags(fit: Subject) -> list[str]:
    lag, free = Estimate.of(fit.workings.posterior.draws["peak_lag"]), fit.sample_lag()
    # Without a shift the lag is positive on any data, so its sign is no finding.
    order = "trails" if lag.lower > 0 else "leads" if lag.upper < 0 else "may lead or trail"
    meaning = f": concentration {order} flow" if fit.model._can_lead else ""
    modelled = (
        f"The model's lag, from the peak in flow to the {_extreme(fit)} in concentration, is "
        f"{duration(lag, _INTERVAL)}{meaning}."
    )
    flat = ", but it is too flat to place the lag" if free.too_flat else ""
    sample = duration(Estimate(free.peak, free.lower, free.upper))
    sentences = [modelled, f"Without a model, the sample cross-covariance gives a lag of {sample}{flat}."]
    if (trailing := fit.probability_trailing) is not None:
        # A late trough turns the loop the opposite way to a late peak.
        turn = "clockwise" if fit.direction == "falls" else "anticlockwise"
        sentences.append(
            f"The probability that the {_extreme(fit)} trails flow ({turn} loops) is {percent(trailing)}."
        )
    return sentences


def _memory_days(fit: Subject) -> np.ndarray:
    """Days for M's autocorrelation to fall to 0.1, by draw. Infinite if the record is too short to see it."""
    posterior = fit.workings.posterior
    chosen = slice(None, None, max(posterior.size // _MEMORY_DRAWS, 1))
    process = map_leaves(lambda x: np.broadcast_to(x, posterior.size)[chosen], fit.process)
    lags = np.geomspace(1e-3, posterior.site.hydrograph.duration, 100)
    curves = process._numbers().autocorrelation(lags)
    return np.exp([np.interp(-_FADED, -curve, np.log(lags), right=np.inf) for curve in curves])


def _memory(fit: Subject) -> str:
    days = Estimate.of(_memory_days(fit))
    if np.isfinite(days.upper):
        span = duration(days, _INTERVAL)
    elif np.isfinite(days.lower):
        unit, factor = time_unit(days.lower)
        span = f"from {significant(days.lower * factor, 2)} {unit} to longer than the record (90% interval)"
    else:
        span = "longer than the record"
    apart = [name for name in ("trend", "drift") if fit.model.structure[name]]
    removed = f"{', '.join(['season', *apart[:-1]])} and {apart[-1]}" if apart else "season"
    return (
        f"The memory lasts {span}: the time for the autocorrelation of M, which is concentration "
        f"without its {removed}, to fall to {_FADED}."
    )


def _flow_share(fit: Subject) -> str:
    median, lower, upper = Estimate.of(100 * fit.workings.posterior.draws["variance_from_flow"]).texts()
    return f"Flow accounts for {median}% of the variance of M ({_INTERVAL}{lower} to {upper}%)."


def _drift(fit: Subject) -> list[str]:
    """Without this, M's memory and share from flow would pass for those of concentration."""
    draws = fit.workings.posterior.draws
    if "drift_sd" not in draws:
        return []
    size, span = Estimate.of(draws["drift_sd"]), Estimate.of(-np.log(_FADED) / draws["slow_rate"])
    return [
        f"Outside M, the drift varies ln C by a standard deviation of {size.text()}, with a memory of "
        f"{duration(span)} at typical flow."
    ]


def trust(fit: Subject) -> str:
    passed = fit.workings.checks.table["passed"]
    failed = f"{(~passed).sum()} of its {passed.size} predictive checks ({'; '.join(passed.index[~passed])})"
    quick = " It is a quick fit, so its intervals are approximate." if fit.quick else ""
    if fit.warnings:
        also = "" if passed.all() else f", and fails {failed}"
        return f"Do not take this fit on trust: it has {count(len(fit.warnings), 'warning')}{also}.{quick}"
    sound = "reproduces the record's moments" if fit.quick else "converged, reproduces the record's moments"
    narrow = passed.index[fit.workings.checks.table["p_value"] <= _NARROWLY]
    if passed.all() and narrow.size >= _MANY_NARROW:
        listed = f"{narrow.size} of its {passed.size} predictive checks ({'; '.join(narrow)})"
        return f"Use this fit with care: it raises no warning, but only narrowly passes {listed}.{quick}"
    if passed.all():
        return f"The fit gives no reason for doubt: it {sound} and passes all its predictive checks.{quick}"
    return f"Use this fit with care: it raises no warning, but fails {failed}.{quick}"
