"""Does the river model's interval hold the true lag? Synthetic records with every extension on.

python benchmarks/river_calibration.py [--records 25]
"""

import argparse
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import study
from scipy import signal

import cqbayes as cq

YEARS, PER_DAY = 15, 8
# The power, the shift in days, and the response.
CASES = {
    "trailing": (1.0, 0.5, cq.GammaRates(0.8, 0.5)),
    "leading": (0.7, -1.5, cq.GammaRates(1.5, 1.0)),
    "diluting": (-0.7, 0.0, cq.GammaRates(1.0, 0.6)),
}
DRIFT_SD, DRIFT_RATE, ERROR_SD, TREND = 0.12, 0.03, 0.08, 0.3


@cache
def river_and_lag(case: str) -> tuple[cq.SyntheticRiver, float]:
    """The true lag owes nothing to the closed forms: it comes from the driver's own autocovariance."""
    power, shift, rates = CASES[case]
    tn = cq.published("TN")
    steady = replace(tn, process=replace(tn.process, sigma=0.0, rates=cq.SingleRate(1.0)))
    x = steady.paths(2000, PER_DAY, start="1900-01-01", random_seed=0)["discharge"].to_numpy() ** power
    centred, reach = x - x.mean(), 2000 * PER_DAY
    covariance = signal.correlate(centred, centred)[x.size - 1 - reach : x.size + reach]
    edges = np.maximum(np.arange(reach) - 0.5, 0) / PER_DAY
    curve = signal.fftconvolve(covariance, -np.diff((1 + rates.scale * edges) ** -rates.shape))
    top = curve.argmax()
    before, here, after = curve[top - 1 : top + 2]
    lag = shift + (top - reach + (after - before) / (2 * (2 * here - before - after))) / PER_DAY
    driver = (
        tn.process.discharge if power == 1 else cq.Discharge(x.mean(), x.var(), tn.process.discharge.rates)
    )
    background = {"background_rates": cq.SingleRate(DRIFT_RATE), "background_sigma": 0.2}
    process = cq.Process(0.4, 0.65 / x.mean(), 0.25, rates, driver, shift=shift, **background)
    return replace(tn, process=process, power=power), float(lag)


def one_fit(case: str, seed: int) -> dict:
    river, lag = river_and_lag(case)
    clean, rng = river.simulate(YEARS, 7, random_seed=seed), np.random.default_rng(seed)
    speed = np.sqrt(clean.discharge)
    kept = np.exp(-DRIFT_RATE * (speed / speed.mean()).cumsum()[clean.concentration.index].diff().to_numpy())
    drift = rng.standard_normal(kept.size)
    for i in range(1, kept.size):
        drift[i] = kept[i] * drift[i - 1] + np.sqrt(1 - kept[i] ** 2) * drift[i]
    noise = DRIFT_SD * drift + rng.normal(0, ERROR_SD, kept.size) + TREND * np.linspace(-0.5, 0.5, kept.size)
    record = cq.Record(clean.discharge, clean.concentration * np.exp(noise), name=clean.name)
    fit = cq.fit(record, quick=True, draws=250, random_seed=seed)
    low, middle, high = np.quantile(fit.process._numbers().peak_lag(), [0.05, 0.5, 0.95])
    found = {"true": lag, "covered": bool(low <= lag <= high), "error": middle - lag, "width": high - low}
    return found | {"misfit": any("does not fit" in warning for warning in fit.warnings)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=25, help="of each case")
    parser.add_argument("--first", type=int, default=0, help="the seed of the first record")
    args = parser.parse_args()
    jobs = ({"case": case, "seed": args.first + i} for i in range(args.records) for case in CASES)
    results: pd.DataFrame = study.run("river_calibration", jobs, one_fit).drop(columns="seed")
    print(results.groupby("case").mean().round(3))
    print(f"Covered in {results['covered'].sum()} of {len(results)} records")


if __name__ == "__main__":
    main()
