"""The log posterior of one record."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any, Self

import numpy as np

from cqbayes.model import variables
from cqbayes.model.priors import PARAMETERS, Named, Prior
from cqbayes.sampling.graphs import LOCK, Data, Graphs, Likelihood, graphs


@dataclass(frozen=True, eq=False)
class Density:
    """A point is every free parameter on the sampler's unbounded scale."""

    priors: Mapping[str, Prior]
    _graphs: Graphs
    _arguments: tuple[np.ndarray, ...]

    @classmethod
    def of(cls, priors: Mapping[str, Prior], likelihood: Likelihood, data: Data) -> Self:
        """``data`` must hold ``mean_flow`` and ``longest_shift``, and whatever the likelihood reads."""
        data = {name: np.asarray(value, order="C") for name, value in {**data, "weight": 1.0}.items()}
        return cls(priors, graphs(priors, likelihood, data), (np.empty(0),) * len(data)).given(**data)

    def given(self, **data: Any) -> Self:
        """The same model with some data replaced. ``weight=0.0`` leaves the prior alone."""
        pairs = zip(self._graphs.data, self._arguments, strict=True)
        # Numba compiles anew for each layout and flag, so every array is made to look the same.
        arguments = (
            np.require(data[name], requirements=["C", "W"]) if name in data else old for name, old in pairs
        )
        return replace(self, _arguments=tuple(arguments))

    @property
    def size(self) -> int:
        return sum(self._graphs.sizes.values())

    @property
    def share(self) -> int | None:
        """Where the logit of ``flow_share`` is in a point, if it is sampled on that scale."""
        prior = self.priors.get("flow_share")
        if not isinstance(prior, Named) or prior.support[0] > 0 or prior.support[1] < 1:
            return None
        sizes = self._graphs.sizes
        return sum(sizes[name] for name in takewhile(lambda name: name != "flow_share", sizes))

    def __call__(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """The log density and its gradient."""
        logp, gradient = self._graphs.logp.vm.jit_fn(np.array(x), *self._arguments)
        return float(logp), gradient

    def parameters(self, x: np.ndarray) -> dict[str, np.ndarray]:
        """Every parameter for each row of ``x``."""
        return self.describe(x)[0]

    def describe(self, x: np.ndarray) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
        """The parameters, and the log density of each prior."""
        with LOCK, np.errstate(all="ignore"):
            found = self._graphs.describe(np.atleast_2d(x), *self._arguments)
        free = dict(zip(self._graphs.free, found, strict=False))
        terms = zip(self._graphs.sizes, found[len(free) :], strict=True)
        mean_flow = self._arguments[self._graphs.data.index("mean_flow")]
        log_priors = {name: term.reshape(len(term), -1).sum(axis=1) for name, term in terms}
        return variables.complete(np, self.priors, free, mean_flow), log_priors

    def points(self, guesses: Iterable[Mapping[str, float]]) -> list[np.ndarray]:
        """A point near each guess, for the parameters that it names and that are sampled on their own."""
        trials = np.linspace(-12, 12, 241)
        along, log_priors = self.describe(np.outer(trials, np.ones(self.size)))

        def best(name: str, guess: Mapping[str, float]) -> float:
            if name not in PARAMETERS:
                return 0.0
            values, (_, low, high, size) = along[name].reshape(len(trials), -1)[:, 0], PARAMETERS[name]
            allowed = np.isfinite(log_priors[name]) & (values >= low) & (values <= high)
            # Without a guess, the prior's mode on the sampler's scale.
            merit = log_priors[name] / (size or 1) + np.log(np.abs(np.gradient(values)) + 1e-300)
            merit = -np.abs(values - guess[name]) if name in guess else merit
            return trials[np.argmax(np.where(allowed, merit, -np.inf))]

        sizes = self._graphs.sizes
        return [np.repeat([best(name, guess) for name in sizes], list(sizes.values())) for guess in guesses]
