"""The series that a table offers: a column each in a wide table, a group of rows each in a long one."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cqbayes.readers import headings
from cqbayes.readers.agencies import usgs
from cqbayes.readers.numbers import MISSING, NON_DETECT, NUMBER, matches
from cqbayes.readers.table import Table
from cqbayes.records import units

_NOT_VALUES = ("site", "site name", "unit", "code", "zone", "other")
# These hold whole numbers. With decimals, Mo and NO are chemistry.
_COUNTS = ("year", "month", "day", "hour", "counter")


@dataclass(frozen=True, eq=False)
class Choice:
    label: str
    # Other names that choose it exactly.
    aliases: tuple[str, ...]
    column: str
    flow: bool
    # Positions in a long table; None for every row.
    rows: np.ndarray | None = None

    def mask(self, size: int) -> np.ndarray:
        mask = np.zeros(size, bool)
        mask[slice(None) if self.rows is None else self.rows] = True
        return mask


def list_choices(table: Table, time: set[str]) -> list[Choice]:
    columns = [name for name in table.cells.columns if name not in time]
    names = table.role("analyte") if table.heading("analyte") else table.role("code")
    value = table.heading("value")
    if names is not None and value is not None:
        return _long(table, value)
    values = [name for name in columns if holds_values(table, name)]
    if names is not None and len(values) == 1:
        return _long(table, values[0])
    choices = []
    for name in values:
        label = f"{name}: {table.meanings[name]}" if name in table.meanings else name
        aliases = (name, re.sub(r"\s*[(\[].*", "", name), *re.findall(r"\[(.*?)\]", name))
        choices.append(
            Choice(label, (*aliases, usgs.parameter_code(name) or ""), name, headings.names_flow(label))
        )
    return choices


def is_remark(name: str) -> bool:
    """By heading alone. In 'Nitrate (quality checked)' the brackets do not count."""
    if re.match(r"(?:Cd|CD|cd|Nd)(?:$| ?[(\[]|[ _](?:[uµmn]g|total|diss))", name):
        return False  # cadmium and neodymium
    return headings.has_word(re.sub(r"\(.*?\)", "", name), headings.REMARK) or bool(
        re.fullmatch(r"r\d{5}", name)
    )


def is_limit(name: str) -> bool:
    return headings.has_word(re.sub(r"\(.*?\)", "", name), headings.LIMIT)


def holds_values(table: Table, name: str) -> bool:
    cells = table.cells[name]
    if cells.dtype.kind == "M" or headings.fits(name, *_NOT_VALUES) or is_limit(name):
        return False
    places = np.flatnonzero(cells != "")
    sample = filled = cells.iloc[:: len(cells) // 2000 + 1]
    if len(places) < len(cells):
        sample = filled = cells.iloc[places[:: len(places) // 2000 + 1]]
    sample = sample[~matches(sample, f"{MISSING}|{NON_DETECT}")]
    if matches(sample, r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?:[ T].*)?").any():
        return False
    coded = is_remark(name) or headings.fits(name, *_COUNTS)
    if coded and not matches(sample, r"[<>]?\s*\d*[.,]\d+|<\s*\d+").any():
        return False
    if name == "column 1" and matches(sample, r"\d+").all() and sample.is_unique:
        return False  # the row numbers that pandas and R write
    if sample.empty:
        return bool(matches(filled.head(1), NON_DETECT).any() and "<" not in filled.iloc[0])
    # One that is named as a value stays, so that its faults are reported by row.
    return matches(sample, NUMBER).mean() >= 0.5 or (
        headings.names_flow(name) and bool(sample.str.contains(r"\d").any())
    )


def row_units(table: Table) -> pd.Series | None:
    """Each row's unit. A non-detect often has only that of its limit."""
    unit = table.role("unit")
    for role in ("limit unit", "second limit unit"):
        if unit is not None and (other := table.role(role)) is not None:
            unit = unit.where(unit != "", other)
    return unit


def _same(text: str) -> str:
    """One spelling for names that differ only as typing does."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".")


def _long(table: Table, value: str) -> list[Choice]:
    roles = ("analyte", "fraction", "basis", "statistic", "medium", "code")
    blank = pd.Series("", table.cells.index, dtype="str")
    keys = pd.DataFrame({role: blank if (cells := table.role(role)) is None else cells for role in roles})
    written = keys.copy()
    for role in roles:
        keys[role] = keys[role].map({text: _same(text) for text in keys[role].unique()})
    if keys["medium"].nunique() == 1:
        written["medium"] = blank
    unit, short = row_units(table), table.role("short name")
    kinds = blank if unit is None else unit.map({text: units.kind(text) for text in unit.unique()})
    is_usgs = not headings.squash(table.heading("code") or "").startswith("determinand")

    choices = []
    for rows in keys.groupby(list(roles), sort=True).indices.values():
        name, *details, statistic, medium, code = written.iloc[rows[0]]
        if is_usgs and code.isdecimal():
            code = code.zfill(5)
            name = name or table.meanings.get(code) or usgs.PARAMETERS.get(code, "")
        statistic = usgs.STATISTICS.get(statistic.zfill(5), statistic)
        label = ", ".join(filter(None, [name, *details, statistic, medium])) + (f" [{code}]" if code else "")
        aliases = (name, code, code.lstrip("0"), "" if short is None else short.iloc[rows[0]])
        # Values in units that do not convert, or as N and as NO3, are different series.
        own = kinds.iloc[rows]
        stated = own[own != ""].value_counts().index.tolist() or [""]
        own = own.where(own != "", stated[0]).to_numpy()
        for kind in stated:
            flow = kind == units.FLOW or (not kind and headings.names_flow(name))
            text = f"{label} in {kind}" if len(stated) > 1 else label
            choices.append(Choice(text.strip() or value, aliases, value, flow, rows[own == kind]))
    return choices
