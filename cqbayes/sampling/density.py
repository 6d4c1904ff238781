"""The log posterior of a PyMC model, for given data."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile
from typing import Any, Self

import numpy as np

from cqbayes.sampling.compiled import Compiled, Definition, compiled
from cqbayes.sampling.packing import arguments, by_name

type Data = Mapping[str, Any]
type Described = tuple[dict[str, np.ndarray], dict[str, np.ndarray]]  # parameters, and their log priors
type Progress = Callable[[str, float], None]  # given a stage's name and the share of it that is done


@dataclass(frozen=True, eq=False)
class Density:
    """A point is every free variable on the sampler's unbounded scale."""

    _definition: Definition
    _compiled: Compiled
    _data: dict[str, np.ndarray]
    _share: str | None
    _weight: float = 1.0  # of the likelihood

    @classmethod
    def of(cls, definition: Definition, data: Data, progress: Progress, share: str | None = None) -> Self:
        """``share`` names a variable that is sampled as a logit, though the data see the share itself."""
        arrays = {name: _plain(value) for name, value in data.items()}
        found = compiled(definition, arrays, lambda: progress("Compiling", 0))
        return cls(definition, found, arrays, share)

    def given(self, **data: Any) -> Self:
        """The same model with some data replaced."""
        arrays = {name: _plain(value, self._data[name].dtype) for name, value in data.items()}
        if any(value.ndim != self._data[name].ndim for name, value in arrays.items()):
            raise ValueError("New data must have as many dimensions as the old: machine code does not check.")
        return replace(self, _data=self._data | arrays)

    @property
    def prior(self) -> Self:
        return replace(self, _weight=0.0)

    @cached_property
    def _arguments(self) -> list[np.ndarray]:
        return arguments(self._weight, self._data)

    @property
    def sizes(self) -> dict[str, int]:
        """Of the free variables, in the order that they have in a point."""
        return self._compiled.sizes

    @property
    def size(self) -> int:
        return sum(self.sizes.values())

    @property
    def share(self) -> int | None:
        """Where the logit of the share is in a point."""
        before = takewhile(lambda name: name != self._share, self.sizes)
        return sum(self.sizes[name] for name in before) if self._share in self.sizes else None

    def __call__(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """The log density and its gradient."""
        logp, gradient = self._compiled.logp(np.array(x, float), *self._arguments)
        return float(logp), gradient

    def values(self, points: np.ndarray) -> np.ndarray:
        """The log density at each row."""
        return np.array([self(x)[0] for x in points])

    def parameters(self, x: np.ndarray) -> dict[str, np.ndarray]:
        """Every parameter for each row of ``x``."""
        return self.describe(x)[0]

    def describe(self, x: np.ndarray) -> Described:
        """The parameters, and the log density of each prior."""
        describe, count = self._compiled.describe, len(self.sizes)
        rows = np.array([describe(np.array(row, float), *self._arguments)[0] for row in np.atleast_2d(x)])
        log_priors = by_name(rows[:, -count:], dict.fromkeys(self.sizes, ()))
        return by_name(rows[:, :-count], self._compiled.reported), log_priors

    def points(self, draws: Mapping[str, np.ndarray]) -> np.ndarray:
        """The inverse of ``parameters``, from draws of each free variable."""
        from cqbayes.sampling.graphs import unconstrained

        return unconstrained(self._definition.define, self._data, draws)


def _plain(value: Any, dtype: Any = None) -> np.ndarray:
    """Machine code is compiled for one layout, so every array is made to look the same."""
    return np.require(value, dtype, ["C", "W", "A", "E"])
