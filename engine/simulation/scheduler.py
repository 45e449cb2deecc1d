"""A connection to a Dask scheduler that can be canceled, and that notices when it is lost.

Every call of Dask's client waits for the scheduler without a limit, so each is made in a thread.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import TYPE_CHECKING, Callable, TypeVar

from ..core.compute import await_result
from ..core.errors import CodasimError
from ..core.progress import Progress

if TYPE_CHECKING:
    from distributed import Client, Worker

Result = TypeVar("Result")
CONNECT_SECONDS = 10
SILENT_SECONDS = 60
WORKERLESS_SECONDS = 60
_PING_SECONDS = 0.25
_FAREWELL_SECONDS = 1


def _in_background(call: Callable[[], Result]) -> Future[Result]:
    """In a daemon thread, so that a call which never returns does not keep the program alive."""
    future: Future[Result] = Future()

    def work() -> None:
        try:
            future.set_result(call())
        except BaseException as error:  # asyncio's CancelledError is no Exception
            future.set_exception(error if isinstance(error, Exception) else OSError(repr(error)))

    threading.Thread(target=work, name="codasim-dask", daemon=True).start()
    return future


def _is_stuck(dask_worker: Worker) -> bool:
    return dask_worker.status.name == "paused" and not dask_worker.active_threads


class Scheduler:
    def __init__(self, client: Client, address: str, progress: Progress) -> None:
        self.client, self.address, self._progress = client, address, progress
        #: Is called before the connection closes, to stop the work that is still running.
        self.farewell: Callable[[], None] = lambda: None
        self._ping = _in_background(client.nthreads)
        self._asked = self._had_workers = self._looked = self._could_work = time.monotonic()

    def ask(self, call: Callable[[], Result]) -> Result:
        """The call's result or its error, unless the scheduler is lost or the run is canceled."""
        future = _in_background(call)
        self._await(future)
        if future.exception() is not None:  # was it for lack of a scheduler?
            self._ping, self._asked = _in_background(self.client.nthreads), time.monotonic()
            self._await(self._ping)
        return future.result()

    def _await(self, future: Future[Result]) -> None:
        while not wait([future], timeout=0.05).done:
            self.watch()
        self.watch()

    def watch(self) -> None:
        """Raises if the run is canceled, or if the scheduler or all its workers are gone."""
        self._progress.check()
        now, answered = time.monotonic(), self._ping.done()
        if self.client.status != "running" or (answered and self._ping.exception()):
            raise self._lost("has stopped, or the connection to it broke. Start it again")
        if not answered:
            if now - self._asked > SILENT_SECONDS:
                raise self._lost(
                    f"has not answered for {SILENT_SECONDS} seconds. Check it and the network"
                )
            return
        if self._ping.result():
            self._had_workers = self._asked
        elif self._asked - self._had_workers > WORKERLESS_SECONDS:
            raise self._lost("has lost all its workers. Check their logs and memory, start them")
        if now - self._asked > _PING_SECONDS:
            self._ping, self._asked = _in_background(self.client.nthreads), now

    def require_unpaused(self) -> None:
        """Dask pauses a worker that is short of memory, and an idle one may then wait for ever."""
        now = time.monotonic()
        if now - self._looked < WORKERLESS_SECONDS / 12:
            return
        self._looked = now
        stuck = self.ask(lambda: self.client.run(_is_stuck, on_error="ignore"))
        if not (stuck and all(stuck.values())):
            self._could_work = now
        elif now - self._could_work > WORKERLESS_SECONDS:
            raise self._lost(
                "has only workers that are paused for lack of memory. Give them more, or "
                "lower the memory budget,"
            )

    def _lost(self, what: str) -> CodasimError:
        return CodasimError(f'The Dask scheduler at "{self.address}" {what} and repeat the run.')

    def close(self) -> None:
        """Waits only briefly: a silent scheduler is told in the background when it wakes up."""

        def leave() -> None:
            try:
                if self.client.status == "running":
                    self.farewell()
            finally:
                self.client.close()

        wait([_in_background(leave)], timeout=_FAREWELL_SECONDS)


def _connect(address: str) -> Client:
    try:
        from distributed import Client
    except ImportError:
        raise CodasimError(
            'A scheduler needs the Python package "distributed". Install it, or leave the '
            "scheduler's address empty."
        ) from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # which kind depends on how far the connection got
        raise CodasimError(
            f'No Dask scheduler answers at "{address}". Check the address and that it is running, '
            f"or leave it empty. ({error})"
        ) from None


@contextmanager
def connected(address: str, progress: Progress) -> Iterator[Scheduler]:
    future = _in_background(lambda: _connect(address))
    try:
        client = await_result(future, progress)
    except BaseException:
        _in_background(lambda: future.result().close())  # in case it still succeeds
        raise
    scheduler = Scheduler(client, address, progress)
    try:
        yield scheduler
    finally:
        scheduler.close()
