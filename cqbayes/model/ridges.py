"""The combinations of parameters that samples fix, and that leave curved ridges in a posterior.

With the default priors, the sampler sees sizes as logarithms and shares as logits. NUTS tries each form
on its first draws and keeps those that help, so under other priors a form is merely passed over.
"""

from collections.abc import Mapping
from itertools import accumulate

import numpy as np

from cqbayes.sampling.straightening import Ridge, Shear, Stretch

_LOG_WEIGHTS = (-3.0, -1.5, 0.0)  # of flow's noise beside the error: only its quick part looks like error
_STRENGTHS = (0.5, 1.0)


def ridges(sizes: Mapping[str, int]) -> list[list[Ridge]]:
    """Each ridge's forms, for a point whose free variables have ``sizes``."""
    starts = dict(zip(sizes, accumulate(sizes.values(), initial=0), strict=False))
    unit = {name: np.eye(sum(sizes.values()))[start] for name, start in starts.items()}
    found: list[list[Ridge]] = []
    if {"power", "flow_share"} <= unit.keys():
        # The C–Q slope at mean flow: power·flow_share, and over 1 + power_offset where the river dilutes.
        forms = [[-unit["flow_share"]]]
        if "power_offset" in unit:
            forms.append([-unit["flow_share"], unit["power_offset"]])
        found.append([Stretch(starts["power"], np.array(rows)) for rows in forms])
    if {"flow_noise", "error_sd"} <= unit.keys():
        # The scatter from one sample to the next: error_sd² + weight·flow_noise².
        noise, error = unit["flow_noise"], unit["error_sd"]
        found.append([Shear(-(noise + error) / 2, 2 * (noise - error), weight) for weight in _LOG_WEIGHTS])
    if {"slow_sd", "drift_share"} <= unit.keys():
        # The drift's variance: slow_sd²·drift_share.
        found.append([Shear(strength * unit["slow_sd"] / 2, -unit["drift_share"]) for strength in _STRENGTHS])
    if {"rate_scale", "rate_shape"} <= unit.keys():
        # The mean decay rate: rate_scale·rate_shape.
        found.append([Shear(strength * unit["rate_scale"], -unit["rate_shape"]) for strength in _STRENGTHS])
    return found
