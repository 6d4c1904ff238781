"""cqbayes fit."""

from pathlib import Path
from typing import Annotated, Any

import typer

from cqbayes import outputs
from cqbayes.commands.reader_options import with_reader_options
from cqbayes.commands.results import (
    Draws,
    Likelihood,
    Memory,
    ModelName,
    Out,
    Overwrite,
    Quick,
    Seed,
    claim,
    show,
    terminal,
)
from cqbayes.files import write_together


@with_reader_options
def fit(
    discharge: Annotated[Path, typer.Argument(help="The discharge file.")],
    samples: Annotated[
        Path | None, typer.Argument(help="The samples file, unless the first holds both.")
    ] = None,
    *,
    out: Out,
    model: ModelName = "river",
    likelihood: Likelihood = None,
    memory: Memory = None,
    quick: Quick = False,
    draws: Draws = 500,
    seed: Seed = None,
    overwrite: Overwrite = False,
    reading: dict[str, Any],
) -> None:
    """Calibrate a model to a river, and write fit.nc, summary.csv and report.html."""
    import cqbayes as cq

    claim(out, outputs.NAMES, overwrite)
    record = cq.read_record(discharge, samples, **reading)
    result = cq.fit(
        record,
        model,
        likelihood=likelihood,
        memory=memory,
        quick=quick,
        draws=draws,
        random_seed=seed,
        progress=True,
    )
    try:
        files = outputs.result_files(result)
    except Exception:
        result.save(rescued := out / f"unreported-{result.random_seed}.nc")
        terminal(stderr=True).print(f"The report failed, but the fit is saved as {rescued}", soft_wrap=True)
        raise
    write_together({out / name: data for name, data in files.items()})
    show(result)
    terminal().print(f"Wrote {', '.join(outputs.NAMES)} in {out}", soft_wrap=True)
