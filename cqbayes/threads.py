"""Threads. Work is cut into the same pieces on any number of cores, so a seed gives one result."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import (
    AbstractContextManager,
    ContextDecorator,
    ExitStack,
    contextmanager,
    nullcontext,
    suppress,
)
from contextvars import ContextVar
from functools import cache, cached_property
from typing import Any
from weakref import WeakValueDictionary

import numba
import scipy.linalg  # noqa: F401  (its BLAS must be loaded before the libraries are looked for)
from threadpoolctl import ThreadpoolController

_MOST_THREADS = 4  # each holds large arrays, and more would mostly wait for Python's lock
_ABANDONED = ContextVar("abandoned", default=threading.Event())  # noqa: B039
_LOCKS: WeakValueDictionary[tuple[int, object], Any] = WeakValueDictionary()
_GUARD = threading.Lock()
_libraries = cache(ThreadpoolController)  # finding them takes milliseconds


class _OneBlasThread(ContextDecorator):
    """The matrices are small, and BLAS rounds differently on several threads.

    The limit is the whole process's, so it lasts until the last thread that asked for it has left.
    """

    def __init__(self) -> None:
        self._users, self._limit = 0, ExitStack()

    def __enter__(self) -> None:
        with lock_of(self, "count"):
            if not self._users:
                self._limit.enter_context(_libraries().limit(limits=1, user_api="blas"))
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with lock_of(self, "count"):
            self._users -= 1
            if not self._users:
                self._limit.close()


one_blas_thread = _OneBlasThread()


def cores() -> int:
    """NUMBA_NUM_THREADS, which is every core unless it is set."""
    return numba.config.NUMBA_NUM_THREADS


def in_parallel[T, R](work: Callable[[T], R], items: Iterable[T], threads: int | None = None) -> Iterator[R]:
    """As ``map``, in order. It runs only a few items ahead, which bounds the memory and lets Ctrl-C in."""
    threads, work = threads or min(cores(), _MOST_THREADS), one_blas_thread(work)
    started: deque[Future[R]] = deque()
    with ThreadPoolExecutor(threads) if threads > 1 else nullcontext() as pool:
        for item in items:
            if _ABANDONED.get().is_set():
                raise CancelledError
            if pool is None:
                yield work(item)
                continue
            started.append(pool.submit(work, item))
            if len(started) > threads:
                yield started.popleft().result()
        yield from (future.result() for future in started)


def lock_of(owner: object, purpose: object) -> AbstractContextManager[Any]:
    """It is kept apart from its ``owner``, which can thus still be copied and pickled."""
    with _GUARD:
        return _LOCKS.setdefault((id(owner), purpose), threading.Lock())


class once[T](cached_property[T]):
    """A cached property that one thread computes, while any other that wants it waits."""

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        with lock_of(instance, self):
            return super().__get__(instance, owner)


@contextmanager
def meanwhile(*jobs: Callable[[], object]) -> Iterator[None]:
    """On a spare core, do ``jobs`` that fill caches, such as ``once`` properties, while the block runs.

    They only save time. If one fails, the block meets the same error when it does that work itself.
    """
    abandoned = threading.Event()

    def run() -> None:
        _ABANDONED.set(abandoned)
        for job in jobs:
            with suppress(Exception):
                if not abandoned.is_set():
                    job()

    with one_blas_thread, ThreadPoolExecutor(1) as pool:
        try:
            if cores() > 1:
                pool.submit(run)
            yield
        except BaseException:
            abandoned.set()
            raise
