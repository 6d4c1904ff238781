"""A model: its structure and its priors, from a model file."""

import html
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NoReturn, Self

import numpy as np

from cqbayes.arguments import whole_number
from cqbayes.components.catalogue import PARAMETERS, SWITCHES, switched_on
from cqbayes.components.rating_sizes import CORRECTION
from cqbayes.errors import InputError
from cqbayes.model import priors as prior_forms
from cqbayes.model.model_files import MODELS
from cqbayes.model.priors import Prior, Priors, unknown_name
from cqbayes.records.record import Record
from cqbayes.theory.site import Site

if TYPE_CHECKING:
    import pymc as pm

LIKELIHOODS = ("stationary", "conditional")
_BUILT_IN = ("paper", "river")
_SECTIONS = ("name", "likelihood", "structure", "priors")
_MOST_SAMPLES = 100_000  # a fit needs about 40 kB for each
_SAME_TIME = 1e-5  # days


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

    Examples
    --------
    >>> model = cq.Model("river", trend=False, priors={"shift": 0})
    >>> model.structure["trend"], model.priors["shift"]
    (False, 0.0)
    """

    name: str
    likelihood: str
    _table: dict[str, Any]
    _priors: dict[str, Prior]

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
        priors = _in_force(table["structure"], table["priors"])
        self.__dict__.update(name=table["name"], likelihood=table["likelihood"], _table=table, _priors=priors)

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
        return MappingProxyType(self._priors)

    def build(
        self,
        record: Record,
        *,
        name: str | None = None,
        likelihood: str | None = None,
        parameters: Mapping[str, Any] | None = None,
        random_seed: int = 0,
    ) -> "pm.Model":
        """The PyMC model of a record: the one that ``fit`` samples.

        The conditional likelihood is a quasi-likelihood, so **draws straight from this model are too
        narrow**. ``fit(record, model, trace=idata)`` adjusts them.

        Parameters
        ----------
        record
            The discharge and the samples.
        name
            A prefix for the variables, as in "TN::sigma". Inside an open PyMC model this one becomes a
            part of it, by default under the Model's own name.
        likelihood
            "conditional", whose observed variable is ``concentration``, or "stationary", whose
            observed variable is ``moments``. By default the model's own.
        parameters
            Your own PyMC variables, or numbers, by parameter name, in place of their priors. A point
            that puts one outside its parameter's range has no probability.
        random_seed
            For the simulations that give the stationary likelihood its covariance.

        Returns
        -------
        pymc.Model
            With a variable for each prior, and a deterministic for each parameter that follows from them.

        Examples
        --------
        >>> model = cq.Model("paper").build(record, likelihood="conditional")
        >>> [variable.name for variable in model.observed_RVs]
        ['concentration']
        """
        import pymc as pm

        from cqbayes.model.building import build

        if name is None:
            name = self.name if pm.Model.get_context(error_if_none=False) else ""
        if not isinstance(parameters, Mapping | None):
            raise InputError(f"parameters is {parameters!r}: give a dictionary by parameter name.")
        likelihood = self._chosen(likelihood)
        site, own = self._for(record, likelihood)
        given = {key: prior_forms.own_variable(value) for key, value in (parameters or {}).items()}
        priors = Model(own, priors=given)._for(record, likelihood)[1]._process_priors
        seed = whole_number(random_seed, "random_seed", least=0)
        return build(site, priors, own._process_priors, likelihood, name, seed)

    def _chosen(self, likelihood: str | None) -> str:
        if likelihood is not None and likelihood not in LIKELIHOODS:
            raise unknown_name("likelihood", likelihood, LIKELIHOODS)
        return likelihood or self.likelihood

    def _for(self, record: Record, likelihood: str | None) -> tuple[Site, "Model"]:
        """The record's site, and this model with what that needs of it."""
        if not isinstance(record, Record):
            raise InputError(
                f"Give a Record, not a {type(record).__name__}. read_record makes one from files."
            )
        site, shift = Site.of(record), self.priors.get("shift", 0.0)
        if site.days.size > _MOST_SAMPLES:
            raise InputError(
                f"There are {site.days.size:,} samples, and a fit takes at most {_MOST_SAMPLES:,}. Thin "
                f"them to one in every {-(-site.days.size // _MOST_SAMPLES)} or more. Keep all the discharge."
            )
        low, high = (shift, shift) if isinstance(shift, float) else getattr(shift, "support", (0, 0))
        if max(low, -high) >= (limit := site.driver.longest_shift):
            raise InputError(
                f"shift is {shift}, but floods as short as this river's allow only ±{limit:.3g} days."
            )
        if likelihood == "stationary":
            self._require_stationary(site)
        replicated = likelihood == "conditional" and (np.diff(site.days) < _SAME_TIME).any()
        return site, Model(self, measurement_error=True) if replicated else self

    def _require_stationary(self, site: Site) -> None:
        fix = 'Use likelihood="conditional" (--likelihood conditional).'
        if self._extensions:
            raise InputError(
                "The stationary likelihood is for the paper's model, and this one has "
                f'{", ".join(self._extensions)}. {fix[:-1]}, or model="paper".'
            )
        if site.censored.any():
            raise InputError(
                f"{site.censored.sum()} of the samples are non-detects, the first on "
                f"{site.samples.index[site.censored][0]:%Y-%m-%d}. Moments cannot allow for them. {fix}"
            )
        if self.priors["season"] != Model("paper").priors["season"]:
            raise InputError(
                f"The stationary likelihood fits the season by least squares, with no prior. {fix}"
            )

    @property
    def _can_lead(self) -> bool:
        """Whether the data decide the sign of the lag."""
        return not isinstance(self.priors.get("shift", 0.0), float)

    @property
    def _unbounded_error(self) -> bool:
        """Whether the error's size is a power of flow that never levels off, as in saved format 1."""
        return self.priors.get("error_power", 0.0) != 0 and self.priors.get("error_levelling", 0.0) == 0

    @property
    def _process_priors(self) -> Priors:
        """Without those of the rating model, which PyMC never sees."""
        own = {name: prior for name, prior in self.priors.items() if PARAMETERS[name].kind == "process"}
        return Priors(tuple(switch for switch in self._extensions if switch != CORRECTION.switch), own)

    @property
    def _extensions(self) -> tuple[str, ...]:
        return tuple(switch for switch in SWITCHES if self.structure[switch])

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
        width = max(15, *map(len, self.priors)) + 1
        for kind in ("process", "rating"):
            own = {name: prior for name, prior in self.priors.items() if PARAMETERS[name].kind == kind}
            if own and kind == "rating":
                lines.append("The rating model, for predictions, loads, the lag and trends:")
            lines += [f"  {name:<{width}}{prior_forms.stated(name, prior)}" for name, prior in own.items()]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


