"""The remark and limit columns that belong to a column of concentrations."""

import re

import numpy as np
import pandas as pd

from cqbayes.readers import headings
from cqbayes.readers.choices import Choice, holds_values, is_limit, is_remark
from cqbayes.readers.numbers import NON_DETECT, matches
from cqbayes.readers.table import Table
from cqbayes.records import units

_BELOW = (
    rf"{NON_DETECT}|u|uj|lt|[<≤＜].*|(?:left[- ]?)?censored|(?:.*[,:\[ ])?'?(?:<|less_?than)'?(?:[,:\]].*)?"
)
_ABOVE = r"[>≥].*|gt|.*above .*limit.*"
_YES, _NO = "true|t|yes|y|1", "false|f|no|n|0"
_TRUE_IS_BELOW = re.compile(r"cen|cens|censor(?:ed|ing)?|nondetects?|non|not|nd|bdl|below|less")
_FALSE_IS_BELOW = re.compile(r"detect(?:ed)?|uncen|uncensored")
_FILLER = re.compile(r"value|result|detection|reporting|method|quantitation|of|is|than|lab|non|not|left")


def remark_flags(table: Table, choice: Choice) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """The rows that a remark puts below a limit and above one, and notes on remarks that were not used."""
    names = [name for name in table.cells.columns if name != choice.column and _holds_remarks(table, name)]
    if (condition := table.heading("condition")) is not None:
        # The Water Quality Portal has dozens of codes and comments, most of them about other things.
        names = own = [condition, *(name for name in names if "measurequalifier" in headings.squash(name))]
    else:
        own = _belonging(table, choice, names)
    below, above = np.zeros((2, len(table.rows)), bool)
    for name in own:
        below |= _below(name, table.cells[name])
        above |= matches(table.cells[name], _ABOVE)
    unused = (
        [] if own else [name for name in names if not _stem(name) and _below(name, table.cells[name]).any()]
    )
    notes = [
        f"the non-detects in {name!r} were taken to be another column's. If not, move it beside this one."
        for name in unused
    ]
    return below, above, notes


def limit_columns(table: Table, choice: Choice) -> list[tuple[str, pd.Series | None]]:
    """Columns of limits, the preferred first, each with its own units if the table gives them."""
    if table.heading("limit") is not None:
        roles = ("limit", "second limit")
        return [(name, table.role(f"{role} unit")) for role in roles if (name := table.heading(role))]
    names = [
        name
        for name in table.cells.columns
        if name != choice.column
        and _is_text(table, name)
        and is_limit(name)
        and not _holds_remarks(table, name)
        if not {"unit", "units", "type"} & set(headings.words(name))
    ]
    return [(name, None) for name in _belonging(table, choice, names)]


def is_analytical(name: str) -> bool:
    """A column called just 'limit' may be a legal one, which most values are under."""
    return is_limit(re.sub(r"(?i)limit", "", name)) or bool(re.search(r"(?i)det|report|quant", name))


def _is_text(table: Table, name: str) -> bool:
    return table.cells[name].dtype.kind != "M"


def _holds_remarks(table: Table, name: str) -> bool:
    if not _is_text(table, name):
        return False
    cells = table.cells[name]
    if is_remark(name) and is_limit(name):
        return not matches(cells, r".*\d[.,]\d.*|[1-9]\d+|[2-9]").any()
    if is_remark(name):
        return not holds_values(table, name)
    return bool((cells == "<").any())


def _below(name: str, cells: pd.Series) -> np.ndarray:
    if headings.has_word(name, _TRUE_IS_BELOW):
        return matches(cells, f"{_BELOW}|{_YES}")
    if headings.has_word(name, _FALSE_IS_BELOW):
        return matches(cells, f"{_BELOW}|{_NO}")
    return matches(cells, _BELOW)


def _stem(name: str) -> set[str]:
    """The words of a heading that say which analyte it is about."""
    name = re.sub(r"^[pr](?=\d{5}$)|^column \d+$| #\d+$", "", units.without_unit(name))
    roles = (headings.REMARK, headings.LIMIT, _FILLER)
    return {word for word in headings.words(name) if not any(role.fullmatch(word) for role in roles)}


def _belonging(table: Table, choice: Choice, names: list[str]) -> list[str]:
    """Those of `names` that describe the chosen column: by a shared name, else by standing beside it."""
    if choice.rows is not None or not names:
        return names
    order = list(table.cells.columns)
    values = [name for name in order if name == choice.column or holds_values(table, name)]
    stems = {name: _stem(name) for name in values}
    own, loose = [], []
    for name in names:
        stem = _stem(name)
        owners = [value for value in values if stem and stem == stems[value]]
        owners = owners or [
            value for value in values if stem and stem < stems[value] and not "".join(stem).isdigit()
        ]
        if len(owners) != 1:
            loose.append(name)
        elif owners == [choice.column]:
            own.append(name)
    analytes = [name for name in values if name == choice.column or not headings.names_flow(name)]
    if own or not loose or len(analytes) == 1:
        return own or loose
    # EGRET puts each remark before its value, and most laboratories after it.
    before = order.index(loose[0]) < order.index(analytes[0])
    step, place = -1 if before else 1, order.index(choice.column)
    while 0 <= (place := place + step) < len(order) and order[place] not in values:
        if order[place] in loose:
            own.append(order[place])
    return own
