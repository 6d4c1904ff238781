"""The reader's options, shared by the commands that take data files."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(
        *names, metavar=metavar, help=text, show_default=False, rich_help_panel="Reading files"
    )


_SERIES = "Heading, analyte or parameter code"
Column = Annotated[str | None, _option("NAME", f"{_SERIES} to read, where there are several.")]
Site = Annotated[str | None, _option("ID", "Site to read, where there are several.")]
Sheet = Annotated[str | None, _option("NAME", "Sheet to read, where several hold data.")]
Unit = Annotated[str | None, _option("UNIT", "Unit of the values in the file, such as ug/L.", "--unit")]
TimeColumn = Annotated[str | None, _option("NAME", "Heading of the dates, where several columns hold dates.")]
Timezone = Annotated[
    str | None, _option("ZONE", "The site's zone, for times that state none: America/New_York, UTC+09:00.")
]
DateOrder = Annotated[str | None, _option("dmy|mdy|ymd", "Order of dates that do not settle it themselves.")]
Decimal = Annotated[str | None, _option(".|,", "Decimal mark of numbers that do not settle it themselves.")]
Encoding = Annotated[str | None, _option("NAME", "Encoding of a file that is not Unicode, such as cp1250.")]
Missing = Annotated[list[str] | None, _option("TEXT", "Another mark for a missing value. May be repeated.")]

# One for each keyword of read_record.
_OPTIONS = {
    "column": Column,
    "site": Site,
    "sheet": Sheet,
    "unit": Unit,
    "time_column": TimeColumn,
    "discharge_column": Annotated[str | None, _option("NAME", f"{_SERIES} of the discharge.")],
    "discharge_site": Annotated[str | None, _option("ID", "Gauge to read, if it differs from --site.")],
    "discharge_sheet": Annotated[str | None, _option("NAME", "Sheet that holds the discharge.")],
    "discharge_unit": Annotated[str | None, _option("UNIT", "Unit of the discharge: m3/s, cfs, L/s.")],
    "discharge_time_column": Annotated[str | None, _option("NAME", "Heading of the discharge's dates.")],
    "timezone": Timezone,
    "discharge_timezone": Annotated[str | None, _option("ZONE", "Zone of the discharge, if it differs.")],
    "date_order": DateOrder,
    "decimal": Decimal,
    "encoding": Encoding,
    "missing": Missing,
    "name": Annotated[str | None, _option("TEXT", "What was sampled, for titles.")],
}


def with_reader_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give a command every option of read_record, in place of its keyword-only parameter `reading`.

    The command receives those that were set, ready for `read_record(discharge, samples, **reading)`.
    """
    signature = inspect.signature(command, eval_str=True)
    parameters = [parameter for parameter in signature.parameters.values() if parameter.name != "reading"]
    parameters += [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in _OPTIONS.items()
    ]

    @functools.wraps(command)
    def wrapper(*args: Any, **given: Any) -> Any:
        reading = {name: value for name in _OPTIONS if (value := given.pop(name, None)) is not None}
        return command(*args, **given, reading=reading)

    wrapper.__dict__["__signature__"] = signature.replace(parameters=parameters)
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper
