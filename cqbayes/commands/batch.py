"""cqbayes batch."""

from pathlib import Path
from typing import Annotated

import typer

from cqbayes.commands.results import Draws, Likelihood, Memory, ModelName, Out, Quick, terminal


def batch(
    sites: Annotated[
        Path, typer.Argument(metavar="SITES", help="A table of site, solute, discharge and samples files.")
    ],
    out: Out,
    model: ModelName = "river",
    likelihood: Likelihood = None,
    memory: Memory = None,
    quick: Quick = False,
    draws: Draws = 500,
    seed: Annotated[
        int, typer.Option(metavar="N", min=0, help="With its names, gives each site's seed.")
    ] = 1,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="The most local workers. By default, one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="An existing Dask scheduler: tcp://HOST:PORT.")
    ] = None,
) -> None:
    """Fit many sites on Dask. A rerun skips those that are finished and unchanged."""
    import cqbayes as cq

    table = cq.batch(
        sites,
        out,
        model,
        likelihood=likelihood,
        memory=memory,
        quick=quick,
        draws=draws,
        random_seed=seed,
        workers=workers,
        scheduler=scheduler,
        progress=True,
    )

    from cqbayes.network.store import INDEX

    terminal().print(f"Open {out / INDEX}", soft_wrap=True)
    if (table["status"] == "failed").any():
        raise typer.Exit(1)
