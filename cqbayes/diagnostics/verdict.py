"""A fit's judgement of itself, in plain words."""

from dataclasses import dataclass

import numpy as np

from cqbayes.river.sample_lag import SampleLag
from cqbayes.sampling.calibration import MISFIT_LEVEL
from cqbayes.sampling.posterior import Posterior

_SURE = 0.975
_FEW_SAMPLES = 40
_QUICK_RESPONSE = 2.0  # the mean decay rate, per time step


@dataclass(frozen=True)
class Verdict:
    warnings: tuple[str, ...]  # reasons for doubt, the gravest first
    notes: tuple[str, ...]
    direction: str  # "rises", "falls" or "none"
    has_lag: bool  # False if the model's lag says nothing about this river
    moments_p: float
    widening: float


def judge(
    posterior: Posterior,
    free: SampleLag,
    faults: list[str],
    moments_p: float,
    widening: float,
    *,
    quick: bool,
) -> Verdict:
    direction, problem = _link(posterior, free)
    warnings = [problem] if problem else []
    notes: list[str] = []
    if moments_p <= MISFIT_LEVEL:
        factor = f" {widening:.1f} times" if widening >= 1.05 else " slightly"
        advice = "" if posterior.model.structure["power"] else ' The "river" model may do better.'
        warnings.append(
            f"The model does not fit: it cannot reproduce this record's moments (p = {moments_p:.3f}). "
            f"Intervals are widened{factor} to allow for the misfit, but they describe the model closest "
            f"to the river, and the river itself may lie outside them.{advice}"
        )
    if faults:
        warnings.append(
            f"The sampler did not converge: {'; '.join(faults)}. Try more draws or tighter priors."
        )
    if not problem:
        doubts, notes = _about_the_lag(posterior, free)
        warnings += doubts
    if (size := posterior.site.days.size) < _FEW_SAMPLES:
        notes.append(
            f"With only {size} samples the priors count for much, and whatever the samples happened to miss "
            "is missing from the intervals too."
        )
    if quick:
        notes.insert(0, "This is a quick fit: the posterior is approximate, without NUTS.")
    return Verdict(tuple(warnings), tuple(notes), direction, not problem, moments_p, widening)


def _link(posterior: Posterior, free: SampleLag) -> tuple[str, str | None]:
    draws = posterior.draws
    rising = float(np.mean(draws["power"] > 0)) if "power" in draws else 1.0
    modelled = "rises" if rising >= _SURE else "falls" if rising <= 1 - _SURE else "none"
    if "none" in (free.direction, modelled) or not draws["b"].any():
        return "none", "Concentration shows no clear link to flow, so there is no lag to report."
    if free.direction == modelled:
        return modelled, None
    if "power" in draws:
        return "none", (
            f"Concentration {free.direction} with flow in the samples but {modelled} in the fitted model, "
            "so the link is not a simple one and there is no lag to report."
        )
    return "falls", (
        "Concentration falls as flow rises (dilution). This model cannot describe that, so there is no lag "
        'to report. Use the "river" model.'
    )


def _about_the_lag(posterior: Posterior, free: SampleLag) -> tuple[list[str], list[str]]:
    step, warnings, notes = posterior.site.time_resolution, [], []
    draws = posterior.draws
    lower, middle, upper = np.quantile(draws["peak_lag"], [0.05, 0.5, 0.95])
    supported = f"{free.lower:.2g} to {free.upper:.2g} days"
    # The sample curve is known only at whole steps, so half of one is no disagreement.
    if lower > free.upper + step / 2 or upper < free.lower - step / 2:
        warnings.append(
            f"The model's lag ({lower:.2g} to {upper:.2g} days) disagrees with the sample cross-covariance, "
            f"which supports {supported}. Do not quote it alone."
        )
    if free.too_flat:
        notes.append(
            f"The sample cross-covariance is too flat to place its peak ({supported}), "
            "so the lag rests on the model."
        )
    if abs(middle) < step:
        notes.append(
            f"The record's time step of {step * 24:.3g} hours is too coarse to resolve a lag this short. "
            "Its size and sign rest on the model, and on when in that step the samples were taken."
        )
    elif np.median(draws["rate_scale"] * draws.get("rate_shape", 1.0)) * step > _QUICK_RESPONSE:
        notes.append(
            f"Concentration answers flow within the record's time step of {step * 24:.3g} hours, so the lag "
            "may be off by a quarter of that step, which its interval leaves out."
        )
    if posterior.model._can_lead:
        limit = posterior.site.driver.longest_shift
        if np.median(np.abs(draws["shift"])) > 0.9 * limit:
            warnings.append(
                f"The shift is pressed against its limit of {limit:.2g} days, so the lag may be larger."
            )
    else:
        notes.append(
            "Without a fitted shift the model itself settles the lag's sign, so that is not a finding."
        )
    return warnings, notes
