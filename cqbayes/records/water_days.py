"""Daily discharge whose day does not start at midnight, such as the UK's from 09:00."""

import re
from dataclasses import replace

import pandas as pd

from cqbayes.errors import InputError
from cqbayes.records.hydrograph import DAY
from cqbayes.records.readings import Readings


def begin_at(flow: Readings, start: str, option: str) -> Readings:
    """The values on plain dates, with the time at which each date's day starts. -15:00 is the day before."""
    match = re.fullmatch(r"(-?)([01]?\d|2[0-3])(?::([0-5]\d)(?::00)?)?", start.strip())
    if match is None:
        raise InputError(
            f"{option} must be a time such as 09:00, or -15:00 for 09:00 the day before, not {start!r}."
        )
    offset = pd.Timedelta(hours=int(match[2]), minutes=int(match[3] or 0)) * (-1 if match[1] else 1)
    times = flow.times.tz_localize(None)
    dates = times.normalize()
    if dates.nunique() < times.nunique():
        flow.refuse(f"{option} is for daily values, and these have several times a day. Leave it out.")
    flow = replace(flow, times=dates, day_start=offset)
    if not offset:
        return flow
    day = "its date" if offset > pd.Timedelta(0) else "the day before its date"
    return flow.note(
        f"each value is the mean of 24 hours from {dates[0] + offset:%H:%M} on {day}, and is placed at their "
        f"middle. {option} sets another start, or 00:00 for calendar days."
    )


def centred(flow: Readings) -> Readings:
    """Each value at the middle of its 24 hours, which is how a record and a saved fit carry the start."""
    if not flow.day_start:
        return flow
    shift = flow.day_start + DAY / 2
    # A value at midnight would pass for the mean of the calendar day that follows.
    return replace(flow, times=flow.times + (shift if shift % DAY else shift - pd.Timedelta(seconds=1)))
