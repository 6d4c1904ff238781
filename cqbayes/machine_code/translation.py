"""A PyTensor graph as a function for Numba, in a form that is quick to compile.

PyTensor makes a function of every operation, and Numba compiles each apart. Most of a model's operations
are a few trivial ones again and again, so here they share their code, and arithmetic is written out.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from pytensor import scalar
from pytensor.graph import Constant
from pytensor.link.numba.dispatch.basic import (
    numba_funcify_and_cache_key,
    numba_njit,
    numba_typify,
)
from pytensor.link.utils import compile_function_src, fgraph_to_python
from pytensor.tensor.basic import Split
from pytensor.tensor.math import Dot
from pytensor.tensor.shape import SpecifyShape

# Python's own operators, which mean the same as PyTensor's where the result is a double or a truth value.
_JOINED = {
    scalar.Add: " + ",
    scalar.Sub: " - ",
    scalar.Mul: " * ",
    scalar.TrueDiv: " / ",
    scalar.LT: " < ",
    scalar.LE: " <= ",
    scalar.GT: " > ",
    scalar.GE: " >= ",
    scalar.EQ: " == ",
}
_WRITTEN = {scalar.Neg: "-{0}", scalar.Sqr: "{0} * {0}"}


def as_python(graph: Any) -> Any:
    known: dict[Any, Any] = {}

    def convert(op: Any, node: Any, **options: Any) -> Any:
        types = tuple(variable.type for variable in (*node.inputs, *node.outputs))
        if plain := _plain(node):
            return known.setdefault(plain, numba_njit(plain))
        found, key = numba_funcify_and_cache_key(op, node=node, **options)
        return found if key is None else known.setdefault((key, types), found)

    with _arithmetic_written_out():
        return fgraph_to_python(graph, convert, type_conversion_fn=numba_typify, ofg_memo={})


def _plain(node: Any) -> Any:
    """In place of PyTensor's own, which serve every layout and word their errors, and are slow to compile."""
    op = node.op
    if type(op) is Dot and all(matrix.dtype == "float64" for matrix in node.inputs):
        before = node.inputs[0].owner
        return _transposed_product if before and getattr(before.op, "is_transpose", False) else _product
    if type(op) is Split and (op.axis, op.len_splits) == (0, 2):
        return _split
    return _same if type(op) is SpecifyShape else None


def _product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(left) @ np.ascontiguousarray(right)


def _transposed_product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Where ``left`` is a transpose, which is slow to copy by rows."""
    return np.asfortranarray(left) @ np.ascontiguousarray(right)


def _split(x: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return x[: sizes[0]], x[sizes[0] :]


def _same(x: np.ndarray, *shape: Any) -> np.ndarray:
    return x


@contextmanager
def _arithmetic_written_out() -> Iterator[None]:
    """Runs of arithmetic lie deep inside other operations, where only PyTensor's own dispatch reaches."""
    usual, known = numba_funcify_and_cache_key.dispatch(scalar.Composite), dict[Any, Any]()

    def composite(op: Any, node: Any, **_: Any) -> tuple[Any, None]:
        return known.setdefault(op, _written_out(op.fgraph, known)), None

    numba_funcify_and_cache_key.register(scalar.Composite)(composite)
    try:
        yield
    finally:
        numba_funcify_and_cache_key.register(scalar.Composite)(usual)


def _written_out(graph: Any, known: dict[Any, Any]) -> Any:
    """``known`` has the functions of the operations that Python has no operator for."""
    names = {variable: f"x{i}" for i, variable in enumerate(graph.inputs)}
    lines, scope = [f"def arithmetic({', '.join(names.values())}):"], {}

    def name(variable: Any) -> str:
        own = names.setdefault(variable, f"x{len(names)}")
        if isinstance(variable, Constant):
            scope[own] = numba_typify(variable.data, variable=variable)
        return own

    for node in graph.toposort():
        kind, inputs = type(node.op), list(map(name, node.inputs))
        types = tuple(variable.type.dtype for variable in (*node.inputs, *node.outputs))
        doubles = types[-1] in ("float64", "bool") and set(types[:-1]) == {"float64"}
        if doubles and kind in _JOINED:
            value = _JOINED[kind].join(inputs)
        elif doubles and kind in _WRITTEN:
            value = _WRITTEN[kind].format(*inputs)
        else:
            if (node.op, types) not in known:
                known[node.op, types] = numba_funcify_and_cache_key(node.op, node=node)[0]
            scope[f"f{len(lines)}"] = known[node.op, types]
            value = f"f{len(lines)}({', '.join(inputs)})"
        lines.append(f"    {', '.join(map(name, node.outputs))} = {value}")
    lines.append(f"    return {', '.join(map(name, graph.outputs))}")
    return numba_njit(compile_function_src("\n".join(lines), "arithmetic", scope), error_model="numpy")
