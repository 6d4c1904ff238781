"""Layouts and codes that a file does not explain by itself. Agencies' headings are in `headings`."""

from cqbayes.readers.agencies import eccc, egret, ehyd, mlit, usgs
from cqbayes.readers.grid import Grid
from cqbayes.readers.table import Table, find_table


def to_table(grid: Grid, strict: bool) -> Table | None:
    return mlit.read(grid) or eccc.read_months(grid) or ehyd.read(grid) or find_table(grid, strict)


def explain(table: Table) -> Table:
    return egret.explain(eccc.explain(usgs.explain(table)))
