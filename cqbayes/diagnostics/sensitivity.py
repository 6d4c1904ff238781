"""The paper's sensitivity analysis (section 4.4), and the same questions put to a posterior."""

import html
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cqbayes.diagnostics import influence
from cqbayes.diagnostics.divergence import distance, rim, scale_of
from cqbayes.diagnostics.scale_curve import DELTAS, credible_curve, outcomes
from cqbayes.errors import InputError
from cqbayes.theory.draws import leaves, map_leaves
from cqbayes.theory.process import Process
from cqbayes.theory.rates import GammaRates

_FEWEST_DRAWS = 100
_TITLES = {
    "divergence": "Distance of the draws from the baseline",
    "curve": "With the rate scale times 1 + delta (the paper's Table 8)",
    "extremes": "Least and greatest within a ball around the baseline",
    "drivers": "What the peak lag's uncertainty comes from",
    "priors": "Sensitivity to the priors, by power-scaling",
}


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity:
    """How the peak lag (days) and the covariance λ(0) (m³/s) depend on what is uncertain.

    The baseline has each parameter at its posterior median. "rates" is ρ and "flow rates" is θ.

    Attributes
    ----------
    divergence
        The posterior of KL(draw ‖ baseline), or of the relative change of a single rate.
    delta_range
        The credible interval of Δ = ξ/baseline − 1.
    curve
        Table 8 for the baseline. Its bands come from applying the same Δ to 400 of the draws, and
        ``supported`` marks the rows inside ``delta_range``.
    extremes
        The range of each quantity as one measure moves within a ball and the rest stay put.
    drivers
        The share of the lag's variance due to each parameter that it depends on, and their rank
        correlation with it.
    priors
        How far each posterior moves as all priors gain or lose weight. Above 0.05 counts as sensitive.
    """

    divergence: pd.DataFrame
    delta_range: tuple[float, float]
    curve: pd.DataFrame
    extremes: pd.DataFrame
    drivers: pd.DataFrame
    priors: pd.DataFrame
    ci_prob: float
    notes: tuple[str, ...]

    def __getattribute__(self, name: str) -> Any:
        # Shallow copies: pandas copies on write, so a caller's edits never reach the result.
        value = object.__getattribute__(self, name)
        return value.copy(deep=False) if name in _TITLES else value

    def findings(self) -> list[str]:
        """The results in a few sentences."""
        (low, high), lag = self.delta_range, self.extremes.loc[("rates", "peak_lag")]
        found = [
            f"The data support a rate scale from {low:+.0%} to {high:+.0%} of its median "
            f"({self.ci_prob:.0%} interval).",
            f"With the rates within a {self.divergence.loc['rates', 'distance']} of {lag['radius']:.2g}, the "
            f"peak lag lies between {lag['least']:.2g} and {lag['greatest']:.2g} days.",
        ]
        if len(shares := self.drivers["share"]):
            found.append(
                f"{shares.index[0]} has the largest share of the lag's variance: {shares.iloc[0]:.0%}."
            )
        names = self.priors.index[self.priors["diagnosis"] != "robust"]
        moved = ", ".join(dict.fromkeys(name.partition("[")[0] for name in names))
        found.append(
            f"Sensitive to the priors: {moved}." if moved else "No parameter is sensitive to the priors."
        )
        return [*found, *self.notes]

    def __repr__(self) -> str:
        tables = (
            f"{t}\n{getattr(self, n).to_string(float_format='{:.3g}'.format)}" for n, t in _TITLES.items()
        )
        return "\n\n".join(["\n".join(self.findings()), *tables])

    def _repr_html_(self) -> str:
        items = "".join(f"<li>{html.escape(text)}</li>" for text in self.findings())
        tables = (
            f"<b>{t}</b>{getattr(self, n).to_html(float_format='{:.3g}'.format)}" for n, t in _TITLES.items()
        )
        return f"<div><ul>{items}</ul>{''.join(tables)}</div>"


