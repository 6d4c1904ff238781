"""The machine code of a whole PyTensor graph, as data that a later run loads without PyTensor."""

import hashlib
import pickle
import sys
from collections.abc import Callable, Sequence
from typing import Any

import numba

from cqbayes.machine_code.kernels import OPTIONS

_DIGEST = hashlib.sha256().digest_size


def processor() -> str:
    """What machine code depends on, besides its source."""
    from numba.core.registry import cpu_target

    return repr(cpu_target.target_context.codegen().magic_tuple())


def sealed(graph: Any, examples: Sequence[Any]) -> tuple[Any, ...]:
    """The machine code of a PyTensor ``graph`` for arguments like ``examples``, as plain data.

    It calls only its own copies of the inner functions. Otherwise the run that compiles would call earlier
    copies, which round differently, and a seed would give one result there and another in later runs.
    """
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    from cqbayes.machine_code.translation import as_python

    class Library(JITCodeLibrary):
        def _optimize_final_module(self) -> None:
            for inner in self._final_module.functions:
                if inner.linkage.name == "linkonce_odr":
                    # The optimiser may change their signatures. An "internal" one would keep its symbol,
                    # and code that is loaded later would call it in place of its own.
                    inner.linkage = "private"
            super()._optimize_final_module()

    class Sealing(Compiler):
        def compile_extra(self, func: Any) -> Any:
            self.state.library = Library(self.state.targetctx.codegen(), func.__qualname__)
            self.state.library.enable_object_caching()
            return super().compile_extra(func)

    outer = numba.njit(pipeline_class=Sealing, **OPTIONS)(as_python(graph))
    outer.compile(tuple(map(numba.typeof, examples)))
    (result,) = outer.overloads.values()
    if result.library.has_dynamic_globals:
        raise ValueError("the code holds addresses of this process")
    library, description, own, *_, reload_init, others = result._reduce()
    # An environment would import its module when it is loaded, and PyTensor takes seconds to import.
    environments = {found.env_name: found.consts for found in (own, *others)}
    return library, description.llvm_cpython_wrapper_name, own.env_name, environments, reload_init


def unsealed(code: tuple[Any, ...]) -> Callable[..., Any]:
    """The function again. It releases the interpreter lock, and does not check its arguments' types."""
    from numba import _dynfunc
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.environment import Environment
    from numba.core.registry import cpu_target
    from numba.core.runtime import rtsys

    serialised, entry, own, constants, reload_init = code
    with global_compiler_lock:
        context = cpu_target.target_context
        rtsys.initialize(context)
        for initialise in reload_init or ():
            initialise()
        library, environments = context.codegen().unserialize_library(serialised), {}
        for name, values in constants.items():
            environments[name] = Environment(globals())
            environments[name].consts[:] = values
            library.codegen.set_env(name, environments[name])
        if not (address := library.get_pointer_to_function(entry)):
            raise ValueError("the code has no entry point")
        _IN_USE.append((library, environments))
        return _dynfunc.make_function(sys.modules[__name__], "compiled", "", address, environments[own], ())


_IN_USE: list[Any] = []  # machine code points into these for as long as the process lasts


def packed(value: Any) -> bytes:
    """With a checksum, since damaged machine code would crash the process."""
    data = pickle.dumps(value)
    return hashlib.sha256(data).digest() + data


def unpacked(data: bytes) -> Any:
    if hashlib.sha256(data[_DIGEST:]).digest() != data[:_DIGEST]:
        raise ValueError("its checksum is wrong")
    return pickle.loads(data[_DIGEST:])
