"""Time and peak memory of reading long discharge files: python benchmarks/reading.py [ROWS]."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HEADERS = {
    "ISO dates": "time,discharge_m3s\n",
    "quoted, day first": '"Date","Flow (L/s)"\n',
    "USGS RDB": "agency_cd\tsite_no\tdatetime\ttz_cd\t1_00060\t1_00060_cd\n5s\t15s\t20d\t6s\t14n\t10s\n",
}
LINES = {
    "ISO dates": "{day:%Y-%m-%d} CLOCK:00,VALUE\n",
    "quoted, day first": '"{day:%d/%m/%Y} CLOCK",VALUE\n',
    "USGS RDB": "USGS\t01234567\t{day:%Y-%m-%d} CLOCK\tEST\tVALUE\tA\n",
}


def write(path: Path, layout: str, rows: int) -> None:
    import datetime as dt
    import random

    random.seed(1)
    clocks = [f"{minute // 60:02}:{minute % 60:02}" for minute in range(0, 1440, 5)]
    with path.open("w") as file:
        file.write(HEADERS[layout])
        for number, start in enumerate(range(0, rows, len(clocks))):
            line = LINES[layout].format(day=dt.date(1970, 1, 1) + dt.timedelta(number))
            file.writelines(
                line.replace("CLOCK", clock).replace("VALUE", f"{random.lognormvariate(3, 1):.3f}")
                for clock in clocks[: rows - start]
            )


def measure(path: str) -> None:
    from cqbayes.readers.inspection import inspect_file

    start, work = time.perf_counter(), time.process_time()
    values = inspect_file(path, flow=True)["values"]
    seconds, work = time.perf_counter() - start, time.process_time() - work
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)
    print(f"{values:>10,} values {seconds:6.1f} s ({work:4.1f} s of CPU) {peak:5.2f} GB")


def main(rows: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "flow.txt")
        for layout in LINES:
            for size in (rows // 10, rows):
                write(path, layout, size)
                print(f"{layout:<18}", end="", flush=True)
                # A process for each, so that the peak is its own.
                subprocess.run([sys.executable, __file__, "--measure", path], check=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(sys.argv[2])
    else:
        main(int(sys.argv[1]) if sys.argv[1:] else 5_000_000)
