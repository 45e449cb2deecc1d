"""Doing something to the project from an algorithm's background thread."""

from __future__ import annotations

import gc
import time
from collections.abc import Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from functools import cache
from threading import Event
from typing import Callable, TypeVar

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QCoreApplication, QEventLoop, QObject, QThread, pyqtSignal, pyqtSlot

from ...engine.core.errors import CodasimError
from ...engine.core.progress import Progress
from .stubs import certain

Result = TypeVar("Result")
PATIENCE_SECONDS = 300
HOLD_SECONDS = 2


class _Relay(QObject):
    posted = pyqtSignal(object)
    #: The main thread has yet to answer a request that was given up.
    is_blocked = False

    @pyqtSlot(object)
    def call(self, action: Callable[[], None]) -> None:
        action()


def _main_thread() -> QThread:
    return certain(certain(QCoreApplication.instance()).thread())


@cache
def _relay() -> _Relay:
    relay = _Relay()
    relay.moveToThread(_main_thread())
    relay.posted.connect(relay.call)
    return relay


def _post(action: Callable[[], Result]) -> Future[Result]:
    future: Future[Result] = Future()

    def call() -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(action())
            except Exception as error:  # raised again in the thread that asked
                future.set_exception(error)

    _relay().posted.emit(call)
    return future


def in_main_thread(action: Callable[[], Result], progress: Progress | None = None) -> Result:
    """With a progress, the wait can be canceled or given up until the action starts."""
    if QThread.currentThread() == _main_thread():
        return action()
    future, deadline = _post(action), time.monotonic() + PATIENCE_SECONDS
    while progress is not None and not wait([future], timeout=0.1).done:
        if (progress.is_canceled() or time.monotonic() > deadline) and future.cancel():
            progress.check()
            raise CodasimError(
                "QGIS was too busy to release the layers of the earlier outputs. Remove them from "
                "the project, or choose other names."
            )
    return future.result()


def cache_project_variables() -> None:
    """QGIS builds them on first use, without a lock, and crashes if two threads do so at once.

    Reading a delimited text layer uses them, and so does drawing the map.
    """
    certain(QgsProject.instance()).createExpressionContextScope()


@contextmanager
def main_thread_held() -> Iterator[None]:
    """For looking up a layer, at which QGIS deletes the project's variables, even those in use.

    The main thread builds them again before either goes on. Neither waits long for the other: a
    script may be blocking the main thread, and a large file is slow to open.
    """
    if QThread.currentThread() == _main_thread() or _relay().is_blocked:
        yield
        return
    relay, held, done = _relay(), Event(), Event()

    def stand_by() -> None:
        if not done.is_set():
            held.set()
            done.wait(HOLD_SECONDS)
            cache_project_variables()

    standing = _post(stand_by)
    if not held.wait(HOLD_SECONDS):
        relay.is_blocked = True
        _post(lambda: setattr(relay, "is_blocked", False))
    try:
        yield
    finally:
        done.set()
        if held.is_set():
            standing.result()


def prepare_background_work() -> None:
    """Has the main thread do what the work would else set off in its own thread.

    Python's garbage may hold the context of an earlier run, and QGIS crashes when the layers of a
    context are deleted outside their thread.
    """
    if QThread.currentThread() != _main_thread():
        _post(gc.collect)
        with main_thread_held():  # which comes after that, and leaves the variables built
            pass


def pause(seconds: float) -> None:
    """Sleep, but let a map that is being drawn finish and close its files."""
    time.sleep(seconds)
    if QThread.currentThread() == _main_thread():
        QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
