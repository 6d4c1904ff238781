"""From the rows of one series to its readings, in m³/s or mg/L."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from cqbayes.readers import censoring, headings
from cqbayes.readers.choices import Choice, row_units
from cqbayes.readers.numbers import matches, read_numbers
from cqbayes.readers.options import Options
from cqbayes.readers.table import Table
from cqbayes.readers.times import read_time, time_columns
from cqbayes.records import cleaning, units
from cqbayes.records.readings import Readings
from cqbayes.records.units import Unit
from cqbayes.wording import listing, quoted

_UNIT_LINE = re.compile(r"(?i)(?:\b(?:units?|einheit|unités?)\b|単位)[\s:=]*(.*)")


def extract(table: Table, choice: Choice, options: Options) -> Readings:
    table = _without_checks(table)
    columns = time_columns(table, options)
    times, time_notes = read_time(table, columns, options, noon=not options.flow)
    table = replace(table, cells=table.cells.drop(columns=list(columns.values())))
    numbers = read_numbers(table.cells[choice.column], table.delimiter, options, table.place)
    readings = Readings(table.source, times, numbers.values, np.zeros(len(times), bool), table.rows)
    for note in (*table.notes, *time_notes, *numbers.notes, *_mixtures(table, choice, times)):
        readings = readings.note(note)

    readings = cleaning.blank_codes(replace(readings, name=_name(table, choice)))
    readings, factors = _factors(readings, table, choice, options)
    readings = replace(readings, values=readings.values * factors)
    signed = ~np.isnan(readings.values)
    if options.flow:
        readings = readings.note_each(
            (numbers.below | numbers.above) & signed, "took {} marked < or > as exact"
        )
    else:
        below, above, notes = censoring.remark_flags(table, choice)
        for note in notes:
            readings = readings.note(note)
        readings = readings.note_each(
            (above | numbers.above) & signed, "took {} marked as above a limit as exact"
        )
        readings = _censor(readings, table, choice, options, below | numbers.below, factors)
    return cleaning.drop_missing(readings.leave_out(np.asarray(times.isna()), "with no date"))


def _without_checks(table: Table) -> Table:
    """Blanks and spikes test the laboratory, not the river. Replicates are real samples."""
    if (activity := table.role("activity")) is not None:
        checks = matches(activity, r".*(?:blank|spike|reference (?:sample|material)).*")
        table = table.leave_out(checks, "of quality-control blanks, spikes or reference samples")
    if (status := table.role("status")) is not None:
        table = table.leave_out(matches(status, "rejected"), "that the agency marks as rejected")
    if not len(table.rows):
        table.refuse("every row of this series is a quality-control sample or was rejected. Choose another.")
    return table


def _mixtures(table: Table, choice: Choice, times: pd.DatetimeIndex) -> list[str]:
    """A warning if most times repeat and an unrecognised column tells the repeats apart."""
    if choice.rows is not None or times.is_unique or times.duplicated(keep=False).mean() <= 0.5:
        return []
    for name, cells in table.cells.drop(columns=choice.column).items():
        if cells.nunique() < len(cells) / 2 and not pd.MultiIndex.from_arrays([times, cells]).has_duplicates:
            return [
                f"rows at the same time differ in {name!r} and were read as one series. If that column holds "
                "sites or analytes, name it 'site' or 'analyte'."
            ]
    return []


def _name(table: Table, choice: Choice) -> str:
    if choice.rows is None and choice.column in table.meanings:
        return units.without_unit(table.meanings[choice.column])
    name = units.without_unit(re.sub(r"^Value (?=\[)", "", choice.label))
    return "concentration" if re.fullmatch(r"(?i)column \d+|value|", name) else name


def _factors(
    readings: Readings, table: Table, choice: Choice, options: Options
) -> tuple[Readings, np.ndarray | float]:
    """What to multiply the values by, with the resulting unit set and noted."""
    option = options.name("unit")
    words = set(headings.words(choice.column))
    paired = (
        []
        if choice.rows is not None
        else [n for n in table.cells.columns if set(headings.words(n)) ^ words in ({"unit"}, {"units"})]
    )
    written = table.cells[paired[0]] if paired else row_units(table)
    texts = [] if written is None else [text for text in written.unique() if text]
    if choice.rows is None and not paired:
        # In a wide table a column of units may be the other series'.
        texts = [text for text in texts if (units.flow_unit(text) is not None) == options.flow]
        texts = [] if units.in_heading(choice.label, flow=options.flow) and len(texts) < 2 else texts
    stated = {text: units.read_unit(text, flow=options.flow) for text in texts}
    found = set(stated.values()) or _unit_nearby(table, choice, options)

    if options.unit is not None and len(set(stated.values())) < 2:
        unit = units.read_unit(options.unit, flow=options.flow)
        if found and unit not in found:
            labels = listing(sorted(other.label for other in found))
            readings = readings.note(f"{option} says {unit.label}, which overrides the file's {labels}.")
        found, stated = {unit}, {}
    if not found:
        return cleaning.assume_unit(readings, options.flow, option), 1.0
    if len({unit.target for unit in found}) > 1 or (len(found) > 1 and not stated):
        labels = listing(sorted(unit.label for unit in found))
        fix = "Keep the rows of one of them." if stated else f"Set {option} to the one that applies."
        table.refuse(f"the file states several units ({labels}). {fix}")
    for unit in sorted(found, key=lambda unit: unit.label):
        readings = cleaning.adopt_unit(readings, unit, options.flow, option)
    if written is None or not stated:
        return readings, unit.factor

    factors = written.map({text: unit.factor for text, unit in stated.items()}).to_numpy(
        float, na_value=np.nan
    )
    bare = np.isnan(factors) & ~np.isnan(readings.values)
    if options.unit is not None:
        unit = units.read_unit(options.unit, flow=options.flow)
    elif bare.any() and len(found) > 1:
        table.refuse(f"some values have no unit ({readings.where(bare)}). Set {option} to theirs.")
    readings = readings.note_each(bare, f"took {{}} with no unit to be in {unit.label}")
    return readings, np.nan_to_num(factors, nan=unit.factor)


def _unit_nearby(table: Table, choice: Choice, options: Options) -> set[Unit]:
    """The unit in the heading, else on a line that is labelled as giving it, else anywhere in the titles."""
    if unit := units.in_heading(choice.label, flow=options.flow):
        return {unit}
    if choice.column in table.meanings and not options.flow:
        # A USGS description ends with its unit, which is then no mass concentration.
        return {units.read_unit(table.meanings[choice.column].rpartition(",")[2], flow=False)}
    convertible = units.flow_unit if options.flow else units.mass_unit
    labelled = [match[1] for line in table.remarks if (match := _UNIT_LINE.search(line))]
    if found := {unit for text in labelled for unit in units.all_units(text, flow=options.flow)}:
        return found
    for text in labelled:
        if not units.flow_unit(text) and not (options.flow and units.mass_unit(text)):
            unit = units.in_heading(f"({text})", flow=options.flow)
            if unit is not None and (len(table.cells.columns) < 3 or not choice.flow):
                return {unit}
    lines = [line for line in table.remarks if convertible(line)]
    # A title that describes several columns gives each its own unit.
    words = set(headings.words(choice.label))
    about = [line for line in lines if words <= set(headings.words(line))]
    return {unit for line in about or lines for unit in units.all_units(line, flow=options.flow)}


def _censor(
    readings: Readings,
    table: Table,
    choice: Choice,
    options: Options,
    below: np.ndarray,
    factors: np.ndarray | float,
) -> Readings:
    """Mark the non-detects and give each its limit as its value."""
    values = readings.values
    limits = np.full(len(values), np.nan)
    analytical = True
    for name, own_units in censoring.limit_columns(table, choice):
        read = read_numbers(table.cells[name], table.delimiter, options, table.place).values
        analytical &= censoring.is_analytical(name)
        scale = _limit_factors(name, own_units, readings.unit, factors)
        limits = np.where(np.isnan(limits) & (read > 0), read * scale, limits)
    has_limit = ~np.isnan(limits)
    if analytical and table.heading("condition") is None:
        # Where no column states the condition, a detection limit speaks for itself.
        blank = (table.cells[choice.column] == "").to_numpy(bool)
        implied = ~below & has_limit & ((values < limits) | (blank & ~below.any()))
        readings = readings.note_each(implied, "took {} blank or under the stated limit as below that limit")
        values, below = np.where(implied, limits, values), below | implied
    filled = has_limit & ((below & np.isnan(values)) | (values <= 0))
    readings = readings.note_each(filled & ~below, "took {} of zero or less as below the stated limit")
    values, below = np.where(filled, limits, values), below | filled

    unknown = below & np.isnan(values) & (table.cells[choice.column].str.count(r"\d") == 0).to_numpy(bool)
    if unknown.any():
        if not (values > 0).any():
            table.refuse(f"{quoted(choice.label)} has only non-detects with no limit. Write them like <0.01.")
        floor = values[values > 0].min()
        readings = readings.note_each(
            unknown,
            f"took {{}} with no limit as below {floor:g} {readings.unit}, the smallest positive value",
            "non-detect",
        )
        values = np.where(unknown, floor, values)
    return replace(readings, values=values, censored=below)


def _limit_factors(
    name: str, written: pd.Series | None, target: str, default: np.ndarray | float
) -> np.ndarray:
    """NaN where a limit's unit cannot be converted to that of the values."""
    if written is None:
        unit = units.mass_unit(name)
        return np.asarray(unit.factor if unit is not None and unit.target == target else default)
    read = {text: units.read_unit(text, flow=False) for text in written.unique() if text}
    factors = {text: u.factor if u.target.lower() == target.lower() else np.nan for text, u in read.items()}
    return np.where(written == "", default, written.map(factors).to_numpy(float, na_value=np.nan))
