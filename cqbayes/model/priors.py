"""The forms that a prior can take."""

import difflib
import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import scipy  # its stats is slow to import, and loads when it is first used

from cqbayes.components.catalogue import PARAMETERS
from cqbayes.components.component import Value
from cqbayes.errors import InputError
from cqbayes.theory.arrays import is_symbolic
from cqbayes.theory.driver import LONGEST_SHIFT

# Model files and saved fits can name these and nothing else, so reading one never runs foreign code.
# Each takes PyMC's arguments, and gives the same law in SciPy, which draws without compiling.
_DISTRIBUTIONS: dict[str, Callable[..., Any]] = {
    "Beta": lambda alpha, beta: scipy.stats.beta(alpha, beta),
    "Exponential": lambda lam: scipy.stats.expon(scale=1 / lam),
    "Gamma": lambda alpha, beta: scipy.stats.gamma(alpha, scale=1 / beta),
    "HalfNormal": lambda sigma: scipy.stats.halfnorm(scale=sigma),
    "LogNormal": lambda mu, sigma: scipy.stats.lognorm(sigma, scale=math.exp(mu)),
    "Normal": lambda mu, sigma: scipy.stats.norm(mu, sigma),
    "StudentT": lambda nu, mu, sigma: scipy.stats.t(nu, mu, sigma),
    "Uniform": lambda lower, upper: scipy.stats.uniform(lower, upper - lower),
}


@dataclass(frozen=True)
class Named:
    """A PyMC distribution by name."""

    distribution: str
    arguments: tuple[tuple[str, float], ...]

    def __str__(self) -> str:
        return f"{self.distribution}({', '.join(f'{key}={value:g}' for key, value in self.arguments)})"

    @property
    def law(self) -> Any:
        return _DISTRIBUTIONS[self.distribution](**dict(self.arguments))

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


def is_cut(name: str, prior: Named) -> bool:
    """Whether the prior reaches beyond the parameter's range. A uniform one is narrowed instead."""
    (low, high), parameter = prior.support, PARAMETERS[name]
    return prior.distribution != "Uniform" and (
        name == "shift" or low < parameter.low or high > parameter.high
    )


@dataclass(frozen=True)
class Priors:
    """The process's switches, and the prior of each of its parameters."""

    switches: tuple[str, ...]
    of: Mapping[str, Prior]

    @property
    def custom(self) -> list[str]:
        return [name for name, prior in self.of.items() if isinstance(prior, Custom)]

    @property
    def form(self) -> tuple[Any, ...]:
        """All but the numbers, which compiled code takes as arguments."""
        return self.switches, [
            (name, getattr(prior, "distribution", None)) for name, prior in self.of.items()
        ]

    def without(self, name: str) -> "Priors":
        return Priors(self.switches, {key: prior for key, prior in self.of.items() if key != name})

    def range(self, name: str, longest_shift: Value) -> tuple[Value, Value]:
        return (
            (-longest_shift, longest_shift)
            if name == "shift"
            else (PARAMETERS[name].low, PARAMETERS[name].high)
        )

    def numbers(self, longest_shift: float) -> dict[str, float]:
        """By "parameter:number": fixed values, the priors' arguments, and where they are cut."""
        found: dict[str, float] = {}
        for name, prior in self.of.items():
            own = {"value": prior} if isinstance(prior, float) else {}
            if isinstance(prior, Named):
                low, high = self.range(name, longest_shift)
                low, high = max(low, prior.support[0]), min(high, prior.support[1])
                own = (
                    {"lower": low, "upper": high}
                    if prior.distribution == "Uniform"
                    else dict(prior.arguments)
                )
                if is_cut(name, prior):
                    own |= {end: x for end, x in (("low", low), ("high", high)) if math.isfinite(x)}
            found |= {f"{name}:{key}": float(x) for key, x in own.items()}
        return found


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    known = list(known)
    close = difflib.get_close_matches(str(name), known, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return InputError(f"There is no {kind} {name!r}.{hint} Choose from {', '.join(known)}.")


def parse(name: str, given: Any) -> Prior:
    if name not in PARAMETERS or PARAMETERS[name].kind == "derived":
        raise unknown_name("parameter", name, (key for key, p in PARAMETERS.items() if p.kind != "derived"))
    prior = _parsed(name, given)
    default = PARAMETERS[name].prior
    if PARAMETERS[name].kind == "rating" and not isinstance(prior, float):
        family = default["distribution"] if isinstance(default, dict) else None
        if not isinstance(prior, Named) or prior.distribution != family:
            table = f" or a {family} table" if family else ""
            raise InputError(f"The prior of {name} is {prior}. The rating model takes a number{table}.")
    return prior


def _parsed(name: str, given: Any) -> Prior:
    low, high, positive = PARAMETERS[name].low, PARAMETERS[name].high, PARAMETERS[name].positive
    if isinstance(given, Named | Custom):
        return given
    if _is_number(given):
        if not low <= given <= high or (given == 0 and positive):
            start = "above" if positive else "from"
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
    wanted = tuple(inspect.signature(_DISTRIBUTIONS[distribution]).parameters)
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


def stated(name: str, prior: Prior) -> str:
    """As a model prints it, with the range that it is cut to."""
    if isinstance(prior, float):
        return f"= {prior:g}"
    low, high = PARAMETERS[name].low, PARAMETERS[name].high
    if name == "shift":
        return f"~ {prior}, within the length of a flood and {LONGEST_SHIFT:g} days"
    cut = is_cut(name, prior) if isinstance(prior, Named) else False
    return f"~ {prior}" + (f", from {low:g} to {high:g}" if cut or low > 0 else "")


@dataclass(frozen=True, eq=False)
class _Existing:
    variable: Value

    def create_variable(self, name: str) -> Value:
        return self.variable


def own_variable(given: Any) -> Any:
    """A variable that is in the user's model already, as a prior."""
    return Custom("your own variable", _Existing(given)) if is_symbolic(given) else given
