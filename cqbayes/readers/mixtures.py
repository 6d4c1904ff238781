"""Finding several series in rows that passed for one, whatever the heading of the column that parts them."""

import re

import numpy as np
import pandas as pd

from cqbayes.readers import headings, titles
from cqbayes.readers.choices import Choice
from cqbayes.readers.codes import MISSING
from cqbayes.readers.columns import has_decimals, holds_limits, is_label, tally
from cqbayes.readers.numbers import READING, matches
from cqbayes.readers.options import Options
from cqbayes.readers.table import Table
from cqbayes.records.readings import Readings
from cqbayes.wording import listing, quoted

_REPLICATE = r"(?:.*[^a-z])?(?:rep|r[eé]pli[ck]\w*|dup|dupli\w*|split|bottle|aliquot|qa|qc)(?:[^a-z].*)?"
# Fewer rows than this with a label in common are chance, or a few repeated analyses.
_FEWEST = 3
# A second series shows in this share of all rows, or in this many.
_SHARE, _MANY = 0.1, 10
# Storms are sampled several times a day, so days must repeat more than times to mean two sites.
_SHARE_OF_DAYS = 0.25


def refuse_mixture(
    table: Table, choice: Choice, readings: Readings, remarks: list[str], options: Options
) -> None:
    """`readings` has one entry for each of the table's rows."""
    site = table.heading("site")
    if not site and (sites := titles.several_sites(table)):
        table.refuse(
            f"its titles name several sites: {listing(list(map(quoted, sites)))}. Save each in its own file."
        )
    if table.codes and site and choice.rows is not None:
        return  # the agency's own columns say what a series is
    if readings.times.is_monotonic_increasing and readings.times.is_unique and (options.flow or site):
        return
    rows = pd.DataFrame({"time": readings.times.tz_localize(None), "value": readings.values})
    # Downloads that overlap repeat a time with its value, and are one series.
    rows = rows.dropna().drop_duplicates()
    days = rows["time"].dt.normalize()
    repeats, shuffled = rows["time"].duplicated().any(), not rows["time"].is_monotonic_increasing
    explained = {choice.column, *remarks, *table.unit_columns.values(), table.heading("unit")}
    for name in table.texts():
        if name in explained or not _may_part(table, name):
            continue
        labels = table.cells[name].iloc[rows.index]
        may_be_sites = _holds_names(table, name) and (not site or headings.fits(name, "site"))
        if repeats and _parts(rows["time"], labels, 0 if options.flow else _SHARE, _MANY):
            why = "rows at the same time differ in"
        elif may_be_sites and not options.flow and _parts(days, labels, _SHARE_OF_DAYS, len(rows)):
            why = "rows on the same day differ in"
        elif may_be_sites and shuffled and _in_blocks(rows["time"], labels):
            why = "the dates start again for each value of"
        else:
            continue
        table.refuse(
            f"{why} {name!r}, so they look like several series: {tally(labels, 60)}. Choose one with "
            f"{options.name('where')}, as in {f'{name}={labels.iloc[0]}'!r}. If they are one series, set "
            f"{options.name('ignore_column')} to {name!r}."
        )


def _may_part(table: Table, name: str) -> bool:
    if headings.fits(name, "year", "month", "day", "hour", "minute") or holds_limits(table, name):
        return False
    if re.fullmatch(_REPLICATE, " ".join(headings.words(name))) or not is_label(table, name):
        return False
    return not matches(table.sample(name), _REPLICATE).any()


def _holds_names(table: Table, name: str) -> bool:
    """Words, or numbers too long to be counts."""
    sample = table.sample(name)
    numbers = matches(sample, f"{READING}|{MISSING}")
    return not has_decimals(table, name) and bool((~numbers | matches(sample, r"\d{4,}")).all())


def _parts(times: pd.Series, labels: pd.Series, share: float, many: int) -> bool:
    """Whether the labels tell repeated times apart, as those of series that run side by side do."""
    pairs = pd.DataFrame({"time": times, "label": labels}).drop_duplicates()
    parted = int(pairs["time"].duplicated().sum())
    if parted < max(_FEWEST, min(share * len(times), many)) or len(pairs) < _SHARE * len(times):
        return False
    # Something measured, such as a temperature, takes more values than any one time has rows.
    if matches(labels.head(100), r"-?\d{1,3}(?:[.,]\d+)?|-?\d+[.,]\d+|").all() and (
        labels.nunique() > pairs["time"].value_counts().max()
    ):
        return False
    shared = pairs["time"].duplicated(keep=False).groupby(pairs["label"]).agg(["sum", "mean"])
    return bool(((shared["sum"] >= _FEWEST) & (shared["mean"] > _SHARE_OF_DAYS)).any())


def _in_blocks(times: pd.Series, labels: pd.Series) -> bool:
    """Whether each label has one run of rows, and two long runs cover much the same period."""
    if (labels != labels.shift(fill_value=labels.iloc[0])).sum() != labels.nunique() - 1:
        return False
    spans = times.groupby(labels).agg(["min", "max", "size"]).query(f"size >= {_MANY}").sort_values("min")
    first, last = spans["min"].to_numpy(), spans["max"].to_numpy()
    overlap = np.minimum(np.maximum.accumulate(last)[:-1], last[1:]) - first[1:]
    return bool((overlap > (last - first)[1:] / 2).any())
