"""Unit spellings, and their factors to m³/s and mg/L."""

import re
import unicodedata
from dataclasses import dataclass

from cqbayes.errors import InputError

FLOW = "m³/s"
MASS = "mg/L"


@dataclass(frozen=True)
class Unit:
    """A value in `label`, times `factor`, is a value in `target`."""

    label: str
    target: str
    factor: float = 1.0


def _per(amount: str, of: str, power: int = 1) -> str:
    """A pattern for a ratio: a/b, a per b, a_b, a.b-1 or ab."""
    exponent = "3" if power == 3 else "1"
    return rf"(?:{amount})[ _.·*-]*(?:/|per|p)?[ _-]*(?:{of})(?:\^?-{exponent})?"


_SECOND, _DAY, _HOUR = "seconds?|sec|s", "days?|d", "hours?|hr|h"
_LITRE = r"lit(?:re|er)s?|dm\^?3|l"
_CUBIC_METRE = r"m(?:\^|\*\*)?3|cubic[ _]met(?:re|er)s?|cu\.? ?m"
_CUBIC_FOOT = r"ft(?:\^|\*\*)?3|cubic[ _]f(?:ee|oo)t|cu\.? ?ft"
_CFS = 0.3048**3

_FLOWS = (
    (_per(_CUBIC_METRE, _SECOND) + "|cms|cumecs?", Unit(FLOW, FLOW)),
    (_per(_CUBIC_FOOT, _SECOND) + "|cfs|cusecs?", Unit("ft³/s", FLOW, _CFS)),
    (_per(_LITRE, _SECOND), Unit("L/s", FLOW, 1e-3)),
    (_per(_LITRE, "minutes?|min"), Unit("L/min", FLOW, 1e-3 / 60)),
    (_per(_CUBIC_METRE, _HOUR), Unit("m³/h", FLOW, 1 / 3600)),
    (_per(_CUBIC_METRE, _DAY), Unit("m³/d", FLOW, 1 / 86400)),
    (_per("ml|megalit(?:re|er)s?", _DAY), Unit("ML/d", FLOW, 1e3 / 86400)),
    (_per("mgal", _DAY) + "|mgd", Unit("Mgal/d", FLOW, 3785.411784 / 86400)),
)

# The basis may sit inside the unit, as in "mg N/L" or "µg-P/l".
_BASIS = r"(?:[ _-]?(?:n|p|c|s|si|no3|no2|nh4|po4|so4|sio2|caco3|o2|cl)(?:-[nps])?)?"
_MASSES = (
    (_per(f"(?:mg|milligram(?:me)?s?){_BASIS}", _LITRE) + "|ppm", Unit(MASS, MASS)),
    (_per(f"(?:[uμ]g|mcg|microgram(?:me)?s?){_BASIS}", _LITRE) + "|ppb", Unit("µg/L", MASS, 1e-3)),
    (_per(f"(?:ng|nanogram(?:me)?s?){_BASIS}", _LITRE), Unit("ng/L", MASS, 1e-6)),
    (rf"g{_BASIS} ?(?:/ ?l|l\^?-1)", Unit("g/L", MASS, 1e3)),
    (_per(f"mg{_BASIS}", r"m\^?3|m(?=\^?-3)", 3), Unit("mg/m³", MASS, 1e-3)),
    (_per(f"g{_BASIS}", r"m\^?3|m(?=\^?-3)", 3), Unit("g/m³", MASS)),
    (_per("kg", r"m\^?3|m(?=\^?-3)", 3), Unit("kg/m³", MASS, 1e3)),
)


def _find(text: str, spellings: tuple[tuple[str, Unit], ...]) -> Unit | None:
    # NFKC turns ³ into 3, ㎥ into m3 and the micro sign into mu.
    plain = unicodedata.normalize("NFKC", text).replace("−", "-")
    plain = re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-z0-9])", " ", plain).lower()
    for pattern, unit in spellings:
        if re.search(rf"(?<![^\W_])(?:{pattern})(?![^\W_]|/)", plain):
            return unit
    return None


def flow_unit(text: str) -> Unit | None:
    """The unit of discharge that a heading or comment names, if any."""
    return _find(text, _FLOWS)


def mass_unit(text: str) -> Unit | None:
    """The unit of mass concentration that a heading or comment names, if any."""
    return _find(text, _MASSES)


def stated_unit(text: str, *, flow: bool) -> Unit:
    """The meaning of text that is known to be a unit. Samples may keep any unit; discharge may not."""
    if not flow:
        return mass_unit(text) or Unit(text.strip(), text.strip())
    if unit := flow_unit(text):
        return unit
    known = ", ".join(unit.label for _, unit in _FLOWS)
    raise InputError(
        f"{text!r} is not a unit of discharge that can be converted to m³/s. "
        f"Set discharge_unit (--discharge-unit) to one of {known}, or convert the values first."
    )


def in_heading(text: str, *, flow: bool) -> Unit | None:
    """The unit that a column's heading gives."""
    if flow:
        return flow_unit(text)
    return mass_unit(text) or (Unit("turbidity units", "turbidity units") if "turb" in text.lower() else None)
