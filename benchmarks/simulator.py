"""The simulator's speed, accuracy and scaling: python benchmarks/simulator.py [THREADS]."""

import sys
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import signal

from cqbayes.paper.published import published
from cqbayes.reproduction.quadrature import with_paper_rule
from cqbayes.simulation.concentration import memory_paths
from cqbayes.simulation.hydrographs import discharge_paths
from cqbayes.simulation.steps import abi_jaber_coefficients, abi_jaber_step
from cqbayes.theory.floods import averaged_moments

DAYS = 11_323  # 31 years
RIVER = published("TN")


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def paper_seconds(flow: np.ndarray, days: int = 30) -> float:
    """One 31-year path at Δt = 0.01 and N = 2,048 in plain NumPy, scaled up from a stretch."""
    process, rng = RIVER.process, np.random.default_rng(1)
    rates, weights = with_paper_rule(process).rates._nodes(np)
    step = abi_jaber_coefficients(rates * 0.01, process.sigma, corrected=False)

    def run() -> None:
        m = weights * process._numbers().mean()
        for q in np.repeat(flow[:days], 100):
            m = abi_jaber_step(m, weights * (process.a + process.b * q), step, rng)
            m.sum()

    return seconds(run) * DAYS / days


def relative_errors(paths: int = 100, threads: int | None = None) -> tuple[float, float]:
    """The errors in the mean and the variance of daily paths, against equations (9) and (10).

    Rare floods would drown a 1% error in Monte Carlo noise. So the variance that discharge causes comes
    from the simulator's response to one day's pulse, and only the noise's variance is sampled.
    """
    process, exact = RIVER.process, RIVER.process._numbers()
    quiet = replace(process, a=0.0, sigma=0.0, discharge=replace(process.discharge, mean=0.0))
    response = memory_paths(quiet, np.eye(1, 10 * DAYS)[0], 1.0, seed=1)[0]
    cumulants, correlation = averaged_moments(RIVER.floods, 1.0, np.arange(1, response.size))
    overlaps = signal.correlate(response, response)[response.size - 1 :]
    driven = cumulants[1] * (overlaps[0] + 2 * overlaps[1:] @ correlation)
    steady = np.full(500, process.discharge.mean)
    m = memory_paths(process, steady, 1.0, seed=1, paths=100 * paths, threads=threads)
    return float(m.mean() / exact.mean() - 1), float((driven + m.var()) / exact.variance() - 1)


def simulator_speed(paths: int = 200, threads: int | None = None) -> dict[str, float]:
    """A 31-year daily path in a batch, against the paper's resolution and the NumPy reference."""
    flow = discharge_paths(RIVER.floods, DAYS, 1.0, seed=1)[0]

    def batch(days: int, paths: int = paths, compiled: bool = True) -> float:
        def run() -> None:
            memory_paths(
                RIVER.process, flow[:days], 1.0, seed=1, paths=paths, threads=threads, compiled=compiled
            )

        return seconds(run) / paths * DAYS / days

    batch(2)  # compiles
    ours, reference, paper = batch(DAYS), batch(500, compiled=False), paper_seconds(flow)
    mean_error, variance_error = relative_errors(threads=threads)
    return {
        "seconds per path": ours,
        "seconds per path at the paper's resolution": paper,
        "times faster than the paper's resolution": paper / ours,
        "times faster than the NumPy reference": reference / ours,
        "the same for a single path": batch(500, 1, compiled=False) / batch(DAYS, 1),
        "relative error of the mean": mean_error,
        "relative error of the variance": variance_error,
    }


def paths_scaling(paths: int = 20, threads: int | None = None) -> dict[str, float]:
    """The growth of time and of peak memory with ten times the paths."""
    flow = discharge_paths(RIVER.floods, DAYS, 1.0, seed=1)[0]

    def run(count: int, times: int = 1) -> None:
        for _ in range(times):
            memory_paths(RIVER.process, flow, 1.0, seed=1, paths=count, threads=threads)

    def peak(count: int) -> int:
        tracemalloc.start()
        run(count)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    run(1)  # compiles
    # Stretches of equal length, in turn, so that a drift in the machine's speed cancels.
    ratios = [10 * seconds(lambda: run(10 * paths)) / seconds(lambda: run(paths, 10)) for _ in range(5)]
    few, many = peak(paths), peak(10 * paths)
    return {"time ratio": float(np.median(ratios)), "memory ratio": many / few, "peak MB": many / 1e6}


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else None
    for name, value in (simulator_speed(threads=count) | paths_scaling(threads=count)).items():
        print(f"{name:<45} {value:.4g}")
