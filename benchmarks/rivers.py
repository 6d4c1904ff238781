"""The default model on real rivers, scored on measurements that the fit never sees.

CQBAYES_DATA=folder python benchmarks/rivers.py [--seeds 1 2] [--quick] [RIVER ...]
"""

import argparse
import json
import time

import numpy as np
import pandas as pd
import study

import cqbayes as cq

PATHS = 200
DENSE = 200  # withheld values in a water year, for its load to be scored


def one_river(river: str, seed: int, quick: bool) -> dict:
    record, start = cq.read_record(*study.files(river)), time.perf_counter()
    fit = cq.fit(record, quick=quick, random_seed=seed)
    seconds, summary = time.perf_counter() - start, fit.summary()
    fit.save(study.RESULTS / f"{river}-{seed}{'-quick' * quick}.nc")
    paths = fit.simulate(40)
    # At the sampled times, since samples that target storms have a median of their own.
    site = fit._posterior.site
    free = np.median(
        paths.to_numpy()[:, site.hydrograph.cell(site.days)].clip(site.limits * site.season.level)
    )
    row = {"samples": len(site.samples), "direction": fit.direction, "sample lag": fit.sample_lag().peak}
    row |= {"lag": summary.loc["peak_lag", "mean"], "lag sd": summary.loc["peak_lag", "sd"]}
    row |= {"low": summary.loc["peak_lag", "lower"], "high": summary.loc["peak_lag", "upper"]}
    row |= {"free median": free / site.samples.median(), "seconds": seconds}
    row |= {"misfit": any("does not fit" in warning for warning in fit.warnings)}
    row |= {"means": summary["mean"].fillna(0).tolist(), "sds": summary["sd"].fillna(0).tolist()}
    if not quick:
        diverging = fit._contents.groups["sample_stats"]["diverging"]
        row |= {"r_hat": summary["r_hat"].max(), "ess": summary["ess_bulk"].min()}
        row |= {"divergent %": 100 * float(diverging.mean()), "draws": diverging.size}
    if (path := study.rivers() / river / "withheld.csv").exists():
        withheld = pd.read_csv(path, index_col=0, parse_dates=True).iloc[:, -1]
        row |= scores(fit, withheld[np.isfinite(site.hydrograph.at(site.hydrograph.days(withheld.index)))])
    return row


def scores(fit: cq.Fit, withheld: pd.Series) -> dict:
    predicted, actual = fit.predict(withheld.index), withheld.to_numpy()
    row = {"rmse": float(np.sqrt(np.mean(np.log(predicted["median"] / actual) ** 2)))}
    row["covered %"] = 100 * float(np.mean((predicted["lower"] <= actual) & (actual <= predicted["upper"])))
    years = pd.Series(withheld.index.to_period("Y-SEP"))
    dense = (years.map(years.value_counts()) >= DENSE).to_numpy()
    if dense.any() and fit.record.unit == "mg/L":
        # The same paths that Fit.loads sums, but summed over the withheld days alone.
        posterior, rng = fit._posterior, np.random.default_rng(fit.random_seed)
        days = posterior.site.hydrograph.days(withheld.index)[dense]
        path = fit._predictor.paths(days, PATHS)
        values = np.column_stack([actual[dense], *(path(i, rng) for i in range(PATHS))])
        loads = (
            pd.DataFrame(values * posterior.site.hydrograph.at(days)[:, None])
            .groupby(years[dense].array)
            .sum()
        )
        true, paths = loads.to_numpy()[:, 0], loads.to_numpy()[:, 1:]
        low, high = np.quantile(paths, [0.05, 0.95], axis=1)
        row |= {"load error": float(np.mean(np.abs(paths.mean(axis=1) / true - 1))), "years": len(true)}
        row["loads covered %"] = 100 * float(np.mean((low <= true) & (true <= high)))
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rivers", nargs="*")
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2])
    parser.add_argument("--quick", action="store_true")
    args = parser.parse_args()
    names = args.rivers or sorted(path.name for path in study.rivers().iterdir() if path.is_dir())
    jobs = ({"river": name, "seed": seed, "quick": args.quick} for seed in args.seeds for name in names)
    table = study.run("rivers", jobs, one_river)
    table = table.join(
        pd.DataFrame(json.loads((study.rivers() / "baselines.json").read_text())).T, on="river"
    )
    table["rmse ratio"] = table["rmse"] / table["wrtds_kalman_rmse"]
    print(
        table.drop(columns=["means", "sds", "quick"])
        .set_index(["river", "seed"])
        .sort_index()
        .round(3)
        .T.to_string()
    )
    print(
        "\nGeometric mean of the RMSE ratios:",
        np.exp(np.log(table["rmse ratio"]).groupby(table["seed"]).mean()).round(3).to_dict(),
    )
    for name, runs in table.groupby("river"):
        if len(runs) > 1:
            means, sds = np.array(runs["means"].tolist()), np.array(runs["sds"].tolist()).mean(axis=0)
            gap = np.max(np.ptp(means, axis=0)[sds > 1e-12] / sds[sds > 1e-12])
            print(f"{name}: the seeds' means differ by at most {gap:.2f} sd")


if __name__ == "__main__":
    main()
