"""Months and years as they are typed."""

import re
from typing import Annotated

import typer

from cqbayes.errors import InputError

_MONTHS = "january february march april may june july august september october november december"

Months = Annotated[
    str | None, typer.Option(metavar="3-7", help="Only these months: 3-7, Mar-Jul, 11-2 or 1,6,7.")
]
FirstMonth = Annotated[
    int, typer.Option(metavar="MONTH", min=1, max=12, help="The water year's first month.")
]


def read_months(text: str | None) -> list[int] | None:
    """A range may pass through December."""
    if text is None:
        return None
    months = []
    for part in text.split(","):
        ends = [_month(word.strip().lower()) for word in re.split("[-–]", part)]
        if len(ends) > 2 or 0 in ends:
            raise InputError(f"--months is {text!r}: give months from 1 to 12, as in 3-7, Mar-Jul or 1,6,7.")
        months += [(ends[0] + step - 1) % 12 + 1 for step in range((ends[-1] - ends[0]) % 12 + 1)]
    return months


def _month(word: str) -> int:
    """Zero if it is none."""
    names = enumerate(_MONTHS.split(), 1)
    found = (n for n, name in names if word in (str(n), f"{n:02}", name, name[:3]))
    return next(found, 0)


def read_years(text: str | None, option: str) -> int | tuple[int, int] | None:
    if text is None:
        return None
    if not (match := re.fullmatch(r"\s*(\d{4})\s*(?:[-–]\s*(\d{4})\s*)?", text)):
        raise InputError(f"{option} is {text!r}: give a year, or a group of years such as 1995-1999.")
    return (int(match[1]), int(match[2])) if match[2] else int(match[1])
