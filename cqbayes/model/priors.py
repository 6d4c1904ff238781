"""The parameters that can have a prior, and the forms that a prior can take."""

import difflib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

from cqbayes.errors import InputError
from cqbayes.theory.arrays import is_symbolic
from cqbayes.theory.site import TREND_TERMS


class Parameter(NamedTuple):
    switch: str | None  # the part of the model that it belongs to
    low: float = 0.0
    high: float = math.inf
    size: int | None = None


PARAMETERS = {
    "level": Parameter(None),
    "flow_share": Parameter(None, high=1.0),
    "a": Parameter(None),
    "b": Parameter(None),
    "sigma": Parameter(None),
    "rate_scale": Parameter(None, 1e-3, 500.0),
    "rate_shape": Parameter("long", 0.15, 30.0),
    "season": Parameter(None, -math.inf, size=4),
    "slow_sd": Parameter("slow"),
    "slow_rate": Parameter("slow", 1e-4, 1e3),
    "drift_share": Parameter("both slow", high=1.0),
    "power": Parameter("power", -math.inf),
    "power_offset": Parameter("power"),
    "shift": Parameter("shift", -math.inf),
    "trend": Parameter("trend", -math.inf, size=TREND_TERMS),
    "error_sd": Parameter("measurement_error"),
    "error_power": Parameter("measurement_error", -math.inf),
    "symmetry": Parameter("flexible_marginal", high=1.0),
}
_ABOVE_ZERO = ("level", "sigma", "slow_sd")  # at zero, samples would have no density

# Model files and saved fits can name these and nothing else, so reading one never runs foreign code.
_DISTRIBUTIONS = {
    "Beta": ("alpha", "beta"),
    "Exponential": ("lam",),
    "Gamma": ("alpha", "beta"),
    "HalfNormal": ("sigma",),
    "LogNormal": ("mu", "sigma"),
    "Normal": ("mu", "sigma"),
    "StudentT": ("nu", "mu", "sigma"),
    "Uniform": ("lower", "upper"),
}


@dataclass(frozen=True)
class Named:
    """A PyMC distribution by name."""

    distribution: str
    arguments: tuple[tuple[str, float], ...]

    def __str__(self) -> str:
        return f"{self.distribution}({', '.join(f'{key}={value:g}' for key, value in self.arguments)})"

    @property
    def support(self) -> tuple[float, float]:
        if self.distribution == "Uniform":
            return self.arguments[0][1], self.arguments[1][1]
        signed = self.distribution in ("Normal", "StudentT")
        return -math.inf if signed else 0.0, 1.0 if self.distribution == "Beta" else math.inf


@dataclass(frozen=True, eq=False)
class Custom:
    """A user's own prior. A saved fit keeps only its description."""

    description: str
    source: Any = None

    def __str__(self) -> str:
        return self.description


type Prior = float | Named | Custom


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    known = list(known)
    close = difflib.get_close_matches(str(name), known, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return InputError(f"There is no {kind} {name!r}.{hint} Choose from {', '.join(known)}.")


def parse(name: str, given: Any) -> Prior:
    if name not in PARAMETERS:
        raise unknown_name("parameter", name, PARAMETERS)
    _, low, high, _ = PARAMETERS[name]
    if isinstance(given, Named | Custom):
        return given
    if _is_number(given):
        if not low <= given <= high or (given == 0 and name in _ABOVE_ZERO):
            start = "above" if name in _ABOVE_ZERO else "from"
            raise InputError(f"{name} is fixed at {given:g}, outside its range: {start} {low:g} to {high:g}.")
        if name == "power" and given == 0:
            raise InputError("power is fixed at 0, which makes the driver constant. Fix b at 0 instead.")
        return float(given)
    if is_symbolic(given):
        from pymc.printing import str_for_dist

        return Custom(str_for_dist(given).rpartition("~ ")[2], given)
    if hasattr(given, "create_variable"):
        return Custom(str(given), given)
    if isinstance(given, Mapping) and set(given) == {"custom"}:
        return Custom(str(given["custom"]))
    if not isinstance(given, Mapping) or "distribution" not in given:
        raise InputError(
            f"The prior of {name} is {given!r}. Give a number, a table such as "
            "{'distribution': 'LogNormal', 'mu': 0, 'sigma': 1}, or an object with create_variable(name)."
        )
    prior = _named(name, dict(given))
    if max(low, prior.support[0]) >= min(high, prior.support[1]):
        raise InputError(f"The prior of {name}, {prior}, has no mass in its range of {low:g} to {high:g}.")
    return prior


def _named(name: str, given: dict[str, Any]) -> Named:
    distribution = given.pop("distribution")
    if not isinstance(distribution, str) or distribution not in _DISTRIBUTIONS:
        raise unknown_name("distribution", distribution, _DISTRIBUTIONS)
    wanted = _DISTRIBUTIONS[distribution]
    if set(given) != set(wanted):
        raise InputError(
            f"The prior of {name} has {', '.join(given) or 'no numbers'}: give {', '.join(wanted)}."
        )
    for key, value in given.items():
        if not _is_number(value) or (value <= 0 and key not in ("mu", "lower", "upper")):
            raise InputError(f"The prior of {name} has {key} = {value!r}, which {distribution} cannot take.")
    return Named(distribution, tuple((key, float(given[key])) for key in wanted))


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def as_table(prior: Prior) -> Any:
    """The form that ``parse`` reads back."""
    if isinstance(prior, Named):
        return {"distribution": prior.distribution, **dict(prior.arguments)}
    return {"custom": prior.description} if isinstance(prior, Custom) else prior