def _in_force(structure: Mapping[str, Any], given: dict[str, Prior]) -> dict[str, Prior]:
    """The priors that were given and the defaults, less those that are off or replaced."""
    on = {structure["memory"], *(switch for switch in SWITCHES if structure[switch])}
    parts = switched_on(on)
    own = [name for part in parts for name, p in part.parameters.items() if on >= set(p.needs)]
    found: dict[str, Any] = {name: prior for name in own if (prior := PARAMETERS[name].prior) is not None}
    found |= {name: prior for part in parts for name, prior in part.defaults.items()}
    # The prior that was given last comes first, and the paper's defaults come last.
    replaced = {"level"} if {"a", "b"} <= set(given) else set()
    for name in [*reversed(given), *reversed(found)]:
        if name in own and name not in replaced:
            replaced |= set(PARAMETERS[name].replaces)
    found |= given
    kept = (name for name in PARAMETERS if name in own and name in found and name not in replaced)
    return {name: prior_forms.parse(name, found[name]) for name in kept}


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
    structure = {"memory": "long"} | dict.fromkeys(SWITCHES, False) | table.get("structure", {})
    for key, value in structure.items():
        if key not in ("memory", *SWITCHES):
            raise unknown_name("switch", key, ("memory", *SWITCHES))
        if value not in ("long", "short") if key == "memory" else not isinstance(value, bool):
            raise InputError(
                f"{key} is {value!r}: give {'long or short' if key == 'memory' else 'true or false'}."
            )
    if "flow_share" in priors and {"a", "b"} & set(priors):
        raise InputError("A prior on a or b replaces that on flow_share. Give one or the other.")
    if {"sigma", "flow_noise"} <= set(priors):
        raise InputError("A prior on sigma replaces that on flow_noise. Give one or the other.")
    given = {name: prior for name, prior in table.get("priors", {}).items() if name not in priors} | dict(
        priors
    )
    return table | {"structure": structure, "priors": {k: prior_forms.parse(k, v) for k, v in given.items()}}
