"""Does NUTS converge on real rivers, at what cost, and does the quick fit agree with it?

    CQBAYES_DATA=folder python benchmarks/convergence.py [--seed 1] [RECORD ...]

A record is a folder of rivers/, or one of dense/ with the days between samples, as in rock_creek_tp:28.
"""

import argparse
import time
from unittest.mock import patch

import numpy as np
import pandas as pd
import study

import cqbayes as cq
from cqbayes.sampling.density import Density

EVERY = (7, 28)  # days between the samples that are kept of a dense record
PATHS = 40


def read(name: str) -> tuple[cq.Record, float]:
    """The record to fit, and the highest concentration that is known of its river."""
    river, _, every = name.partition(":")
    if not every:
        record = cq.read_record(*study.files(river))
        return record, record.concentration.max()
    folder = study.rivers().parent / "dense" / river
    dense = cq.read_record(folder / "discharge.csv", folder / "concentration.csv")
    values = dense.concentration
    kept = (values.index - values.index[0]).days % int(every) == 0
    return cq.Record(dense.discharge, values[kept], name=river), values.max()


def one_record(record: str, seed: int) -> dict:
    samples, highest = read(record)
    quick = cq.fit(samples, cq.Model(correction=False), quick=True, random_seed=seed)
    evaluate, calls, start = Density.__call__, [], time.process_time()
    with patch.object(Density, "__call__", lambda *arguments: calls.append(0) or evaluate(*arguments)):
        fit = cq.fit(samples, quick.model, random_seed=seed)
    seconds, table = time.process_time() - start, fit.summary()
    ours, theirs = (pd.DataFrame(f.summary()).drop("lag").dropna(subset="sd") for f in (quick, fit))
    varying = theirs["upper"] > theirs["lower"]
    centre, width = ([(t["upper"] + sign * t["lower"])[varying] for t in (ours, theirs)] for sign in (1, -1))
    shifts, widths = (centre[0] - centre[1]).abs() / 2 / theirs["sd"][varying], width[0] / width[1]
    return {
        "samples": len(samples.concentration),
        "CPU seconds": seconds,
        "gradients": len(calls),
        "R-hat": table["r_hat"].max(),
        "ESS": table["ess_bulk"].min(),
        "divergent %": 100 * float(fit._fitted.groups["sample_stats"]["diverging"].mean()),
        "quick: shift in sds": shifts.median(),
        "quick: width": widths.median(),
        "quick: peak_lag's shift": shifts.get("peak_lag", np.nan),
        "quick: peak_lag's width": widths.get("peak_lag", np.nan),
        "a free path's maximum": float(fit.simulate(PATHS).max("time").median() / highest),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("records", nargs="*", help="by default all of rivers/, and dense/ weekly and monthly")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    rivers, dense = (
        sorted(p.name for p in (study.data() / kind).iterdir() if p.is_dir()) for kind in ("rivers", "dense")
    )
    names = args.records or [*rivers, *(f"{name}:{days}" for name in dense for days in EVERY)]
    table = study.run("convergence", ({"record": name, "seed": args.seed} for name in names), one_record)
    print(table.drop(columns="seed").round(3).to_string(index=False))


if __name__ == "__main__":
    main()
