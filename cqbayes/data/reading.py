"""From files or data frames to a record."""

from os import PathLike

import pandas as pd

from cqbayes.data.record import Record


def read_record(discharge: str | PathLike[str], samples: str | PathLike[str]) -> Record:
    """Read two plain CSV files: time first, value last."""
    flow, table = (pd.read_csv(path, index_col=0) for path in (discharge, samples))
    censored = table["remark"] == "<" if "remark" in table else None
    return Record(flow.iloc[:, -1], table.iloc[:, -1], censored=censored)


def read_times(path: str | PathLike[str]) -> pd.DatetimeIndex:
    """The times in a file, in its row order."""
    return pd.DatetimeIndex(pd.read_csv(path).iloc[:, 0])
