"""Numbers that stand for no value: the usual ones, those that a file declares, and those that stand out."""

import re

import numpy as np

from cqbayes.readers.options import Options
from cqbayes.records import cleaning
from cqbayes.records.readings import Readings

# Such as 9999, 999.9, or the 6999 and 7999 of Campbell loggers; and -9, -88 or -777.
_NINES = re.compile(r"[679]999|9{2,}(?:\.9+)?")
_NEGATIVE = re.compile(r"-(?:[679]999|(\d)\1+(?:\.\1+)?|9(?:\.9+)?)")
# A laboratory's noise about zero is smaller than this, and than the usual value.
_NOISE = 70
# Times the largest other value: rare for a flood, and beyond any.
_FAR, _VERY_FAR = 5, 50
# By chance, a maximum of four digits hardly ever recurs this often.
_OFTEN = 3


def blank_sentinels(
    readings: Readings, declared: tuple[str, ...], signed: np.ndarray, options: Options
) -> Readings:
    """`signed` marks values written with < or >, which are limits and no codes."""
    numbers = (float(code) for code in declared if code[-1].isdecimal())
    readings = cleaning.blank_codes(readings, (*cleaning.MISSING_CODES, *numbers))
    values = readings.values[~np.isnan(readings.values) & ~signed]
    codes = []
    if (values < 0).any() and (values > 0).any():
        noise = min(float(np.median(values[values > 0])), _NOISE)
        codes = [x for x in np.unique(values[values < -noise]) if _NEGATIVE.fullmatch(f"{x:.15g}")]
    while len(values) and _NINES.fullmatch(text := f"{(top := values.max()):.15g}"):
        repeats, values = int((values == top).sum()), values[values < top]
        digits = len(text.replace(".", ""))
        if not (values > 0).any() or not _is_code(digits, repeats, top / values.max()):
            if digits > 2:
                hint = f"If it is a code for no value, set {options.name('missing')} to {text}."
                readings = readings.note(f"kept {text}, the largest value. {hint}")
            break
        codes.append(top)
    return cleaning.blank_codes(readings, tuple(codes))


def _is_code(digits: int, repeats: int, ratio: float) -> bool:
    if digits >= 4:
        return ratio > _FAR or repeats >= _OFTEN
    return ratio > (_FAR if repeats > 1 else _VERY_FAR)
