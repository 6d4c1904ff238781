"""A data frame as a table."""

import numpy as np
import pandas as pd

from cqbayes.readers.table import Table, distinct


def from_frame(frame: pd.DataFrame | pd.Series, source: str) -> Table:
    """Rows are numbered by position from 0, as `iloc` takes them."""
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    columns = [
        ("" if name is None else name, frame.index.get_level_values(level))
        for level, name in enumerate(frame.index.names)
        if name is not None or not pd.api.types.is_numeric_dtype(frame.index.get_level_values(level))
    ]
    columns += [(name, column) for name, column in frame.items() if name != "geometry"]
    names = distinct(
        " ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name, _ in columns
    )
    cells = {name: _cells(pd.Series(column.array)) for name, (_, column) in zip(names, columns, strict=True)}
    table = Table(source, pd.DataFrame(cells), np.arange(len(frame)))
    if table.cells.empty:
        table.refuse("there are no rows.")
    return table


def _cells(column: pd.Series) -> pd.Series:
    if isinstance(column.dtype, pd.PeriodDtype):
        return column.dt.to_timestamp()
    if column.dtype.kind == "M":
        return pd.Series(pd.DatetimeIndex(column))
    text = column.astype("str").fillna("").str.strip()
    # Codes and years become floats in a column with blanks.
    return text.str.removesuffix(".0") if column.dtype.kind == "f" else text
