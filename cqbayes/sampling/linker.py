"""PyTensor's Numba linker, set up for a large graph that several threads call."""

from typing import Any

import numpy as np
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from pytensor import config
from pytensor.link.numba.cache import CACHED_SRC_FUNCTIONS
from pytensor.link.numba.dispatch.basic import (
    numba_funcify_and_cache_key,
    numba_njit,
    register_funcify_default_op_cache_key,
)
from pytensor.link.numba.linker import NumbaLinker
from pytensor.tensor.math import Dot


class _PlainDot(Dot):
    """PyTensor's own product serves every memory layout without a copy, and is slow to compile for it."""


@register_funcify_default_op_cache_key(_PlainDot)
def _compile(op: _PlainDot, **_: Any) -> tuple[Any, int]:
    @numba_njit
    def dot(left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(left) @ np.ascontiguousarray(right)

    return dot, 1  # the cache sees this number, and not the source


class _SealedLibrary(JITCodeLibrary):
    """Machine code that calls only its own copies of the inner functions.

    Otherwise the run that compiles calls earlier copies, which were optimised apart and round differently.
    A seed would then give one result in that run and another in every later one.
    """

    def _optimize_final_module(self) -> None:
        super()._optimize_final_module()
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr":
                function.linkage = "internal"


class _SealedCompiler(Compiler):
    def compile_extra(self, func: Any) -> Any:
        self.state.library = _SealedLibrary(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)


class Linker(NumbaLinker):
    def accept(self, fgraph: Any, *args: Any, **kwargs: Any) -> Any:
        for node in fgraph.toposort():
            if type(node.op) is Dot and all(value.dtype == "float64" for value in node.inputs):
                fgraph.replace(node.outputs[0], _PlainDot()(*node.inputs), reason="plain_dot")
        return super().accept(fgraph, *args, **kwargs)

    def fgraph_convert(self, fgraph: Any, **kwargs: Any) -> tuple[Any, str | None]:
        """Without PyTensor's caching wrapper, inside which the whole graph would be compiled again."""
        return numba_funcify_and_cache_key(fgraph, **kwargs)

    def jit_compile(self, fn_and_cache: tuple[Any, str | None]) -> Any:
        """Releases the interpreter lock, so that the sampler's chains run side by side."""
        source, key = fn_and_cache[0].py_func, fn_and_cache[1]
        if key is not None:
            # Numba names its cache after the source file, and this one's name is random.
            source.__code__ = source.__code__.replace(co_filename="<string>")
            CACHED_SRC_FUNCTIONS[source] = f"{key}_sealed_fastmath{int(config.numba__fastmath)}"
        cache = key is not None and config.numba__cache
        options = {"no_cfunc_wrapper": True, "nogil": True, "pipeline_class": _SealedCompiler}
        return numba_njit(source, final_function=True, cache=cache, **options)
