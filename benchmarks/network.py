"""Time a batch of quick fits on one and two workers, and scale it to 1,000 sites.

    python benchmarks/network.py [--sites 50] [--years 20] [--model river]

Each finished measurement is kept, so a second run goes on with the next. Delete its folder to start anew.
"""

import argparse
import json
import os
import platform
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd

import cqbayes as cq

NETWORK = 1000


def write_sites(folder: Path, sites: int, years: int) -> None:
    """Synthetic records with daily discharge and weekly samples."""
    rows = []
    for number in range(sites):
        solute = ("TN", "TP", "TOC")[number % 3]
        record = cq.published(solute).simulate(years, 7, random_seed=number)
        record.discharge.rename("discharge_m3s").to_csv(folder / f"flow{number}.csv")
        record.concentration.rename(f"{solute}_mgL").to_csv(folder / f"samples{number}.csv")
        rows.append((f"synthetic {number}", solute, f"flow{number}.csv", f"samples{number}.csv"))
    table = pd.DataFrame(rows, columns=["site", "solute", "discharge", "samples"])
    table[:1].to_csv(folder / "first.csv", index=False)
    table.to_csv(folder / "sites.csv", index=False)


def timed(table: Path, out: Path, model: str, workers: int) -> float:
    """Seconds for the whole command."""
    options = ["--out", out, "--model", model, "--quick", "--workers", str(workers)]
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "cqbayes", "batch", table, *options], check=True)
    return time.perf_counter() - start


def measure(folder: Path, model: str) -> dict[str, float]:
    kept = folder / "seconds.json"
    seconds = json.loads(kept.read_text()) if kept.exists() else {}
    for name, table, out, workers in (
        ("warm-up", "first.csv", "first", 1),
        ("one site", "first.csv", "first", 1),
        ("1", "sites.csv", "1", 1),
        ("2", "sites.csv", "2", 2),
        ("rerun", "sites.csv", "2", 2),
    ):
        if name not in seconds:
            if name != "rerun":  # an interrupted measurement would skip the sites that it had finished
                shutil.rmtree(folder / out, ignore_errors=True)
            seconds[name] = timed(folder / table, folder / out, model, workers)
            kept.write_text(json.dumps(seconds))
    return seconds


def main(sites: int, years: int, model: str, results: Path) -> None:
    folder = results / f"network-{model}-{sites}x{years}"
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / "sites.csv").exists():
        write_sites(folder, sites, years)
    seconds = measure(folder, model)
    if (folder / "1" / "results.csv").read_bytes() != (folder / "2" / "results.csv").read_bytes():
        sys.exit("One and two workers gave different results")

    # One site costs the start-up and a fit; all of them on one worker cost the start-up and every fit.
    start_up = max(seconds["one site"] - (seconds["1"] - seconds["one site"]) / (sites - 1), 0)
    print(f"\n{sites} quick fits of the {model} model with reports, {years} years each, with a warm cache")
    print(f"{platform.machine()}, {os.cpu_count()} cores; start-up {start_up:.0f} s")
    print(f"workers  seconds  s a site  speed-up  hours for {NETWORK:,} sites")
    for workers in ("1", "2"):
        each = (seconds[workers] - start_up) / sites
        hours, gain = (start_up + NETWORK * each) / 3600, seconds["1"] / seconds[workers]
        print(f"{workers:>7}  {seconds[workers]:7.0f}  {each:8.1f}  {gain:8.2f}  {hours:21.1f}")
    size = sum(path.stat().st_size for path in (folder / "1").rglob("*") if path.is_file()) / sites
    print(
        f"Results are identical, and take {size / 1e6:.1f} MB a site: {NETWORK * size / 1e9:.1f} GB in all."
    )
    print(f"A rerun with nothing changed takes {seconds['rerun']:.0f} s.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--sites", type=int, default=50)
    parser.add_argument("--years", type=int, default=20)
    parser.add_argument("--model", choices=("river", "paper"), default="river")
    parser.add_argument("--results", type=Path, default=Path(__file__).parent / "results")
    arguments = parser.parse_args()
    if arguments.sites < 2:
        parser.error("--sites must be at least 2")
    main(**vars(arguments))
