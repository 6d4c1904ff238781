"""Do the 90% intervals hold the truth? Synthetic records from the paper's parameters.

python benchmarks/calibration.py [--records 100] [--nuts 5] [--cases TN TP TOC short]

A run can be stopped and started again, and several can run at once on different cases.
"""

import argparse
from functools import lru_cache

import numpy as np
import pandas as pd
import study

import cqbayes as cq

# The solute, the years and the days between samples.
CASES = {"TN": ("TN", 31, 7), "TP": ("TP", 31, 7), "TOC": ("TOC", 31, 7), "short": ("TN", 10, 30)}
NAMES = ["peak_lag", "b", "sigma", "rate_scale", "rate_shape"]


@lru_cache(1)
def synthetic(case: str, seed: int) -> cq.Record:
    solute, years, every = CASES[case]
    return cq.published(solute).simulate(years, every, random_seed=seed)


def one_fit(case: str, seed: int, likelihood: str, quick: bool) -> dict:
    river, record = cq.published(CASES[case][0]), synthetic(case, seed)
    process, long = river.process, isinstance(river.process.rates, cq.GammaRates)
    memory = "long" if long else "short"
    fit = cq.fit(
        record, "paper", likelihood=likelihood, memory=memory, quick=quick, draws=250, random_seed=seed
    )
    # The data know a, b and σ² only as products with the seasonal level, so the truth takes the fit's.
    units = river.season.level / fit.summary().loc["season_level", "mean"]
    truth = {"peak_lag": true_lag(process), "b": process.b * units, "sigma": process.sigma * units**0.5}
    truth |= (
        {"rate_scale": process.rates.scale, "rate_shape": process.rates.shape}
        if long
        else {"rate_scale": process.rates.rate}
    )
    found = fit.process
    draws = {"peak_lag": true_lag(found), "b": found.b, "sigma": found.sigma}
    draws |= (
        {"rate_scale": found.rates.scale, "rate_shape": found.rates.shape}
        if long
        else {"rate_scale": found.rates.rate}
    )
    row = {name: np.log(np.quantile(draws[name], [0.05, 0.5, 0.95]) / truth[name]).tolist() for name in truth}
    recipe = float(np.log(fit.paper_estimate().peak_lag / truth["peak_lag"]))
    return row | {"recipe": recipe, "misfit": any("does not fit" in warning for warning in fit.warnings)}


def true_lag(process: cq.Process) -> np.ndarray:
    return process._numbers().peak_lag()  # what process.peak_lag() evaluates to, without compiling


def coverage(results: pd.DataFrame) -> pd.DataFrame:
    rows = {}
    for key, group in results.groupby(["likelihood", "case"], sort=False):
        row = {"records": len(group)}
        for name in NAMES:
            if name in group and group[name].notna().all():
                low, _, high = np.array(group[name].tolist()).T
                row[name] = 100 * np.mean((low <= 0) & (high >= 0))
        low, error, high = np.array(group["peak_lag"].tolist()).T
        solved = group["recipe"].notna().to_numpy()
        rmse, recipe = np.sqrt(np.mean(error**2)), np.sqrt(np.mean(group["recipe"][solved] ** 2))
        row |= {
            "lag width": np.mean(high - low),
            "lag bias": error.mean(),
            "lag rmse": rmse,
            "recipe rmse": recipe,
        }
        rows[key] = row | {
            "ratio": rmse / recipe,
            "no recipe": (~solved).sum(),
            "misfit": group["misfit"].sum(),
        }
    return pd.DataFrame(rows).T.sort_index()


def agreement(quick: pd.DataFrame, sampled: pd.DataFrame) -> pd.DataFrame:
    """On average: how far quick's median is from NUTS's, in NUTS's sds, and its relative width."""
    rows = []
    for _, pair in quick.merge(sampled, on=["case", "seed", "likelihood"]).iterrows():
        for name in NAMES:
            a, b = pair.get(f"{name}_x"), pair.get(f"{name}_y")
            if isinstance(a, list):
                width = b[2] - b[0]
                rows.append(
                    (pair["likelihood"], pair["case"], abs(a[1] - b[1]) * 3.29 / width, (a[2] - a[0]) / width)
                )
    return (
        pd.DataFrame(rows, columns=["likelihood", "case", "shift", "width"])
        .groupby(["likelihood", "case"])
        .mean()
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=100, help="of each case, fitted with quick=True")
    parser.add_argument("--nuts", type=int, default=5, help="of each case that NUTS fits as well")
    parser.add_argument("--first", type=int, default=0, help="the seed of the first record")
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--likelihoods", nargs="+", default=["stationary", "conditional"])
    args = parser.parse_args()

    def results(count: int, quick: bool) -> pd.DataFrame:
        jobs = (
            {"case": case, "seed": seed, "likelihood": likelihood, "quick": quick}
            for seed in range(args.first, args.first + count)
            for case in args.cases
            for likelihood in args.likelihoods
        )
        return study.run("calibration", jobs, one_fit)

    quick = results(args.records, True)
    table = coverage(quick)
    print(table.round(3).to_string())
    print(
        "\nPooled coverage (%):",
        {key: round(np.nanmean(g.reindex(columns=NAMES)), 1) for key, g in table.groupby(level=0)},
    )
    if args.nuts:
        print("\nQuick against NUTS:\n", agreement(quick, results(args.nuts, False)).round(2))


if __name__ == "__main__":
    main()
