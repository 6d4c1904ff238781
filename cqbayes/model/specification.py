"""A model: its structure and its priors, from a model file."""

import html
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any, NoReturn, Self

from cqbayes.errors import InputError
from cqbayes.model import priors as prior_forms
from cqbayes.model.model_files import MODELS
from cqbayes.model.priors import PARAMETERS, Prior, unknown_name

LIKELIHOODS = ("stationary", "conditional")
_BUILT_IN = ("paper", "river")
_SWITCHES = (
    "background",
    "power",
    "shift",
    "trend",
    "drift",
    "measurement_error",
    "flexible_marginal",
    "correction",
)
_SECTIONS = ("name", "likelihood", "structure", "priors")


class Model:
    """The structure and priors of a model. Immutable; print it to see them.

    Parameters
    ----------
    source
        "river", "paper", the path of a model file, or another Model.
    priors
        Replacements by parameter name: a number, which fixes it; a table such as
        ``{"distribution": "LogNormal", "mu": 0, "sigma": 1}``; an unnamed PyMC distribution; or
        any object with ``create_variable(name)``.
    **structure
        Replacements for the file's switches, such as ``memory="short"`` or ``trend=False``.
    """

    name: str
    likelihood: str
    _table: dict[str, Any]

    def __init__(
        self,
        source: "str | os.PathLike[str] | Model" = "river",
        *,
        priors: Mapping[str, Any] | None = None,
        **structure: Any,
    ) -> None:
        table = source._table if isinstance(source, Model) else _read(source)
        if not isinstance(priors, Mapping | None):
            raise InputError(f"priors is {priors!r}: give a dictionary by parameter name.")
        self._set(_checked(table | {"structure": table["structure"] | structure}, priors or {}))
        for name in priors or {}:
            if name not in self.priors:
                raise InputError(
                    f"This model has no parameter {name}, so its prior would have no effect. "
                    f"It has {', '.join(self.priors)}."
                )

    @classmethod
    def _from_table(cls, table: dict[str, Any]) -> Self:
        model = object.__new__(cls)
        model._set(_checked(table, {}))
        return model

    def _set(self, table: dict[str, Any]) -> None:
        if table["priors"].get("a") == 0 == table["priors"].get("b"):
            raise InputError("a and b are both fixed at 0, which leaves no concentration. Free one of them.")
        self.__dict__.update(name=table["name"], likelihood=table["likelihood"], _table=table)

    def _as_table(self) -> dict[str, Any]:
        """The model as plain data, for JSON."""
        return self._table | {"priors": {name: prior_forms.as_table(p) for name, p in self.priors.items()}}

    @property
    def structure(self) -> Mapping[str, Any]:
        """``memory`` ("long" or "short"), and whether each extension is on."""
        return MappingProxyType(self._table["structure"])

    @property
    def priors(self) -> Mapping[str, Prior]:
        """The prior, or the fixed value, of each parameter that this structure has."""
        slow = self.structure["background"] + self.structure["drift"]
        on = {None, self.structure["memory"], *self._extensions, *("slow", "both slow")[:slow]}
        given = self._table["priors"]
        # A prior on a or b replaces the share; the level then stands for the other part alone.
        direct = {"a", "b"} & set(given)
        unused = [(), ("flow_share",), ("flow_share", "level")][len(direct)]
        names = [
            name for name, p in PARAMETERS.items() if p.switch in on and name in given and name not in unused
        ]
        return MappingProxyType({name: given[name] for name in names})

    @property
    def _can_lead(self) -> bool:
        """Whether the data decide the sign of the lag."""
        return not isinstance(self.priors.get("shift", 0.0), float)

    @property
    def _unbounded_error(self) -> bool:
        """Whether the error's size is a power of flow that never levels off, as in saved format 1."""
        return self.priors.get("error_power", 0.0) != 0 and self.priors.get("error_levelling", 0.0) == 0

    @property
    def _sampled(self) -> dict[str, Prior]:
        """The priors, with the drift's share at 0 or 1 where the structure settles it."""
        priors = dict(self.priors)
        return {"drift_share": float(self.structure["drift"])} | priors if "slow_sd" in priors else priors

    @property
    def _extensions(self) -> tuple[str, ...]:
        return tuple(switch for switch in _SWITCHES if self.structure[switch])

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("A Model cannot be changed. Make a new one: Model(old, ...).")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._as_table() == other._as_table()

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        parts = ", ".join(
            [f"{self.structure['memory']} memory", *(s.replace("_", " ") for s in self._extensions)]
        )
        lines = [f"Model {self.name}: {parts}", f"  default likelihood: {self.likelihood}"]
        for name, prior in self.priors.items():
            _, low, high, _ = PARAMETERS[name]
            limits = f", from {low:g} to {high:g}" if low > 0 else ""
            lines.append(
                f"  {name:<16}" + (f"= {prior:g}" if isinstance(prior, float) else f"~ {prior}{limits}")
            )
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


def _read(source: "str | os.PathLike[str]") -> dict[str, Any]:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"model is {source!r}: give 'river', 'paper' or the path of a model file.")
    path = MODELS / f"{source}.toml" if source in _BUILT_IN else Path(source)
    if not path.is_file():
        raise InputError(
            f"There is no model {str(source)!r}. Give 'river', 'paper' or the path of a model file."
        )
    try:
        table = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        table = {"name": path.stem, "likelihood": "conditional"} | table
        return _checked(table, table.get("priors", {}))
    except (ValueError, OSError) as error:
        raise InputError(f"{path}: {error}") from None


def _checked(table: dict[str, Any], priors: Mapping[str, Any]) -> dict[str, Any]:
    for key, value in table.items():
        if key not in _SECTIONS:
            raise unknown_name("entry", key, _SECTIONS)
        if not isinstance(value, dict if key in ("structure", "priors") else str):
            raise InputError(f"{key} is {value!r}. Write it as models/river.toml does.")
    if table["likelihood"] not in LIKELIHOODS:
        raise unknown_name("likelihood", table["likelihood"], LIKELIHOODS)
    structure = {"memory": "long"} | dict.fromkeys(_SWITCHES, False) | table.get("structure", {})
    for key, value in structure.items():
        if key not in ("memory", *_SWITCHES):
            raise unknown_name("switch", key, ("memory", *_SWITCHES))
        if value not in ("long", "short") if key == "memory" else not isinstance(value, bool):
            raise InputError(
                f"{key} is {value!r}: give {'long or short' if key == 'memory' else 'true or false'}."
            )
    if "flow_share" in priors and {"a", "b"} & set(priors):
        raise InputError("A prior on a or b replaces that on flow_share. Give one or the other.")
    given: dict[str, Any] = {}
    for name in _BUILT_IN:
        given |= tomllib.loads((MODELS / f"{name}.toml").read_text(encoding="utf-8"))["priors"]
    given |= {**table.get("priors", {}), **priors}
    return table | {"structure": structure, "priors": {k: prior_forms.parse(k, v) for k, v in given.items()}}
