"""The command line."""

import gc
import sys
import warnings
from typing import Annotated

import typer

from cqbayes._version import __version__
from cqbayes.commands.batch import batch
from cqbayes.commands.demo import demo
from cqbayes.commands.fit import fit
from cqbayes.commands.inspect import inspect
from cqbayes.commands.reproduce import reproduce
from cqbayes.commands.saved import loads, predict, report
from cqbayes.errors import FitWarning, InputError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for command in (demo, inspect, fit, predict, loads, report, batch, reproduce):
    app.command()(command)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"cqbayes {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """How concentration follows river flow, and how sure you can be."""


def main() -> None:
    warnings.simplefilter("ignore", FitWarning)  # the commands print these themselves
    gc.set_threshold(100_000)  # imports and graphs make many objects and little garbage
    try:
        app(prog_name="cqbayes")
    except (InputError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(1)
    finally:
        gc.freeze()  # spares a last collection at exit
