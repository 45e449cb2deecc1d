"""Doing something to the project from an algorithm's background thread."""

from __future__ import annotations

import gc
import time
from concurrent.futures import Future, wait
from functools import cache
from threading import Event
from typing import Callable, TypeVar

from qgis.PyQt.QtCore import QCoreApplication, QEventLoop, QObject, QThread, pyqtSignal, pyqtSlot

from ...engine.core.errors import CodasimError
from ...engine.core.progress import Progress
from .stubs import certain

Result = TypeVar("Result")
PATIENCE_SECONDS = 300


class _Relay(QObject):
    posted = pyqtSignal(object)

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


def in_main_thread(action: Callable[[], Result], progress: Progress | None = None) -> Result:
    """With a progress, the wait can be canceled or given up until the action starts."""
    if QThread.currentThread() == _main_thread():
        return action()
    future: Future[Result] = Future()

    def call() -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(action())
            except Exception as error:  # raised again in the thread that asked
                future.set_exception(error)

    relay, deadline = _relay(), time.monotonic() + PATIENCE_SECONDS
    relay.posted.emit(call)
    while progress is not None and not wait([future], timeout=0.1).done:
        if (progress.is_canceled() or time.monotonic() > deadline) and future.cancel():
            progress.check()
            raise CodasimError(
                "QGIS was too busy to release the layers of the earlier outputs. Remove them from "
                "the project, or choose other names."
            )
    return future.result()


def collect_in_main_thread() -> None:
    """Before background work, which would else set off Python's collector in its own thread.

    The garbage may hold the context of an earlier run, and QGIS crashes when the layers of a
    context are deleted outside their thread.
    """
    if QThread.currentThread() == _main_thread():
        return
    done = Event()
    for action in (gc.collect, done.set):
        _relay().posted.emit(action)
    done.wait(1)  # a script may be blocking the main thread


def pause(seconds: float) -> None:
    """Sleep, but let a map that is being drawn finish and close its files."""
    time.sleep(seconds)
    if QThread.currentThread() == _main_thread():
        QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
