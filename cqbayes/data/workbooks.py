"""The sheets of a workbook as grids of text, so that one set of rules reads every kind of file."""

import datetime as dt
import io

from cqbayes.data.grid import Grid, from_rows
from cqbayes.data.options import Options
from cqbayes.data.wording import listing, quoted
from cqbayes.errors import InputError


def read_sheets(data: bytes, name: str, options: Options) -> list[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = book.sheet_names
        wanted = [t for t in titles if options.sheet is None or t.casefold() == options.sheet.casefold()]
        sheets = {t: book.get_sheet_by_name(t).to_python(skip_empty_area=False) for t in wanted}
    except CalamineError as error:
        raise InputError(
            f"{name} cannot be opened as a workbook ({error}). Save it again, without a password, or as CSV."
        ) from None
    if not sheets:
        raise InputError(
            f"{name} has no sheet {options.sheet!r}. Set {options.name('sheet')} to one of "
            f"{listing([quoted(title) for title in titles], 40)}."
        )
    return [
        from_rows(
            name if len(titles) == 1 else f"{name}, sheet {quoted(title)}",
            [[_text(cell) for cell in row] for row in rows],
            title,
        )
        for title, rows in sheets.items()
    ]


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, dt.datetime):
        # Times filled down by a formula drift by milliseconds.
        return str((cell + dt.timedelta(seconds=0.5)).replace(microsecond=0))
    if isinstance(cell, dt.date):
        return f"{cell} 00:00:00"
    if isinstance(cell, dt.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(cell)
