"""Slow work off the window's thread."""

from __future__ import annotations

from typing import Any, Callable, TypeVar

from qgis.core import QgsApplication, QgsFeedback, QgsProcessingFeedback, QgsTask
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..algorithms.framework.dependencies import missing_package_message
from ..algorithms.framework.mainthread import cache_project_variables
from ..algorithms.framework.run import FeedbackProgress
from ..algorithms.framework.stubs import certain
from ..engine.core.errors import CodasimError
from ..engine.core.progress import Journal

#: A task is collected unless Python refers to it, even after its dialog has closed.
_RUNNING: set[QgsTask] = set()
Result = TypeVar("Result")


class _Task(QgsTask):
    def __init__(self, title: str, work: Callable[[Journal], object]) -> None:
        super().__init__(title)
        self._work, self.feedback = work, QgsProcessingFeedback()
        self.feedback.progressChanged.connect(self.setProgress)
        self.log = Journal(FeedbackProgress(self.feedback))
        self.result: object = None
        self.error = ""

    def cancel(self) -> None:
        """QGIS is not told: it would delete a waiting task that a thread may just be starting."""
        QgsFeedback.cancel(self.feedback)

    def run(self) -> bool:
        if self.feedback.isCanceled():
            return True
        try:
            self.result = self._work(self.log)
        except CodasimError as error:
            self.error = str(error)
        except Exception as error:  # nothing may escape a task, or QGIS only says that it failed
            advice = missing_package_message(error) if isinstance(error, ImportError) else None
            self.error = advice or f"{type(error).__name__}: {error}"
        return True

    def finished(self, succeeded: bool) -> None:
        _RUNNING.discard(self)


class Worker(QObject):
    """Runs one job at a time: a new one cancels the last, whose result is dropped."""

    #: Text for the user, and whether it is a problem.
    said = pyqtSignal(str, bool)
    progressed = pyqtSignal(float)
    #: After a job that was not dropped: whether it succeeded, and else any error.
    ended = pyqtSignal(bool, str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._task: _Task | None = None
        self._then: Callable[[Any], None] = lambda result: None

    @property
    def busy(self) -> bool:
        return self._task is not None

    def start(
        self, title: str, work: Callable[[Journal], Result], then: Callable[[Result], None]
    ) -> None:
        self.cancel()
        self._task, self._then = _Task(title, work), then
        _RUNNING.add(self._task)
        self._task.taskCompleted.connect(self._finish)
        self._task.taskTerminated.connect(self._finish)
        self._task.feedback.progressChanged.connect(self.progressed)
        self.said.emit(f"{title}…", False)
        cache_project_variables()
        certain(QgsApplication.taskManager()).addTask(self._task)

    def stop(self) -> None:
        """Cancels, but stays busy until the job has let go of its files."""
        if self._task is not None:
            self._task.cancel()

    def cancel(self) -> None:
        if self._task is not None:
            task, self._task = self._task, None
            task.taskCompleted.disconnect(self._finish)
            task.taskTerminated.disconnect(self._finish)
            task.cancel()

    def _finish(self) -> None:
        task, self._task = self._task, None
        if task is None:
            return
        problem = task.error or " ".join(task.log.warnings)
        self.said.emit(problem, bool(problem))
        is_canceled = task.feedback.isCanceled()
        if not task.error and not is_canceled:
            self._then(task.result)
        self.ended.emit(not (task.error or is_canceled), "" if is_canceled else task.error)
