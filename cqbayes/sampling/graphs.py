"""A PyMC model as two functions of a point and the data. Only a fit that has to compile imports this."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.pytensorf import join_nonshared_inputs, rewrite_pregrad
from pytensor.compile.mode import Mode
from pytensor.graph.replace import graph_replace, vectorize_graph
from pytensor.graph.traversal import ancestors

from cqbayes.errors import InputError

# For graphs that run once, where compiling would take far longer than it saves.
INTERPRETED = Mode(linker="py", optimizer=None)
_LOCK = threading.RLock()  # neither PyTensor's compiler nor its functions are thread-safe
_LAST_ERFC = 25.0  # beyond it erfc underflows, and the series is right to 1e-8

type Define = Callable[[dict[str, Any]], Mapping[str, Any]]


class Graphs(NamedTuple):
    """Both functions take a point, the likelihood's weight, and then the data."""

    logp: Any  # gives the log density and its gradient
    describe: Any  # gives each of ``reported``, and then the log prior of each of ``sizes``
    reported: tuple[str, ...]
    sizes: dict[str, int]  # of the free variables, in the order that they have in a point


@contextmanager
def own_model() -> Iterator[pm.Model]:
    """A model in double precision, which is no part of any that the user has open."""
    # The priors keep every parameter in range, and checking again is slow to compile.
    with (
        _LOCK,
        pytensor.config.change_flags(floatX="float64"),
        pm.Model(model=None, check_bounds=False) as model,
    ):
        yield model


def graphs(define: Define, data: Mapping[str, np.ndarray], **flags: Any) -> Graphs:
    """``define`` fills the open model from the data, and returns the variables to report."""
    with own_model() as model, pytensor.config.change_flags(**flags):
        shared = {name: pytensor.shared(value, name, borrow=True) for name, value in data.items()}
        reported = define(shared)
        if not model.free_RVs:
            raise InputError("Every parameter is fixed, so there is nothing to fit. Give one a prior.")
        weight = pt.dscalar("weight")
        outputs = [
            model.logp([*model.free_RVs, *model.potentials]) + weight * model.logp(model.observed_RVs),
            *model.replace_rvs_by_values(list(reported.values())),
            *(term.sum() for term in model.logp(model.free_RVs, jacobian=False, sum=False)),
        ]
        shapes = {value.name: np.zeros(_shape(value)) for value in model.value_vars}
        outputs, x = join_nonshared_inputs(shapes, outputs, model.value_vars)
        arguments = {variable: variable.type(name) for name, variable in shared.items()}
        logp, *described = graph_replace(_without_erfcx(outputs), arguments, strict=False)
        logp, inputs = rewrite_pregrad(logp), [x, weight, *arguments.values()]
        options = {"mode": "NUMBA", "on_unused_input": "ignore"}
        return Graphs(
            pm.compile(inputs, [logp, pytensor.grad(logp, x)], **options),
            pm.compile(inputs, described, **options),
            tuple(reported),
            {rv.name: shapes[model.rvs_to_values[rv].name].size for rv in model.free_RVs},
        )


def _without_erfcx(outputs: list[Any]) -> list[Any]:
    """A cut prior's mass uses erfcx, whose compiled form would import PyTensor in every later run."""

    def plain(x: Any) -> Any:
        series = (1 - 0.5 / x**2 + 0.75 / x**4) / (x * np.sqrt(np.pi))
        return pt.switch(x < _LAST_ERFC, pt.exp(x**2) * pt.erfc(x), series)

    found = [value for value in ancestors(outputs) if value.owner and value.owner.op == pt.erfcx]
    return graph_replace(outputs, {value: plain(*value.owner.inputs) for value in found}, strict=False)


def in_turn(function: Callable[..., Any]) -> Callable[..., Any]:
    """A PyTensor function that several threads may call."""

    def locked(*arguments: Any) -> Any:
        with _LOCK:
            return function(*arguments)

    return locked


def unconstrained(
    define: Define, data: Mapping[str, np.ndarray], draws: Mapping[str, np.ndarray]
) -> np.ndarray:
    """The points, as rows, at which the free variables have the values in ``draws``."""
    with own_model() as model, np.errstate(all="ignore"):
        define({name: pytensor.shared(value, name, borrow=True) for name, value in data.items()})
        moved = [
            transform.forward(rv, *rv.owner.inputs) if (transform := model.rvs_to_transforms[rv]) else rv + 0
            for rv in model.free_RVs
        ]
        given = {rv: pt.as_tensor(draws[rv.name]) for rv in model.free_RVs}
        columns = pytensor.function([], vectorize_graph(moved, given), INTERPRETED)()
    return np.column_stack([column.reshape(len(column), -1) for column in columns])


def _shape(value: Any) -> tuple[int, ...]:
    if None in value.type.shape:
        raise InputError(f"The shape of {value.name} is not known in advance. Give its prior a fixed shape.")
    return value.type.shape
