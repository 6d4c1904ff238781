"""Machine code, kept between runs. Every use of a private part of Numba or PyTensor is in this file.

The cache is only a short cut. Where it cannot be read or written, the code is compiled again.
"""

import atexit
import hashlib
import os
import pickle
import re
import shutil
import sys
import tempfile
import warnings
from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numba
import numpy as np

from cqbayes.errors import InputError
from cqbayes.files import require_writable

# All of fastmath but its assumption that nothing is infinite or NaN.
_FAST = {"contract", "reassoc", "arcp", "nsz"}
_OPTIONS = {"nogil": True, "fastmath": _FAST, "error_model": "numpy", "no_cfunc_wrapper": True}
_DIGEST = hashlib.sha256().digest_size


class CacheWarning(UserWarning):
    """The results are unaffected, but they take longer."""


def slower(reason: str) -> None:
    warnings.warn(
        f"{reason}, so this run is slower. Its results are not affected.", CacheWarning, stacklevel=1
    )


def cache_folder() -> Path:
    """Where compiled models are kept. Deleting it is safe."""
    chosen = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    return Path(chosen or os.path.expanduser("~/.cache"), "cqbayes")


@cache
def private_folder() -> Path:
    """For where no lasting folder can be written. It goes when the process ends."""
    folder = tempfile.mkdtemp(prefix="cqbayes-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile ``function`` when it is first called, and keep the code if there is anywhere to keep it."""
    return cached(numba.njit(**_OPTIONS)(function))


def cached(dispatcher: Any) -> Any:
    """As Numba's ``cache=True``, but it goes on where the files are unwritable or damaged."""
    try:
        dispatcher.enable_caching()
        dispatcher._cache = _TolerantCache(dispatcher._cache)
    except Exception:
        slower("Numba has nowhere to keep compiled code (set NUMBA_CACHE_DIR to a writable folder)")
    return dispatcher


class _TolerantCache:
    def __init__(self, cache: Any) -> None:
        self._cache = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return self._cache.load_overload(*arguments)
        except Exception:
            slower("Some of Numba's cached code is damaged and is compiled again")
            self._write(self._cache.flush)
            return None

    def save_overload(self, *arguments: Any) -> None:
        self._write(self._cache.save_overload, *arguments)

    def _write(self, action: Callable[..., None], *arguments: Any) -> None:
        try:
            action(*arguments)
        except Exception:
            slower("Numba cannot save compiled code (set NUMBA_CACHE_DIR to a writable folder)")


def is_compiling() -> bool:
    """Whether this thread is inside Numba's compiler."""
    from numba.core.compiler_lock import global_compiler_lock

    return global_compiler_lock.is_locked()


def processor() -> str:
    """What machine code depends on, besides its source."""
    from numba.core.registry import cpu_target

    return repr(cpu_target.target_context.codegen().magic_tuple())


def import_pytensor() -> None:
    """PyTensor refuses to load if it cannot write in its own folder, so then it gets a temporary one."""
    flags = os.environ.get("PYTENSOR_FLAGS", "")
    own = ["~/.pytensor", *re.findall(r"base_compiledir=([^,]+)", flags)][-1]
    try:
        require_writable(Path(os.path.expanduser(own), "numba"))
    except InputError:
        os.environ["PYTENSOR_FLAGS"] = f"{flags},base_compiledir={private_folder()}".lstrip(",")
    try:
        import_module("pytensor")
    finally:
        if os.environ.get("PYTENSOR_FLAGS", "") != flags:
            os.environ["PYTENSOR_FLAGS"] = flags


def register(operation: type, version: int) -> None:
    """Let PyTensor compile the ``run`` of its own ``operation``, and cache that under ``version``."""
    try:
        from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_default_op_cache_key

        register_funcify_default_op_cache_key(operation)(lambda op, **_: (numba_njit(op.run), version))
    except (ImportError, TypeError):
        from pytensor.link.numba.dispatch import numba_funcify

        numba_funcify.register(operation)(lambda op, **_: numba.njit(op.run))


def _as_python(graph: Any) -> Any:
    """A PyTensor graph as a function for Numba, in which operations that are alike share their code.

    Most of a model's operations are a few trivial ones again and again, which PyTensor compiles apart.
    """
    from pytensor.link.numba.dispatch.basic import numba_funcify_and_cache_key, numba_njit, numba_typify
    from pytensor.link.utils import fgraph_to_python
    from pytensor.tensor.math import Dot

    # PyTensor's own product serves every memory layout without a copy, and is slow to compile for it.
    product = numba_njit(lambda left, right: np.ascontiguousarray(left) @ np.ascontiguousarray(right))
    known: dict[Any, Any] = {}

    def convert(op: Any, node: Any, **options: Any) -> Any:
        types = tuple(variable.type for variable in (*node.inputs, *node.outputs))
        if type(op) is Dot and all(found.dtype == "float64" for found in types):
            return product
        found, key = numba_funcify_and_cache_key(op, node=node, **options)
        return found if key is None else known.setdefault((key, types), found)

    return fgraph_to_python(graph, convert, type_conversion_fn=numba_typify, ofg_memo={})


def sealed(graph: Any, examples: Sequence[Any]) -> tuple[Any, ...]:
    """The machine code of a PyTensor ``graph`` for arguments like ``examples``, as plain data.

    It calls only its own copies of the inner functions. Otherwise the run that compiles would call earlier
    copies, which round differently, and a seed would give one result there and another in later runs.
    """
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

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

    outer = numba.njit(pipeline_class=Sealing, **_OPTIONS)(_as_python(graph))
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
