"""The log posterior of a PyMC model, for given data."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any, Self

import numpy as np

from cqbayes.sampling.compiled import Compiled, Definition, compiled

type Data = Mapping[str, Any]
type Described = tuple[dict[str, np.ndarray], dict[str, np.ndarray]]  # parameters, and their log priors
type Progress = Callable[[str, float], None]  # given a stage's name and the share of it that is done


@dataclass(frozen=True, eq=False)
class Density:
    """A point is every free variable on the sampler's unbounded scale."""

    _definition: Definition
    _compiled: Compiled
    _data: dict[str, np.ndarray]  # with the likelihood's weight first
    _share: str | None

    @classmethod
    def of(cls, definition: Definition, data: Data, progress: Progress, share: str | None = None) -> Self:
        """``share`` names a variable that is sampled as a logit, though the data see the share itself."""
        arrays = {name: _plain(value) for name, value in data.items()}
        found = compiled(definition, arrays, lambda: progress("Compiling", 0))
        return cls(definition, found, {"weight": np.array(1.0), **arrays}, share)

    def given(self, **data: Any) -> Self:
        """The same model with some data replaced. ``weight=0.0`` leaves the prior alone."""
        arrays = {name: _plain(value, self._data[name].dtype) for name, value in data.items()}
        if any(value.ndim != self._data[name].ndim for name, value in arrays.items()):
            raise ValueError("New data must have as many dimensions as the old: machine code does not check.")
        return replace(self, _data=self._data | arrays)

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
        logp, gradient = self._compiled.logp(np.array(x, float), *self._data.values())
        return float(logp), gradient

    def values(self, points: np.ndarray) -> np.ndarray:
        """The log density at each row."""
        return np.array([self(x)[0] for x in points])

    def parameters(self, x: np.ndarray) -> dict[str, np.ndarray]:
        """Every parameter for each row of ``x``."""
        return self.describe(x)[0]

    def describe(self, x: np.ndarray) -> Described:
        """The parameters, and the log density of each prior."""
        rows = [
            self._compiled.describe(np.array(row, float), *self._data.values()) for row in np.atleast_2d(x)
        ]
        columns, reported = [np.array(column) for column in zip(*rows, strict=True)], self._compiled.reported
        return dict(zip(reported, columns, strict=False)), dict(
            zip(self.sizes, columns[len(reported) :], strict=True)
        )

    def points(self, draws: Mapping[str, np.ndarray]) -> np.ndarray:
        """The inverse of ``parameters``, from draws of each free variable."""
        from cqbayes.sampling.graphs import unconstrained

        data = {name: value for name, value in self._data.items() if name != "weight"}
        return unconstrained(self._definition.define, data, draws)


def _plain(value: Any, dtype: Any = None) -> np.ndarray:
    """Machine code is compiled for one layout, so every array is made to look the same."""
    return np.require(value, dtype, ["C", "W", "A", "E"])
