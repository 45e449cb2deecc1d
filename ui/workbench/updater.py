"""Bringing a study up to date in the background, one task after the other."""

from __future__ import annotations

from functools import partial

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...algorithms.framework.stubs import certain
from ...engine.core.errors import CodasimError
from ...engine.core.progress import QUIET, Journal
from ...study.choices import DATA, PLAN
from ...study.file import Done, Study
from ...study.running import Start, next_start
from ..background import Worker


class Updater(QObject):
    """Settings may change meanwhile: each task is chosen when the one before it has ended."""

    started = pyqtSignal(str)
    recorded = pyqtSignal()
    #: The step of the last task, whether all went well, and else any error.
    finished = pyqtSignal(str, bool, str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.worker, self.busy = Worker(self), False
        self.worker.ended.connect(self._ended)
        self._study: Study | None = None
        self._start: Start | None = None
        self._done: Done | None = None
        self._until, self._is_stopping = PLAN, False
        self._soon = QTimer(self)
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self._next)

    @property
    def step(self) -> str:
        return self._start.task.step if self._start else DATA

    def run(self, study: Study, until: str) -> None:
        if not self.busy:
            self._study, self._until, self._start = study, until, None
            self.busy, self._is_stopping = True, False
            self._next()

    def stop(self) -> None:
        self._is_stopping = True
        self.worker.stop()

    def abandon(self) -> None:
        """For when the study is closed. Nothing more is recorded."""
        self.worker.cancel()
        self._soon.stop()
        self.busy = False

    def _next(self) -> None:
        if self._is_stopping:
            return self._finish(False, "")
        try:
            start = next_start(certain(self._study), self._until, certain(QgsProject.instance()))
            if start is None:
                return self._finish(True, "")
            self._start = start
            self.started.emit(start.title)
            if not start.makes_layout:
                return self.worker.start(start.title, start.work, partial(setattr, self, "_done"))
            self._done = start.work(Journal(QUIET.muted()))
        except CodasimError as error:
            return self._finish(False, str(error))
        return self._ended(True, "")

    def _ended(self, succeeded: bool, error: str) -> None:
        if not succeeded:
            return self._finish(False, error)
        try:
            certain(self._start).record(certain(self._done))
        except CodasimError as problem:
            return self._finish(False, str(problem))
        self.recorded.emit()
        return self._soon.start(0)

    def _finish(self, succeeded: bool, error: str) -> None:
        self.busy = False
        self.finished.emit(self.step, succeeded, error)
