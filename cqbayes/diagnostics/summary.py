"""The table of parameters."""

import html
import textwrap

import numpy as np
import pandas as pd

from cqbayes.diagnostics.verdict import Verdict
from cqbayes.sampling.posterior import Posterior, diagnostics, scalars

# In the order of the table. Names that are not here follow, with no unit.
_UNITS = {
    "peak_lag": "days",
    "a": "-",
    "b": "s/m³",
    "sigma": "-",
    "rate_scale": "1/day",
    "rate_shape": "-",
    "level": "-",
    "flow_share": "-",
    "variance_from_flow": "-",
    "power": "-",
    "power_offset": "-",
    "shift": "days",
    "slow_sd": "-",
    "slow_rate": "1/day",
    "drift_share": "-",
    "background_sigma": "-",
    "drift_sd": "-",
    "error_sd": "-",
    "error_power": "-",
    "symmetry": "-",
    "flow_shape": "-",
    "flow_scale": "1/day",
    "flow_variance": "m⁶/s²",
}


class Summary(pd.DataFrame):
    """A DataFrame that shows the fit's warnings above itself."""

    def __repr__(self) -> str:
        return "\n".join(
            [*(textwrap.fill(line, 100) for line in self.attrs.get("remarks", ())), super().__repr__()]
        )

    def _repr_html_(self) -> str:
        remarks = "".join(f"<p><b>{html.escape(line)}</b></p>" for line in self.attrs.get("remarks", ()))
        return remarks + (super()._repr_html_() or "")


def summarise(
    posterior: Posterior, verdict: Verdict, unit: str, ci_prob: float, *, quick: bool
) -> pd.DataFrame:
    values = scalars(posterior.dataset)
    tails = [(1 - ci_prob) / 2, (1 + ci_prob) / 2]
    names = [name for name in _UNITS if name in values] + [name for name in values if name not in _UNITS]
    rows = {
        name: (values[name].mean(), values[name].std(ddof=1), *np.quantile(values[name], tails))
        for name in names
    }
    level = posterior.site.season.level
    rows["season_level"] = level, 0.0, level, level
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["mean", "sd", "lower", "upper"])
    table = (
        table.assign(r_hat=np.nan, ess_bulk=np.nan) if quick else table.join(diagnostics(posterior.dataset))
    )
    if not verdict.has_lag:
        table.loc["peak_lag"] = np.nan
    table["unit"] = [(_UNITS | {"season_level": unit}).get(name, "-") for name in table.index]
    summary = Summary(table.rename_axis("parameter"))
    summary.attrs["remarks"] = [*verdict.warnings, *verdict.notes[: int(quick)]]
    return summary
