"""Japan's MLIT Water Information System: a row of value and flag pairs for each day or month."""

import calendar
import re

import numpy as np
import pandas as pd

from cqbayes.errors import InputError
from cqbayes.readers.grid import Grid
from cqbayes.readers.table import Table

# Missing, station closed, not registered. A provisional value (*) is kept.
_NO_VALUE = ("$", "#", "-")


def read(grid: Grid) -> Table | None:
    head = grid.lines(0, 30)
    steps = [line[1] for line in head if len(line) > 40 and line[1] in ("1時", "1日")]
    if not steps:
        return None
    records = []
    site = year = ""
    for row, line in zip(grid.rows, grid.lines(0, len(grid)), strict=True):
        key = line[0] if line else ""
        if key == "観測所記号" and len(line) > 1:
            site = line[1]
        elif match := re.fullmatch(r"(\d{4})年", key):
            year = match[1]
        elif key[:1].isdigit():
            if steps[0] == "1時":
                times = [f"{key.split()[0]} {hour}:00 JST" for hour in range(1, 25)]
            elif year and (match := re.fullmatch(r"(0?[1-9]|1[0-2])月", key)):
                days = calendar.monthrange(int(year), int(match[1]))[1]
                times = [f"{year}-{match[1]}-{day}" for day in range(1, days + 1)]
            else:
                raise InputError(f"{grid.source}, row {row}: expected a month under a year such as 2004年.")
            line += [""] * 63
            for time, value, flag in zip(times, line[1::2], line[2::2], strict=False):
                records.append((row, site, time, "" if flag in _NO_VALUE else value))
    if not records:
        return None
    # Only the title says what was measured: stage and rainfall come in the same layout.
    titles = [line[0] for line in head if line]
    title = next((text for text in titles if re.search("流量|水位|雨量", text)), "value")
    heading = "流量 (m³/s)" if "流量" in title else title
    cells = pd.DataFrame([record[1:] for record in records], columns=["site", "time", heading], dtype="str")
    return Table(grid.source, cells, np.array([r[0] for r in records]), ",", (), grid.notes, grid.sheet)
