"""Environment and Climate Change Canada: numbered parameters, and a layout with a column for each month."""

import calendar
from dataclasses import replace

import numpy as np
import pandas as pd

from cqbayes.readers.grid import Grid
from cqbayes.readers.headings import squash
from cqbayes.readers.table import Table

_FLOW, _LEVEL = "Discharge (m³/s)", "Water level (m)"
_PARAMETERS = {
    "1": _FLOW,
    "2": _LEVEL,
    "6": f"Daily {_FLOW}",
    "3": f"Daily {_LEVEL}",
    "47": _FLOW,
    "46": _LEVEL,
}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def explain(table: Table) -> Table:
    names = {squash(name): name for name in table.cells.columns}
    parameter = names.get("param") or names.get("parameterparametre")
    if "id" not in names or parameter is None or not table.cells[parameter].isin(_PARAMETERS).all():
        return table
    renamed = {names[key]: "Value" for key in ("flow", "level") if key in names and "value" not in names}
    if len(renamed) > 1:
        return table
    cells = table.cells.rename(columns={names["id"]: "Station", **renamed})
    cells[parameter] = cells[parameter].map(_PARAMETERS)
    return replace(table, cells=cells)


def read_months(grid: Grid) -> Table | None:
    """Rows of ID, PARAM, YEAR and DD, with a value for that day of each month."""
    head = [[cell.lower() for cell in line] for line in grid.lines(0, 10)]
    start = next(
        (i for i, line in enumerate(head) if {"id", "param", "year", "dd", *_MONTHS} <= set(line)), -1
    )
    if start < 0:
        return None
    rows, records = [], []
    for row, line in zip(grid.rows[start + 1 :], grid.lines(start + 1, len(grid)), strict=True):
        cell = dict(zip(head[start], line, strict=False))
        year, day = cell.get("year", ""), cell.get("dd", "")
        if not (year.isdecimal() and day.isdecimal()):
            continue
        for number, month in enumerate(_MONTHS, 1):
            if cell.get(month) or int(day) <= calendar.monthrange(int(year), number)[1]:
                rows.append(row)
                records.append((cell["id"], cell["param"], f"{year}-{number}-{day}", cell.get(month, "")))
    cells = pd.DataFrame(records, columns=["ID", "PARAM", "Date", "Value"], dtype="str")
    return Table(grid.source, cells, np.array(rows), ",", (), grid.notes, grid.sheet) if rows else None
