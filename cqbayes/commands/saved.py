"""The commands that start from a saved fit: predict, loads and report."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cqbayes import outputs
from cqbayes.commands.reader_options import DateOrder, TimeColumn
from cqbayes.commands.results import Probability, SavedFit, open_fit, terminal
from cqbayes.errors import InputError
from cqbayes.files import require_writable

if TYPE_CHECKING:
    import pandas as pd

    from cqbayes.result import Fit


def _emit(fit: "Fit", table: "pd.DataFrame", remarks: list[str]) -> None:
    """The table alone goes to standard output, so that it can be piped."""
    table.to_csv(sys.stdout, float_format="%.6g", lineterminator="\n")
    for line in (*(f"Warning: {warning}" for warning in fit.warnings), *remarks):
        terminal(stderr=True).print(line, soft_wrap=True)


def predict(
    fit: SavedFit,
    at: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A file of times. By default, every day.")
    ] = None,
    ci_prob: Probability = 0.9,
    date_order: DateOrder = None,
    time_column: TimeColumn = None,
) -> None:
    """Concentration given the samples and the hydrograph, as CSV: time,median,mean,lower,upper."""
    from cqbayes.readers.reading import read_times

    times = None if at is None else read_times(at, date_order=date_order, time_column=time_column)
    result = open_fit(fit)
    table = result.predict(times, ci_prob=ci_prob)
    blank, remarks = table["median"].isna(), [f"Concentrations are in {result.record.unit}."]
    if blank.any():
        remarks.append(
            f"{blank.sum():,} times have no discharge and are blank; the first is {blank.idxmax()}."
        )
    if (beyond := table.pop("extrapolated") & ~blank).any():
        remarks.append(
            f"{beyond.sum():,} times are extrapolated, outside the sampled period or flows; "
            f"the first is {beyond.idxmax()}."
        )
    _emit(result, table, remarks)


def loads(
    fit: SavedFit,
    period: Annotated[
        str, typer.Option(metavar="month|year|water_year", help="What to sum over.")
    ] = "water_year",
    above: Annotated[
        float | None, typer.Option(metavar="LIMIT", help="Give the days above this concentration instead.")
    ] = None,
    water_year_start: Annotated[
        int, typer.Option(metavar="MONTH", min=1, max=12, help="Its first month.")
    ] = 10,
    ci_prob: Probability = 0.9,
) -> None:
    """Loads in kg with intervals, or days above a limit, as CSV."""
    result = open_fit(fit)
    options: dict[str, Any] = {"period": period, "ci_prob": ci_prob, "water_year_start": water_year_start}
    table = result.loads(**options) if above is None else result.exceedance(above, **options)
    short = int((~table["complete"]).sum())
    _emit(
        result,
        table,
        [f"Incomplete periods: {short}. Each total is of the covered share alone."] * bool(short),
    )


def report(
    fit: SavedFit,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="By default, report.html beside the fit.")
    ] = None,
) -> None:
    """Write the HTML report of a saved fit."""
    result = open_fit(fit)
    path = out or (fit if fit.is_dir() else fit.parent) / outputs.REPORT
    if path.suffix == ".nc" or (path.exists() and path.samefile(fit)):
        raise InputError(f"{path} would replace a saved fit. Give --out a name that ends in .html.")
    require_writable(path.parent)
    result.report(path)
    terminal().print(f"Wrote {path}", soft_wrap=True)
