"""A PyMC model compiled with its data as arguments, so that any record can reuse it.

Numba keeps machine code between runs, but PyTensor would still rewrite the graph in each, which takes
longer than a quick fit. So the rewritten graph is kept beside that code.
"""

import hashlib
import pickle
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.pytensorf import join_nonshared_inputs
from pytensor.compile.mode import Mode, get_mode
from pytensor.graph.replace import graph_replace, vectorize_graph

from cqbayes.errors import InputError
from cqbayes.files import write_together
from cqbayes.model import variables
from cqbayes.model.priors import Custom, Prior
from cqbayes.sampling.linker import Linker
from cqbayes.theory.arrays import Value

type Data = Mapping[str, Any]
# Given the parameters and the data as tensors, this gives the log likelihood.
type Likelihood = Callable[[dict[str, Value], dict[str, Value]], Value]

# For graphs that run once, where compiling would take far longer than it saves.
INTERPRETED = Mode(linker="py", optimizer=None)
LOCK = threading.RLock()  # neither PyTensor's compiler nor its interpreter is thread-safe


class Graphs(NamedTuple):
    """Both functions take a point, or for ``describe`` rows of points, and then the data."""

    logp: Any  # gives the log density and its gradient
    describe: Any  # gives each of ``free``, and then the log prior of each of ``sizes``
    data: tuple[str, ...]
    free: tuple[str, ...]
    sizes: dict[str, int]  # of the PyMC variables, in the order that they have in a point


_LOADED: dict[str, Graphs] = {}


def graphs(priors: Mapping[str, Prior], likelihood: Likelihood, data: Data) -> Graphs:
    with LOCK:
        if any(isinstance(prior, Custom) for prior in priors.values()):  # nothing identifies these
            return _build(priors, likelihood, data)
        model = likelihood.__module__, likelihood.__qualname__, list(priors.items())
        key = hashlib.sha256(repr(model).encode() + _code()).hexdigest()
        if key not in _LOADED:
            path = cache_folder() / f"{key}.graph"
            _LOADED[key] = _read(path) or _kept(path, _build(priors, likelihood, data))
        return _LOADED[key]


def cache_folder() -> Path:
    """Inside PyTensor's cache, so that all who share that share this, and clearing that clears this."""
    return Path(pytensor.config.base_compiledir, "numba", "cqbayes")


@cache
def _code() -> bytes:
    """All that a graph depends on besides its model."""
    package = Path(__file__).parents[1]
    sources = sorted(
        path for room in ("theory", "model", "sampling") for path in package.glob(f"{room}/*.py")
    )
    versions = sys.version, pytensor.config.floatX, *map(version, ("pymc", "pytensor", "numba", "numpy"))
    return hashlib.sha256(b"".join([repr(versions).encode(), *map(Path.read_bytes, sources)])).digest()


def _read(path: Path) -> Graphs | None:
    try:
        return pickle.loads(path.read_bytes())
    except Exception:  # missing or damaged, and in either case it is built again
        return None


def _kept(path: Path, built: Graphs) -> Graphs:
    with suppress(InputError, RecursionError):  # without the file, the next run is only slower
        write_together({path: pickle.dumps(built)})
    return _read(path) or built  # a graph that was read has another key in Numba's cache


def _build(priors: Mapping[str, Prior], likelihood: Likelihood, data: Data) -> Graphs:
    with pm.Model() as model:
        shared = {name: pm.Data(name, value) for name, value in data.items()}
        free = variables.create(priors, shared["longest_shift"])
        if not free:
            raise InputError("Every parameter is fixed, so there is nothing to fit. Give one a prior.")
        p = variables.complete(pt, priors, free, shared["mean_flow"])
        variables.keep_parts_apart(p)
        pm.Potential("likelihood", shared["weight"] * likelihood(p, shared))
    arguments = {variable: variable.type(name) for name, variable in shared.items()}
    shapes = {v.name: np.zeros(v.type.shape) for v in model.value_vars}
    values = model.replace_rvs_by_values(list(free.values()))
    outputs = [model.logp(), *values, *model.logp(model.free_RVs, jacobian=False, sum=False)]
    outputs, x = join_nonshared_inputs(shapes, outputs, model.value_vars)
    logp, *described = graph_replace(outputs, arguments, strict=False)
    logp, many = pm.pytensorf.rewrite_pregrad(logp), pt.matrix("draws")
    mode, unused = Mode(Linker(), get_mode("NUMBA").provided_optimizer), {"on_unused_input": "ignore"}
    for variable in shared.values():  # the cache must not keep a record's tables
        variable.set_value(np.zeros((0,) * variable.ndim, variable.dtype))
    return Graphs(
        pm.compile([x, *arguments.values()], [logp, pytensor.grad(logp, x)], mode=mode, **unused),
        pytensor.function(
            [many, *arguments.values()], vectorize_graph(described, {x: many}), INTERPRETED, **unused
        ),
        tuple(shared),
        tuple(free),
        {rv.name: int(np.prod(rv.type.shape)) for rv in model.free_RVs},
    )
