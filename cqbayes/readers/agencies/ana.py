"""Brazil's HidroWeb, which gives a day twice where it has both a raw and a checked value."""

from cqbayes.readers.table import Table

_RAW, _CHECKED = "1", "2"


def explain(table: Table) -> Table:
    level, site = table.find("NivelConsistencia"), table.heading("site")
    if level is None or site is None or "value" not in table.roles:
        return table
    cells = table.cells
    day = cells[site] + " " + cells["Date"]
    checked = (cells[level] == _CHECKED) & (cells[table.roles["value"]] != "")
    replaced = (cells[level] == _RAW) & day.isin(day[checked])
    return table.leave_out(replaced.to_numpy(bool), "of raw values for days that have a checked one")
