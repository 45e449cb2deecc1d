"""What a job may use of the machine, and the thread pool that uses it."""

from __future__ import annotations

import ctypes
import os
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Callable, TypeVar

from .progress import Progress

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
GIGABYTE = 10**9


def available_threads() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Compute:
    """What a job may use of the machine. None of it changes a result beyond rounding.

    ``backend`` is "numba", "numpy" or "automatic"; the environment variable CODASIM_BACKEND
    overrides it. ``memory`` is in bytes. ``scheduler`` is the address of a Dask scheduler.
    """

    backend: str = "automatic"
    threads: int = field(default_factory=available_threads)
    memory: int = 2 * GIGABYTE
    scheduler: str = ""


DEFAULT_COMPUTE = Compute()


def await_result(future: Future[Outcome], progress: Progress) -> Outcome:
    while not wait([future], timeout=0.1).done:
        progress.check()
    return future.result()


def in_parallel(
    work: Callable[[Item], Outcome], items: Iterable[Item], threads: int, progress: Progress
) -> Iterator[Outcome]:
    """Results in the order of items, computed a few ahead so that memory stays bounded."""
    pending: deque[Future[Outcome]] = deque()
    pool = ThreadPoolExecutor(threads, thread_name_prefix="codasim")
    try:
        for item in items:
            progress.check()
            pending.append(pool.submit(work, item))
            if len(pending) > 2 * threads:
                yield await_result(pending.popleft(), progress)
        while pending:
            yield await_result(pending.popleft(), progress)
    finally:
        pool.shutdown(cancel_futures=True)


def return_free_memory() -> None:
    """On Linux, what threads have freed stays with the process, and adds to the next job's peak."""
    if sys.platform == "linux":
        with suppress(AttributeError):  # only glibc has it
            ctypes.CDLL(None).malloc_trim(0)
