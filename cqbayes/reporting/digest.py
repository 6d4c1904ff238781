"""A fit's answers about its river, found once for the terminal, the report and the files."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import pandas as pd

from cqbayes.reporting.subject import Subject


@dataclass(frozen=True, eq=False)
class Digest:
    """Each is the public method's own result, or None where the fit's verdicts say why there is none."""

    signatures: pd.DataFrame
    lag: pd.Series | None
    loads: pd.DataFrame | None
    mean_load: pd.Series | None
    trend: pd.DataFrame | None
    years: pd.DataFrame | None


_KEPT: WeakKeyDictionary[Subject, Digest] = WeakKeyDictionary()


def digest(fit: Subject) -> Digest:
    if fit not in _KEPT:
        has = {answer: level != "unavailable" for answer, (level, _) in fit.verdicts.items()}
        _KEPT[fit] = Digest(
            fit.signatures(),
            fit.lag() if has["lag"] else None,
            fit.loads() if has["loads"] else None,
            fit.mean_load() if has["loads"] else None,
            fit.trend(by_flow=True) if has["trend"] else None,
            fit.flow_normalised() if has["trend"] else None,
        )
    return _KEPT[fit]
