"""Sending batches of realizations to the workers of a Dask scheduler."""

from __future__ import annotations

import hashlib
import time
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ..core.compute import Compute, await_result
from ..core.counting import pieces_needed, slices
from ..core.errors import CodasimError
from ..core.progress import Progress
from ..core.wording import counted
from ..space.grid import Grid
from ..space.stack import Piece
from .sequential import SimulationOptions

CONNECT_SECONDS = 10
WORKERLESS_SECONDS = 60
_POLL_SECONDS = 0.5


class Job(Protocol):
    """Work that can be sent to another machine, and that gives any of its realizations there."""

    @property
    def options(self) -> SimulationOptions: ...

    @property
    def grid(self) -> Grid: ...

    @property
    def variables(self) -> tuple[str, ...]: ...

    def pieces(
        self, numbers: Sequence[int], compute: Compute, progress: Progress
    ) -> Iterator[Piece]: ...


def fingerprint() -> str:
    """What must be the same on every machine for their realizations to be the same."""
    digest = hashlib.sha256()
    root = Path(__file__).parents[1]
    for source in sorted(root.rglob("*.py"), key=Path.as_posix):
        digest.update(source.read_text(encoding="utf-8").encode())
    numpy = ".".join(np.__version__.split(".")[:2])
    return f"engine {digest.hexdigest()[:10]} with numpy {numpy}"


class _WhileWanted(Progress):
    """Dask cannot stop a running task, so the task asks whether it should go on."""

    def __init__(self, stop: Any) -> None:
        self._stop, self._asked, self._stopped = stop, 0.0, False

    def is_canceled(self) -> bool:
        if time.monotonic() - self._asked > _POLL_SECONDS:
            self._asked = time.monotonic()
            self._stopped = self._stopped or self._stop.is_set()
        return self._stopped


def _work(job: Job, numbers: Sequence[int], compute: Compute, event: str) -> list[Piece]:
    from distributed import Event, get_client, get_worker

    threads = get_worker().state.nthreads
    progress = _WhileWanted(Event(event, get_client()))
    return list(job.pieces(numbers, replace(compute, threads=threads), progress))


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise CodasimError(
            'A scheduler needs the Python package "distributed". Install it, or leave the '
            "scheduler's address empty."
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise CodasimError(
            f'No Dask scheduler answers at "{address}". Check the address and that it is running, '
            f"or leave it empty. ({error})"
        ) from None
    try:
        _check_workers(client, address)
    except CodasimError:
        client.close()
        raise
    return client


def _check_workers(client: Any, address: str) -> None:
    if not client.nthreads():
        raise CodasimError(f'The Dask scheduler at "{address}" has no workers. Start at least one.')
    remedy = "Install the same CoDaSim, Python, numpy and Dask versions on every machine."
    try:
        client.get_versions(check=True)
        theirs = client.run(fingerprint)
    except Exception as error:  # whatever a worker raised while importing us
        raise CodasimError(f"The cluster cannot run this CoDaSim. {remedy} ({error})") from None
    for worker, found in theirs.items():
        if found != fingerprint():
            raise CodasimError(
                f"Worker {worker} has another version: {found}, against {fingerprint()} here. "
                f"{remedy}"
            )


def _connected(address: str, progress: Progress) -> Any:
    """Connects in a thread, so that a scheduler that never answers can be canceled."""
    pool = ThreadPoolExecutor(1)
    future = pool.submit(_connect, address)
    pool.shutdown(wait=False)
    try:
        return await_result(future, progress)
    except CodasimError:
        future.add_done_callback(lambda late: late.exception() or late.result().close())
        raise


def _batches(job: Job, workers: int, memory: int) -> list[list[int]]:
    """Each batch repeats the search and the weights, so they are as large as memory lets them."""
    count, paths = job.options.realizations, job.options.paths
    fitting = memory // 4 // (4 * len(job.variables) * job.grid.size)
    size = max(1, min(fitting, pieces_needed(count, workers)))
    routes = [list(range(route, count, paths)) for route in range(min(paths, count))]
    return [numbers[part] for numbers in routes for part in slices(len(numbers), size)]


def pieces_from_cluster(job: Job, compute: Compute, progress: Progress) -> Iterator[Piece]:
    """The same pieces as a local run gives, in the order in which they are finished."""
    progress.status(f"Connecting to {compute.scheduler}")
    with _connected(compute.scheduler, progress) as client:
        from distributed import Event

        workers = len(client.nthreads())
        batches = _batches(job, workers, compute.memory)
        progress.status(f"Simulating on {counted(workers, 'worker')}")
        event = f"codasim-stop-{uuid.uuid4().hex}"
        running: list[Any] = []
        sent, last_seen = 0, time.monotonic()
        try:
            while running or sent < len(batches):
                # One batch for each worker: it uses all of the worker's threads and its memory.
                while sent < len(batches) and len(running) < workers:
                    running.append(
                        client.submit(_work, job, batches[sent], compute, event, pure=False)
                    )
                    sent += 1
                progress.advance((sent - len(running)) / len(batches))
                for future in [one for one in running if one.done()]:
                    pieces = _fetched(future)
                    if pieces is not None:
                        running.remove(future)
                        yield from pieces
                if client.status == "running" and client.nthreads():
                    last_seen = time.monotonic()
                elif (
                    client.status != "running" or time.monotonic() - last_seen > WORKERLESS_SECONDS
                ):
                    raise CodasimError("The cluster went away. Start it again and repeat the run.")
                time.sleep(0.05)
        finally:
            if running and client.status == "running":
                with suppress(OSError):
                    Event(event, client).set()
                    client.cancel(running)


def _fetched(future: Any) -> list[Piece] | None:
    """None when the worker died holding the result, which the scheduler then computes again."""
    try:
        return future.result() if future.done() else None
    except CodasimError:
        raise
    except Exception as error:  # Dask's own errors, and whatever the worker raised
        raise CodasimError(
            f"The cluster could not finish a batch ({type(error).__name__}: {error}). Check the "
            "workers' logs and memory."
        ) from None
