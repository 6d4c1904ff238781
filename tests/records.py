"""Small synthetic records for the tests."""

from functools import cache

import numpy as np
import pandas as pd

import cqbayes as cq


@cache
def synthetic(solute="TN", years=6, every=7, seed=1):
    return cq.published(solute).simulate(years, every, random_seed=seed)


def with_samples(record, values, **options):
    samples = pd.Series(np.asarray(values), record.concentration.index)
    return cq.Record(record.discharge, samples, name=record.name, **options)


def following_flow(power, delay=0, noise=0.15, years=6):
    """Concentration that is a power of the flow ``delay`` days earlier, times lognormal noise."""
    record = synthetic(years=years)
    flow = record.discharge.shift(delay).bfill().ffill()[record.concentration.index]
    errors = np.random.default_rng(0).normal(0, noise, len(flow))
    return with_samples(record, (flow / flow.mean()) ** power * np.exp(errors))


PAPER = {
    "a": 0.4,
    "b": 0.015,
    "sigma": 0.5,
    "rate_scale": 0.35,
    "rate_shape": 0.6,
    "season": np.array([0.1, 0, 0, 0.05]),
}
RIVER = PAPER | {
    "power": 0.7,
    "power_offset": 0.05,
    "shift": -0.8,
    "slow_rate": 0.03,
    "background_sigma": 0.3,
    "drift_sd": 0.15,
    "error_sd": 0.1,
    "error_power": 0.2,
    "symmetry": 0.3,
    "trend": np.array([0.2, 0, 0.1, 0, 0, 0]),
}
