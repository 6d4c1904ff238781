"""`cqbayes reproduce`: the paper's tables, computed again."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    import pandas as pd
    from rich.console import Console

_PREFACE = (
    "The Hii River measurements are not public. Everything here is computed from the published "
    "parameters (Tables 4 and 5), and simulated paths are synthetic."
)
_CLOSED_FORMS = (
    "The paper's quadrature uses 2,048 quantiles, which leave out the slowest recessions; 'exact' is what "
    "cqbayes uses. Parameters are published to four digits, which limits the match in Table 6. "
    "Table 7 prints the mean of TN as 0.1084, and Table A1 as here."
)
_SCHEME = (
    "± is the Monte Carlo error. In Table 1 it is the error that sampling alone would give. The step "
    "never reaches zero exactly, so a hit is a value below 2e-16. The paper does not state its rule, "
    "and at coarse steps the hitting time depends on it."
)
_RESOLUTION = (
    "'limit' is what an endless run of the plain step would give at that resolution. Rare floods carry "
    "much of the variance, so a short run tends to understate both it and its Monte Carlo error (±)."
)


def reproduce(
    simulations: Annotated[
        bool, typer.Option("--simulations", help="Also run Tables 1 to 3 and A1 to A3, in a few minutes.")
    ] = False,
    paths: Annotated[
        int, typer.Option(min=100, help="Paths for Tables 1 to 3. The paper: 1,000,000.")
    ] = 10_000,
    finest: Annotated[float, typer.Option(help="Their smallest step: 0.1, 0.01, 0.001 or 0.0001.")] = 0.001,
    river_paths: Annotated[int, typer.Option(min=2, help="Paths for Tables A1 to A3.")] = 10,
    years: Annotated[float, typer.Option(min=0.01, help="Years in each of those. The paper: 1,000.")] = 20.0,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")] = 1,
) -> None:
    """Compute the paper's tables: as published, by the paper's quadrature, and exactly."""
    from rich.console import Console

    from cqbayes import reproduction

    console, waiting = Console(highlight=False, markup=False), Console(stderr=True)
    console.print(_PREFACE)
    with waiting.status("Computing Tables 6 to 8"):
        table = reproduction.paper_tables()
    _show(console, table.rename(columns={"quadrature": "paper's quadrature"}), "", _like_published)
    console.print(_CLOSED_FORMS)
    if not simulations:
        console.print("Add --simulations for Tables 1 to 3 and A1 to A3.")
        return
    with waiting.status("Simulating") as status:
        table = reproduction.scheme_tests(paths, finest, random_seed=seed, progress=status.update)
    _show(console, table, f", {paths:,} paths", _with_errors)
    console.print(_SCHEME)
    with waiting.status("Simulating") as status:
        table = reproduction.resolution_study(river_paths, years, random_seed=seed, progress=status.update)
    _show(console, table, f", {river_paths:,} paths of {years:g} yr", _with_errors)
    console.print(_RESOLUTION)


def _show(
    console: "Console", table: "pd.DataFrame", suffix: str, cells: Callable[["pd.Series"], dict[str, str]]
) -> None:
    from rich import box
    from rich.table import Column, Table

    for title, part in table.groupby(level="table", sort=False):
        headings = [*part.index.names[2:], *cells(part.iloc[0])]
        columns = (Column(heading, justify="right", overflow="fold") for heading in headings)
        shown = Table("", *columns, box=box.SIMPLE_HEAD)
        shown.show_edge, shown.pad_edge, shown.collapse_padding = False, False, True
        for labels, row in part.iterrows():
            shown.add_row(*map(str, labels[1:]), *cells(row).values())
        console.print(f"\n{title}{suffix}", style="bold")
        console.print(shown)
    console.print()


def _like_published(row: "pd.Series") -> dict[str, str]:
    """One more digit than the paper prints."""
    digits = len(row["published"].partition(".")[2]) + 1
    return {name: value if name == "published" else f"{value:.{digits}f}" for name, value in row.items()}


def _with_errors(row: "pd.Series") -> dict[str, str]:
    cells = {name: f"{value:.4g}" for name, value in row.items() if not name.endswith("_mc")}
    for name in ("plain", "corrected"):
        cells[name] += f" ± {float(format(row[f'{name}_mc'], '.2g')):g}"
    return cells
