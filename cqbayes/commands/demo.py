"""cqbayes demo."""

from pathlib import Path
from typing import Annotated

import typer

from cqbayes import outputs
from cqbayes.commands.results import Out, Overwrite, Quick, claim, show, terminal
from cqbayes.files import write_together

_INPUTS = ("synthetic_discharge.csv", "synthetic_samples.csv")
_STATIONARY = tuple(f"stationary/{name}" for name in outputs.NAMES)


def demo(
    out: Out = Path("demo"),
    quick: Quick = False,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="Seed of the record and the fits.")] = 1,
    overwrite: Overwrite = False,
) -> None:
    """The whole job on a synthetic record made from the paper's total nitrogen parameters."""
    from rich.table import Table

    import cqbayes as cq

    claim(out, (*outputs.NAMES, *_STATIONARY, *_INPUTS), overwrite)
    river, console = cq.published("TN"), terminal()
    console.print("Synthetic record: 31 years of daily flow and weekly samples. These are not measurements.")
    record = river.simulate(years=31, every=7, random_seed=seed)
    conditional, stationary = (
        cq.fit(record, "paper", likelihood=name, quick=quick, random_seed=seed, progress=True)
        for name in ("conditional", "stationary")
    )
    series = record.discharge.rename("discharge_m3s"), record.concentration.rename("synthetic_TN_mgL")
    files = outputs.result_files(conditional)
    files |= zip(_STATIONARY, outputs.result_files(stationary).values(), strict=True)
    files |= {name: values.to_csv().encode() for name, values in zip(_INPUTS, series, strict=True)}
    write_together({out / name: data for name, data in files.items()})
    show(conditional)

    # a, b and σ² are known only as products with the seasonal level, so the truth takes the fit's.
    summaries, truth = [fit.summary() for fit in (stationary, conditional)], river.process
    assert river.season and isinstance(truth.rates, cq.GammaRates)
    units = river.season.level / summaries[0].loc["season_level", "mean"]
    true = {"peak_lag": truth._numbers().peak_lag(), "a": truth.a * units, "b": truth.b * units}
    true |= {
        "sigma": truth.sigma * units**0.5,
        "rate_scale": truth.rates.scale,
        "rate_shape": truth.rates.shape,
    }
    paper = conditional.paper_estimate().summary()
    table = Table(
        "", "true", "paper's\nestimate", "stationary\nlikelihood", "conditional\nlikelihood", box=None
    )
    for name, value in true.items():
        cells = ("{mean:.3g} ({lower:.3g}-{upper:.3g})".format(**summary.loc[name]) for summary in summaries)
        table.add_row(name, f"{value:.3g}", f"{paper[name]:.3g}", *cells)
    console.print("\nAgainst the values that generated the synthetic record (90% intervals):", style="bold")
    console.print(table)
    for warning in stationary.warnings:
        console.print(f"Warning, stationary fit: {warning}", style="bold yellow")
    console.print(f"\nOpen {out / outputs.REPORT}", soft_wrap=True)
