"""A PyMC model compiled once, with its data as arguments, so that any record can reuse it."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any, Self

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.pytensorf import join_nonshared_inputs
from pytensor.compile.mode import Mode, get_mode
from pytensor.graph.replace import graph_replace, vectorize_graph
from pytensor.link.numba.dispatch.basic import numba_njit
from pytensor.link.numba.linker import NumbaLinker

from cqbayes.errors import InputError
from cqbayes.inference import variables
from cqbayes.inference.priors import PARAMETERS, Custom, Named, Prior
from cqbayes.theory.arrays import Value

type Data = Mapping[str, Any]
# Given the parameters and the data as tensors, this gives the log likelihood.
type Likelihood = Callable[[dict[str, Value], dict[str, Value]], Value]

# For graphs that run once, where compiling would take far longer than it saves.
INTERPRETED = Mode(linker="py", optimizer=None)


class _ThreadedLinker(NumbaLinker):
    """Releases the interpreter lock, so that the sampler's chains run side by side."""

    def jit_compile(self, fn_and_cache: tuple[Any, str | None]) -> Any:
        function, key = fn_and_cache
        return numba_njit(function.py_func, final_function=True, cache=key is not None, nogil=True)


class _Compiled:
    def __init__(self, priors: Mapping[str, Prior], likelihood: Likelihood, data: Data) -> None:
        with pm.Model() as self.model:
            shared = {name: pm.Data(name, value) for name, value in data.items()}
            self.free = variables.create(priors, shared["longest_shift"])
            if not self.free:
                raise InputError("Every parameter is fixed, so there is nothing to fit. Give one a prior.")
            p = variables.complete(pt, priors, self.free, shared["mean_flow"])
            variables.keep_parts_apart(p)
            pm.Potential("likelihood", shared["weight"] * likelihood(p, shared))
        model = self.model
        self.names = list(shared)
        arguments = {variable: variable.type(name) for name, variable in shared.items()}
        shapes = {v.name: np.zeros(v.type.shape) for v in model.value_vars}
        values = model.replace_rvs_by_values(list(self.free.values()))
        graphs = [model.logp(), *values, *model.logp(model.free_RVs, jacobian=False, sum=False)]
        graphs, x = join_nonshared_inputs(shapes, graphs, model.value_vars)
        logp, *described = graph_replace(graphs, arguments, strict=False)
        logp = pm.pytensorf.rewrite_pregrad(logp)
        inputs = [x, *arguments.values()]
        mode = Mode(_ThreadedLinker(), get_mode("NUMBA").provided_optimizer)
        self.logp = pm.compile(
            inputs, [logp, pytensor.grad(logp, x)], mode=mode, on_unused_input="ignore"
        ).vm.jit_fn
        self.size = sum(value.size for value in shapes.values())
        many = pt.matrix("draws")
        self.describe = pytensor.function(
            [many, *arguments.values()],
            vectorize_graph(described, {x: many}),
            INTERPRETED,
            on_unused_input="ignore",
        )
        for variable in shared.values():  # the cache must not keep a record's tables alive
            variable.set_value(np.zeros((0,) * variable.ndim, variable.dtype))


_CACHE: dict[tuple, _Compiled] = {}
LOCK = threading.RLock()  # neither PyTensor's compiler nor its interpreter is thread-safe


@dataclass(frozen=True, eq=False)
class Density:
    """The log posterior of one record, on the sampler's unbounded scale."""

    priors: Mapping[str, Prior]
    _compiled: _Compiled
    _arguments: tuple[np.ndarray, ...]

    @classmethod
    def of(cls, priors: Mapping[str, Prior], likelihood: Likelihood, data: Data) -> Self:
        """``data`` must hold ``mean_flow`` and ``longest_shift``, and whatever the likelihood reads."""
        data = {name: np.asarray(value, order="C") for name, value in {**data, "weight": 1.0}.items()}
        key = (likelihood, *priors.items())
        with LOCK:
            compiled = _CACHE.get(key) or _Compiled(priors, likelihood, data)
            if not any(isinstance(prior, Custom) for prior in priors.values()):
                _CACHE[key] = compiled
        return cls(priors, compiled, (np.empty(0),) * len(data)).given(**data)

    def given(self, **data: Any) -> Self:
        """The same model with some data replaced. ``weight=0.0`` leaves the prior alone."""
        pairs = zip(self._compiled.names, self._arguments, strict=True)
        # Numba compiles anew for each layout and flag, so every array is made to look the same.
        arguments = (
            np.require(data[name], requirements=["C", "W"]) if name in data else old for name, old in pairs
        )
        return replace(self, _arguments=tuple(arguments))

    @property
    def size(self) -> int:
        return self._compiled.size

    @property
    def share(self) -> int | None:
        """Where the logit of ``flow_share`` is in a point, if it is sampled on that scale."""
        prior = self.priors.get("flow_share")
        if not isinstance(prior, Named) or prior.support[0] > 0 or prior.support[1] < 1:
            return None
        before = takewhile(lambda rv: rv.name != "flow_share", self._compiled.model.free_RVs)
        return sum(int(np.prod(rv.type.shape)) for rv in before)

    def __call__(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """The log density and its gradient."""
        logp, gradient = self._compiled.logp(np.array(x), *self._arguments)
        return float(logp), gradient

    def parameters(self, x: np.ndarray) -> dict[str, np.ndarray]:
        """Every parameter for each row of ``x``."""
        return self.describe(x)[0]

    def describe(self, x: np.ndarray) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
        """The parameters, and the log density of each prior."""
        with LOCK, np.errstate(all="ignore"):
            found = self._compiled.describe(np.atleast_2d(x), *self._arguments)
        free = dict(zip(self._compiled.free, found, strict=False))
        terms = zip(self._compiled.model.free_RVs, found[len(free) :], strict=True)
        mean_flow = self._arguments[self._compiled.names.index("mean_flow")]
        log_priors = {rv.name: term.reshape(len(term), -1).sum(axis=1) for rv, term in terms}
        return variables.complete(np, self.priors, free, mean_flow), log_priors

    def point(self, guess: Mapping[str, float]) -> np.ndarray:
        """A point near ``guess``, for the parameters that it names and that are sampled on their own."""
        x, offset = np.zeros(self.size), 0
        trials = np.linspace(-12, 12, 241)
        along, log_priors = self.describe(np.outer(trials, np.ones(self.size)))
        for rv in self._compiled.model.free_RVs:
            size = int(np.prod(rv.type.shape))
            allowed = np.isfinite(log_priors[rv.name])
            if rv.name in PARAMETERS:
                values = along[rv.name].reshape(len(trials), -1)[:, 0]
                allowed &= (values >= PARAMETERS[rv.name].low) & (values <= PARAMETERS[rv.name].high)
                # Without a guess, the prior's mode on the sampler's scale.
                merit = log_priors[rv.name] / size + np.log(np.abs(np.gradient(values)) + 1e-300)
                if rv.name in guess:
                    merit = -np.abs(values - guess[rv.name])
                x[offset : offset + size] = trials[np.argmax(np.where(allowed, merit, -np.inf))]
            offset += size
        return x
