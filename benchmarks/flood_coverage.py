"""Coverage of fit_discharge's 90% intervals on synthetic records of the paper's river.

python benchmarks/flood_coverage.py [RECORDS] [YEARS]
"""

import sys
import warnings

import numpy as np
import pandas as pd

from cqbayes.discharge.flood_fit import fit_discharge
from cqbayes.paper.published import published


def coverage(records: int = 30, years: float = 31) -> pd.DataFrame:
    """For each quantity: the share of intervals that hold the truth, and the RMSE of each estimate's log."""
    river, rows, warned = published("TP"), [], 0
    for seed in range(records):
        with warnings.catch_warnings(action="ignore"):
            fit = fit_discharge(river.simulate(years, random_seed=seed), random_seed=seed, quick=True)
        table, warned = fit.summary(), warned + bool(fit.warnings)
        values = (getattr(river.floods, name) for name in table.index)
        truth = np.array([value() if callable(value) else value for value in values])
        errors = np.log(table[["mean", "paper"]].div(truth, axis=0)) ** 2
        rows.append(errors.assign(covered=(table["lower"] <= truth) & (truth <= table["upper"])))
    means = pd.concat(rows).groupby("parameter", sort=False).mean()
    print(f"{records} records of {years:g} years, {warned} with a warning")
    return pd.DataFrame(
        {"covered": means["covered"], "rmse": means["mean"] ** 0.5, "paper_rmse": means["paper"] ** 0.5}
    )


if __name__ == "__main__":
    print(coverage(*map(int, sys.argv[1:3])).round(2))
