"""Sending tiles and batches of realizations to the workers of a Dask scheduler."""

from __future__ import annotations

import hashlib
import time
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ..core.compute import Compute
from ..core.counting import pieces_needed, slices
from ..core.errors import CodasimError
from ..core.progress import Progress
from ..core.wording import counted
from ..kernels.switch import load_kernels
from ..space.grid import Grid
from ..space.stack import Piece
from .options import SimulationOptions
from .scheduler import Scheduler, connected

if TYPE_CHECKING:
    from distributed import Event, Future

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

    def __init__(self, stop: Event) -> None:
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


def _count_workers(scheduler: Scheduler) -> int:
    """After checking that there are some, and that they would give the same results as we."""
    client = scheduler.client
    remedy = "Install the same CoDaSim, Python, numpy and Dask versions on every machine."
    try:
        if not scheduler.ask(client.nthreads):
            raise CodasimError(
                f'The Dask scheduler at "{scheduler.address}" has no workers. Start at least one.'
            )
        scheduler.ask(lambda: client.get_versions(check=True))
        theirs = scheduler.ask(lambda: client.run(fingerprint))
    except CodasimError:
        raise
    except Exception as error:  # whatever a worker raised while importing us
        raise CodasimError(f"The cluster cannot run this CoDaSim. {remedy} ({error})") from None
    for worker, found in theirs.items():
        if found != fingerprint():
            raise CodasimError(
                f"Worker {worker} has another version: {found}, against {fingerprint()} here. "
                f"{remedy}"
            )
    return max(1, len(theirs))


def realizations_held(job: Job, memory: int) -> int:
    """How many may wait whole, in a quarter of the budget."""
    return max(1, memory // 4 // (4 * len(job.variables) * job.grid.size))


def _batches(job: Job, workers: int, memory: int) -> list[list[int]]:
    """Each batch repeats the search and the weights, so they are as large as memory lets them."""
    count, paths = job.options.realizations, job.options.paths
    size = min(realizations_held(job, memory), pieces_needed(count, workers))
    routes = [list(range(route, count, paths)) for route in range(min(paths, count))]
    return [numbers[part] for numbers in routes for part in slices(len(numbers), size)]


def _tasks(
    parts: Iterator[Job], count: int, workers: int, memory: int
) -> Iterator[tuple[Job, list[int], float]]:
    """Each with its share of the work. A part is only made when a worker is free for it."""
    for job in parts:
        for numbers in _batches(job, pieces_needed(workers, count), memory):
            yield job, numbers, len(numbers) / job.options.realizations / count


def pieces_of(
    parts: Iterator[Job], count: int, compute: Compute, progress: Progress
) -> Iterator[Piece]:
    """All the realizations of that many parts, from this machine or from the cluster."""
    if compute.scheduler:
        yield from _from_cluster(parts, count, compute, progress)
        return
    name = load_kernels(compute, progress).NAME
    progress.status(f"Simulating with {name} on {counted(compute.threads, 'thread')}")
    for number, job in enumerate(parts):
        share = progress.span(number / count, (number + 1) / count)
        yield from job.pieces(range(job.options.realizations), compute, share)


def _from_cluster(
    parts: Iterator[Job], count: int, compute: Compute, progress: Progress
) -> Iterator[Piece]:
    """The same pieces as a local run of count parts gives, in the order in which they end."""
    progress.status(f"Connecting to {compute.scheduler}")
    with connected(compute.scheduler, progress) as scheduler:
        from distributed import Event

        client, workers = scheduler.client, _count_workers(scheduler)
        tasks = _tasks(parts, count, workers, compute.memory)
        progress.status(f"Simulating on {counted(workers, 'worker')}")
        event = f"codasim-stop-{uuid.uuid4().hex}"
        running: dict[Future, float] = {}

        def stop() -> None:
            """Also with none running: a task may be at work before its sending has returned."""
            Event(event, client).set()
            client.cancel(list(running))

        scheduler.farewell, done = stop, 0.0
        while True:
            # One task for each worker: it uses all of the worker's threads and its memory.
            for job, numbers, share in islice(tasks, workers - len(running)):
                send = partial(client.submit, _work, job, numbers, compute, event, pure=False)
                running[scheduler.ask(send)] = share
            if not running:
                scheduler.farewell = lambda: None  # an event that is set stays in the scheduler
                return
            progress.advance(done)
            for future in [one for one in running if one.done()]:
                pieces = _fetched(scheduler, future)
                if pieces is not None:
                    done += running.pop(future)
                    yield from pieces
            scheduler.watch()
            scheduler.require_unpaused()
            time.sleep(0.05)


def _fetched(scheduler: Scheduler, future: Future) -> list[Piece] | None:
    """None when the worker died holding the result, which the scheduler then computes again."""
    try:
        return scheduler.ask(future.result) if future.done() else None
    except CodasimError:
        raise
    except Exception as error:  # Dask's own errors, and whatever the worker raised
        raise CodasimError(
            f"The cluster could not finish a batch ({type(error).__name__}: {error}). Check the "
            "workers' logs and memory, and that the scheduler has the same CoDaSim as they."
        ) from None
