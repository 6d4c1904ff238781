"""One clock for both series: the site's standard time, which has no repeated or skipped hour."""

import datetime as dt
import re
import zoneinfo

import numpy as np
import pandas as pd

from cqbayes.errors import InputError

# Hours east of UTC. Names that two regions share have their North American or British meaning.
_STANDARD = {
    **{"UTC": 0, "UT": 0, "GMT": 0, "Z": 0, "WET": 0, "CET": 1, "MEZ": 1, "EET": 2, "JST": 9, "KST": 9},
    **{"AWST": 8, "ACST": 9.5, "AEST": 10, "CHST": 10, "NZST": 12, "NST": -3.5, "AST": -4, "EST": -5},
    **{"CST": -6, "MST": -7, "PST": -8, "AKST": -9, "HST": -10, "HAST": -10, "SST": -11},
}
_SUMMER = {
    **{"BST": "GMT", "WEST": "WET", "CEST": "CET", "MESZ": "MEZ", "EEST": "EET", "ACDT": "ACST"},
    **{"AEDT": "AEST", "NZDT": "NZST", "NDT": "NST", "ADT": "AST", "EDT": "EST", "CDT": "CST"},
    **{"MDT": "MST", "PDT": "PST", "AKDT": "AKST", "HDT": "HST", "HADT": "HAST"},
}


def offsets(text: str) -> tuple[dt.timedelta, dt.timedelta] | None:
    """The offset from UTC of a label such as EDT or +09:00, and that of its standard time."""
    text = text.strip().upper()
    if (name := _SUMMER.get(text, text)) in _STANDARD:
        standard = dt.timedelta(hours=_STANDARD[name])
        return standard + dt.timedelta(hours=text in _SUMMER), standard
    if match := re.fullmatch(r"(?:UTC|GMT)? ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", text):
        offset = dt.timedelta(hours=int(match[2]), minutes=int(match[3] or 0)) * int(match[1] + "1")
        return offset, offset
    return None


def zone(name: str, place: str = "") -> dt.tzinfo:
    if fixed := offsets(name):
        return dt.timezone(fixed[0])
    try:
        return zoneinfo.ZoneInfo(name.strip())
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"{place}{name!r} is not a time zone. Give a name such as America/New_York, or an offset "
            "such as UTC+09:00."
        ) from None


def standard_time(tz: dt.tzinfo, year: int) -> dt.timezone:
    """The zone's winter offset, whichever hemisphere it is in."""
    both = (pd.Timestamp(year, month, 15, 12, tz=tz).utcoffset() for month in (1, 7))
    return dt.timezone(min(offset or dt.timedelta() for offset in both))


def is_daily(times: pd.DatetimeIndex) -> bool:
    """Whether every time that is not missing is at midnight. The first few usually settle it."""
    walls = (part.dropna().tz_localize(None).to_numpy() for part in (times[:10], times))
    return all((wall == wall.astype("datetime64[D]")).all() for wall in walls)


def localize(times: pd.DatetimeIndex, tz: dt.tzinfo) -> tuple[pd.DatetimeIndex, np.ndarray]:
    """Wall-clock times in a zone, and which of them its clock changes leave in doubt.

    In the repeated hour, times are summer time until they step back. Any other time in that hour,
    and a time in the skipped hour, is read as standard time.
    """
    local = times.tz_localize(tz, ambiguous="NaT", nonexistent="NaT")
    doubtful = np.asarray(local.isna())
    if not doubtful.any():
        return local, doubtful
    wall = times.to_numpy()
    backwards = wall[0] > wall[-1]
    summer = np.zeros(len(times), bool)
    places = np.flatnonzero(doubtful)[:: -1 if backwards else 1]
    days = wall[places].astype("datetime64[D]")
    for night in np.split(places, np.flatnonzero(days[1:] != days[:-1]) + 1):
        back = np.flatnonzero(np.diff(wall[night]) <= np.timedelta64(0, "s"))
        if len(back):
            summer[night[: back[0] + 1]] = True
            doubtful[night] = False
    return times.tz_localize(tz, ambiguous=summer, nonexistent=pd.Timedelta(hours=1)), doubtful


def common_clock(series: list[pd.DatetimeIndex], site: str | None, other: str | None) -> dt.timezone | None:
    """The site's zone if it is given, else a local zone that the data or `other` state, else UTC."""
    year = series[0].max().year
    if site is not None:
        return standard_time(zone(site), year)
    zones = [times.tz for times in series if times.tz is not None and not is_daily(times)]
    stated = [standard_time(tz, year) for tz in zones + ([zone(other)] if other else [])]
    return next((clock for clock in stated if clock.utcoffset(None)), stated[0] if stated else None)