def sensitivity(
    process: Process,
    parameters: xr.Dataset,
    log_prior: xr.Dataset,
    *,
    radius: float | None = None,
    ci_prob: float = 0.9,
) -> Sensitivity:
    """The sensitivity of a posterior, whose draws in ``process`` run chain after chain.

    ``radius`` is that of the balls: a KL, or a relative change for a single rate. By default each
    ball holds ``ci_prob`` of the posterior.
    """
    if not 0 < ci_prob < 1:
        raise InputError(f"ci_prob is {ci_prob!r}: give a probability between 0 and 1, such as 0.9.")
    if radius is not None and not 0 <= radius < np.inf:
        raise InputError(f"radius is {radius!r}: give a KL divergence of zero or more, such as 0.1.")
    draws = influence.flattened(parameters)
    if len(draws) < _FEWEST_DRAWS or {np.size(leaf) for leaf in leaves(process)} - {1, len(draws)}:
        raise InputError(
            f"There are {len(draws)} draws. Give at least {_FEWEST_DRAWS}, and as many in the process."
        )
    process = map_leaves(lambda value: np.ravel(value) if np.ptp(value) else np.ravel(value)[0], process)
    baseline, tails = map_leaves(np.median, process), [(1 - ci_prob) / 2, (1 + ci_prob) / 2]
    low, high = np.quantile(scale_of(process.rates) / scale_of(baseline.rates) - 1, tails)
    divergence, extremes, ball_notes = _balls(process, baseline, radius, ci_prob, tails)
    lags = draws["peak_lag"] if "peak_lag" in draws else np.resize(process._numbers().peak_lag(), len(draws))
    curve, curve_notes = credible_curve(process, baseline, np.asarray(lags), tails)
    return Sensitivity(
        divergence,
        (float(low), float(high)),
        curve.assign(supported=(low <= DELTAS) & (high >= DELTAS)),
        extremes,
        _drivers(process, np.asarray(lags)),
        influence.prior_table(
            draws.loc[:, draws.max() > draws.min()], influence.flattened(log_prior, summed=True)
        ),
        ci_prob,
        tuple(ball_notes + curve_notes),
    )


def _balls(
    process: Process, baseline: Process, radius: float | None, ci_prob: float, tails: list[float]
) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    measures = {
        "rates": (process.rates, baseline.rates),
        "flow rates": (process.discharge.rates, baseline.discharge.rates),
    }
    middle, divergence, extremes, notes = outcomes(baseline), {}, {}, []
    for name, (drawn, centre) in measures.items():
        distances, gamma = distance(drawn, centre), isinstance(centre, GammaRates)
        kind = "KL" if gamma else "relative change"
        divergence[name] = [kind, *np.quantile(distances, [0.5, *tails])]
        size = float(np.quantile(distances, ci_prob)) if radius is None else radius
        # Both quantities are monotone in the scale, so their extremes are on the rim.
        edge, cut = rim(centre, size)
        change = (
            {"rates": edge} if name == "rates" else {"discharge": replace(baseline.discharge, rates=edge)}
        )
        for quantity, values in outcomes(replace(baseline, **change)).items():  # type: ignore[arg-type]
            extremes[name, quantity] = [size, values.min(), float(middle[quantity]), values.max()]
        if not gamma:
            notes.append(
                f"The {name} are a single rate, so KL is infinite and the relative change stands in."
            )
        if cut:
            notes.append(f"The ball of {name} passes the supported range, and its extremes stop there.")
    index = pd.MultiIndex.from_tuples(list(extremes), names=["measure", "quantity"])
    return (
        pd.DataFrame.from_dict(divergence, "index", columns=["distance", "median", "lower", "upper"]),
        pd.DataFrame(list(extremes.values()), index, ["radius", "least", "baseline", "greatest"]),
        notes,
    )


def _drivers(process: Process, lags: np.ndarray) -> pd.DataFrame:
    """The lag depends on ρ, θ and the shift alone: a, b and σ only scale λ."""
    inputs = {"shift": process.shift}
    for prefix, rates in (("rate", process.rates), ("flow", process.discharge.rates)):
        inputs[f"{prefix}_scale"] = np.log(scale_of(rates))
        inputs[f"{prefix}_shape"] = np.log(getattr(rates, "shape", 1.0))
    varying = pd.DataFrame(
        {name: value for name, value in inputs.items() if np.ndim(value)}, range(lags.size)
    )
    table = pd.DataFrame({"share": [], "correlation": []})
    if varying.size and np.ptp(lags):
        table = pd.DataFrame({"share": influence.variance_shares(varying, lags)})
        table["correlation"] = varying.rank().corrwith(pd.Series(lags).rank())
    return table.sort_values("share", ascending=False).rename_axis("parameter")
