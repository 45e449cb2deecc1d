"""Running a study's tasks."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from qgis.core import QgsProcessingContext, QgsProject

from ..algorithms.framework.stubs import NO_THREADING, certain
from ..algorithms.framework.translation import tr
from ..algorithms.outputs.reloading import MARKED
from ..algorithms.provider import new_algorithm
from ..engine.core.errors import InputError
from ..engine.core.progress import QUIET, Journal, Progress
from . import layers, sheets
from .choices import PLAN, algorithm_of
from .file import Done, Study, new_stamp
from .plan import Task
from .private import with_private_layers
from .sources import copy_digest, relative, take_again
from .status import Status
from .surveys import SURVEYS

RESULTS = "results"


class Start:
    """One run of a task. It is made and recorded in the main thread, and works in any other.

    One that makes a layout works in the main thread too.
    """

    def __init__(self, status: Status, task: Task, project: QgsProject) -> None:
        self.task, self._study, self._project = task, status.study, project
        study = status.study
        for role in task.roles:
            if not copy_digest(study, role):
                raise InputError(
                    f'The study\'s copy of "{study.sources[role].name}" is gone. Choose it again.'
                )
        self._key, self._transforms = status.key(task), project.transformContext()
        self._outputs = {
            name: str(study.folder / RESULTS / file) for name, file in task.outputs.items()
        }
        self._inputs = status.parameters(task)
        if task.name in study.done:  # should QGIS stop just as the files are replaced
            study.done[task.name] = replace(study.done[task.name], key="")
            study.save()

    @property
    def makes_layout(self) -> bool:
        return bool(algorithm_of(self.task.algorithm).flags() & NO_THREADING)

    @property
    def title(self) -> str:
        return (
            algorithm_of(self.task.algorithm).displayName()
            if self._outputs
            else tr("Reading the samples")
        )

    def work(self, progress: Journal) -> Done:
        if not self._outputs:
            values = SURVEYS[self.task.name](with_private_layers(self._inputs, progress), progress)
            return Done(self._key, new_stamp(), {}, values, progress.warnings)
        (self._study.folder / RESULTS).mkdir(exist_ok=True)
        if not self.makes_layout:
            return self._run(QgsProcessingContext(), progress)
        context = QgsProcessingContext()
        context.setProject(self._project)
        done = self._run(context, progress)
        sheets.adopt(self._study, self._project, self.task, str(done.values["LAYOUT"]))
        return done

    def _run(self, context: QgsProcessingContext, progress: Journal) -> Done:
        context.setTransformContext(self._transforms)
        context.setDefaultEncoding("UTF-8")
        algorithm = new_algorithm(self.task.algorithm)
        inputs = self._inputs if self.makes_layout else with_private_layers(self._inputs, progress)
        parameters = {**inputs, **self._outputs}
        try:
            is_valid, problem = algorithm.checkParameterValues(parameters, context)
            if not is_valid:
                raise InputError(str(problem))
            results = algorithm.carry_out(parameters, context, progress)
        finally:
            certain(context.temporaryLayerStore()).removeAllMapLayers()
        files = {
            name: relative(self._study, Path(results[name]))
            for name in self._outputs
            if results[name]
        }
        values = {name: results[name] for name, _ in algorithm.numbers + algorithm.texts}
        # A layout that is out of date says so itself, and the study's own are made again.
        warnings = [text for text in progress.warnings if MARKED not in text]
        return Done(self._key, new_stamp(), files, values, warnings)

    def record(self, done: Done) -> None:
        self._study.done[self.task.name] = done
        self._study.save()


def next_start(study: Study, until: str, project: QgsProject) -> Start | None:
    """Of the first task that is due. Originals that have changed are copied again first."""
    for role in Status(study).changed:
        take_again(study, role)
        study.save()
    for name, done in study.done.items():  # as in another project than it was printed in
        if "LAYOUT" in done.values and sheets.layout_of(study, project, name) is None:
            study.done[name] = replace(done, key="")
    status = Status(study)
    task = status.next_task(until)
    return None if task is None else Start(status, task, project)


def update(
    study: Study, project: QgsProject, until: str = PLAN, progress: Progress = QUIET
) -> None:
    """Brings a study up to date in this thread, as far as its settings allow."""
    while (start := next_start(study, until, project)) is not None:
        start.record(start.work(Journal(progress)))
        layers.show_study(Status(study), project)
