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
from cqbayes.sampling.packing import is_number

# For graphs that run once, where compiling would take far longer than it saves.
INTERPRETED = Mode(linker="py", optimizer=None)
_LOCK = threading.RLock()  # neither PyTensor's compiler nor its functions are thread-safe
_LAST_ERFC = 25.0  # beyond it erfc underflows, and the series is right to 1e-8

type Define = Callable[[dict[str, Any]], Mapping[str, Any]]


class Graphs(NamedTuple):
    """Both functions take a point, and then ``packing.arguments``."""

    logp: Any  # gives the log density and its gradient
    describe: Any  # gives one vector: each of ``reported``, and then the log prior of each of ``sizes``
    reported: dict[str, tuple[int, ...]]  # and their shapes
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
        packed = [variable for name, variable in shared.items() if is_number(data[name])]
        numbers = pt.tensor("numbers", shape=(1 + len(packed),))
        log_priors = [term.sum() for term in model.logp(model.free_RVs, jacobian=False, sum=False)]
        values = model.replace_rvs_by_values(list(reported.values()))
        logp = model.logp([*model.free_RVs, *model.potentials]) + numbers[0] * model.logp(model.observed_RVs)
        logp, described = _without_erfcx([logp, _joined([*values, *log_priors])])
        logp = rewrite_pregrad(logp)
        # By each variable, since the gradient of a slice of the point takes an operation of its own.
        gradient = _joined(pytensor.grad(logp, model.value_vars, disconnected_inputs="ignore"))
        shapes = {value.name: np.zeros(_shape(value)) for value in model.value_vars}
        outputs, x = join_nonshared_inputs(shapes, [logp, gradient, described], model.value_vars)
        arrays = {
            variable: variable.type(name) for name, variable in shared.items() if not is_number(data[name])
        }
        given = {variable: numbers[1 + i] for i, variable in enumerate(packed)} | arrays
        *density, described = graph_replace(outputs, given, strict=False)
        inputs, options = [x, numbers, *arrays.values()], {"mode": "NUMBA", "on_unused_input": "ignore"}
        return Graphs(
            pm.compile(inputs, density, **options),
            pm.compile(inputs, [described], **options),
            {name: _shape(value) for name, value in zip(reported, values, strict=True)},
            {rv.name: shapes[model.rvs_to_values[rv].name].size for rv in model.free_RVs},
        )


def _joined(values: list[Any]) -> Any:
    """One vector. Numbers are set in it directly, which takes fewer operations than joining them."""
    return pt.stack([value[at] for value in values for at in np.ndindex(_shape(value))])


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
