"""EGRET's Sample table, which gives each concentration as an interval among many derived columns."""

from dataclasses import replace

from cqbayes.readers.table import Table


def explain(table: Table) -> Table:
    names = {name.lower(): name for name in table.cells.columns}
    if not {"date", "conclow", "conchigh", "uncen"} <= names.keys():
        return table
    kept = [names[key] for key in ("date", "uncen", "conchigh", "q") if key in names]
    return replace(table, cells=table.cells[kept])
