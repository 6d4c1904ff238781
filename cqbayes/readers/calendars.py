"""Tables with a column for each day of the month, or for each month, as tables with a row for each day."""

import calendar
import re
from collections import defaultdict

import numpy as np
import pandas as pd

from cqbayes.readers import dates, headings
from cqbayes.readers.codes import MISSING
from cqbayes.readers.grid import Grid
from cqbayes.readers.numbers import NUMBER, matches
from cqbayes.readers.table import Table, distinct

_FILLER = re.compile(rf"{MISSING}|-.*|0(?:[.,]0*)?|9{{3,}}(?:[.,]\d*)?", re.IGNORECASE)
_FEW_CODES = 3


def read(grid: Grid) -> Table | None:
    head = grid.lines(0, 100)
    start = next((i for i, line in enumerate(head) if _day_columns(line) or _month_columns(line)), None)
    if start is None:
        return None
    header = [head[start][0].lstrip("#/% "), *head[start][1:]]
    lines = [(line + [""] * len(header))[: len(header)] for line in grid.lines(start + 1, len(grid))]
    # Repeated headers, comments, a row of units and footers are no rows of data.
    data = np.array([line != head[start] and _holds_data(line) for line in lines], bool)
    if not data.any():
        return None
    wide = pd.DataFrame(lines, columns=distinct(header), dtype="str")[data].reset_index(drop=True)
    by_day = bool(families := _day_columns(header))
    stem, places = next(iter(families.items())) if by_day else ("", _month_columns(header))
    remarks = next((p for s, p in families.items() if s != stem and headings.is_remark(s)), None)
    if remarks is None and places[1] - places[0] == 2 and places[-1] + 1 < len(header):
        remarks = [place + 1 for place in places]
    spread = {*places, *(remarks or ()), *(place for family in families.values() for place in family)}
    rest = wide.iloc[:, [i for i in range(len(header)) if i not in spread]]
    if (found := _year_and(rest, "month" if by_day else "day")) is None:
        return None
    years, others, used = found

    row, step = (axis.ravel() for axis in np.indices((len(wide), len(places))))
    month, day = (others[row], step + 1) if by_day else (step + 1, others[row])
    values = wide.iloc[:, places].to_numpy().ravel()
    real = np.array(
        [d <= calendar.monthrange(y, int(m))[1] for y, m, d in zip(years[row], month, day, strict=True)]
    )
    stray = ~real & np.array([not _FILLER.fullmatch(value) for value in values])
    if stray.any() and len(used) == 1:
        return None  # a value on 30 February: these are 31 sites, sampled once a month
    name = stem if headings.names_flow(stem) or headings.names_other_quantity(stem) else "Value"
    cells = rest[[n for n in rest if n not in used and _describes(rest[n])]].iloc[row].reset_index(drop=True)
    cells["Date"] = [f"{y}-{m:02}-{d:02}" for y, m, d in zip(years[row], month, day, strict=True)]
    cells[name] = values
    if remarks is not None:
        cells["Flag"] = wide.iloc[:, remarks].to_numpy().ravel()
    around = head[:start] + [line for line, kept in zip(lines, data, strict=True) if not kept]
    titles = tuple(" ".join(dict.fromkeys(filter(None, line))) for line in around if any(line))
    rows = grid.rows[start + 1 :][data][row]
    table = Table(grid.source, cells.astype("str"), rows, grid.delimiter, titles, grid.notes, grid.sheet)
    table = table.note(f"read a column for each {'day of the month' if by_day else 'month'}.")
    return table.assign("value", name).take(real | stray)


def _holds_data(line: list[str]) -> bool:
    comment = line[0].startswith("#") and not _FILLER.fullmatch(line[0])
    return not comment and sum(bool(re.match(r"-?\d", cell)) for cell in line) > 1


def _day_columns(header: list[str]) -> dict[str, list[int]]:
    """Runs of headings that count from 1 to 31, such as Flow1 to Flow31, by the rest of the heading."""
    families = defaultdict(list)
    for place, cell in enumerate(header if len(header) > 31 else []):
        if match := re.fullmatch(r"(\D*)(\d\d?)(\D*)", cell):
            families[f"{match[1]} {match[3]}".strip(" _")].append((int(match[2]), place))
    return {
        stem: [place for _, place in sorted(found)]
        for stem, found in sorted(families.items(), key=lambda item: headings.is_remark(item[0]))
        if sorted(day for day, _ in found) == list(range(1, 32))
    }


def _month_columns(header: list[str]) -> list[int]:
    """The places of January to December."""
    found = [
        (dates.month_number(cell), place) for place, cell in enumerate(header if len(header) > 13 else [])
    ]
    found = [(month, place) for month, place in found if month]
    return [place for _, place in found] if [month for month, _ in found] == list(range(1, 13)) else []


def _year_and(rest: pd.DataFrame, part: str) -> tuple[np.ndarray, np.ndarray, list[str]] | None:
    """Each row's year, its month or day, and the columns that gave them."""
    pattern = dates.PARTS[part]
    years = [name for name in rest if matches(rest[name], dates.YEAR).all()]
    if year := headings.find(years, "year") or next(iter(years), None):
        place = list(rest).index(year)
        fitting = [name for name in rest if matches(rest[name], pattern).all()]
        beside = [name for name in list(rest)[max(place - 1, 0) : place + 2][::-1] if name in fitting]
        if other := headings.find(fitting, part) or next(iter(beside), None):
            return rest[year].to_numpy(int), rest[other].to_numpy(int), [year, other]
    # A month written as its first day settles the order of day and month by itself.
    year, month = f"(?P<year>{dates.YEAR})", f"(?P<month>{pattern})"
    spellings = (
        f"{year}[-/.]?{month}(?:[-/.]0?1)?",
        f"(?:0?1[-/.])?{month}[-/.]{year}",
        f"{month}[-/.]0?1[-/.]{year}",
    )
    for name in rest if part == "month" else ():
        for spelling in spellings:
            if (found := rest[name].str.extract(f"^{spelling}(?:[ T]00:00.*)?$")).notna().all(axis=None):
                return found["year"].to_numpy(int), found["month"].to_numpy(int), [name]
    return None


def _describes(cells: pd.Series) -> bool:
    """Whether a column says what the row is about, and is no statistic of its month."""
    name = str(cells.name)
    if headings.fits(name, "site", "site name", "analyte", "code", "unit"):
        return True
    if headings.is_remark(name) or headings.fits(name, "date"):
        return False
    codes = matches(cells, r"\d*").all() and (
        cells.nunique() <= _FEW_CODES or matches(cells, r"\d{5,}").all()
    )
    return bool(codes or not matches(cells, NUMBER).any())
