"""Threads. Work is cut into the same pieces on any number of cores, so a seed gives one result."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ContextDecorator, ExitStack
from functools import cached_property

import numba
import scipy.linalg  # noqa: F401  (its BLAS must be loaded before the libraries are looked for)
from threadpoolctl import ThreadpoolController

_MOST_THREADS = 4  # each holds large arrays, and more would mostly wait for Python's lock


class _OneBlasThread(ContextDecorator):
    """The matrices are small, and BLAS rounds differently on several threads.

    The limit is the whole process's, so it lasts until the last thread that asked for it has left.
    """

    def __init__(self) -> None:
        self._lock, self._users, self._limit = threading.Lock(), 0, ExitStack()

    @cached_property
    def _libraries(self) -> ThreadpoolController:
        return ThreadpoolController()  # finding them takes milliseconds

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._limit.enter_context(self._libraries.limit(limits=1, user_api="blas"))
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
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
    if threads == 1:
        yield from map(work, items)
        return
    started: deque[Future[R]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for item in items:
            started.append(pool.submit(work, item))
            if len(started) > threads:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
