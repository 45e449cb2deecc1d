"""What every algorithm shares: its place in the toolbox, its help, and how it fails."""

from __future__ import annotations

import html
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
)
from qgis.PyQt.QtGui import QIcon

from ..engine.core.compute import return_free_memory
from ..engine.core.errors import CodasimError
from ..engine.core.progress import Progress
from .formats.netcdf import file_of, first_layer, is_block_model
from .framework import parameters as p
from .framework.assets import icon, icon_path
from .framework.dependencies import missing_package_message
from .framework.files import file_problem
from .framework.mainthread import prepare_background_work
from .framework.run import FeedbackProgress, Run
from .framework.staging import final_path
from .framework.stubs import ProcessingError
from .framework.topics import by_topic
from .framework.translation import tr
from .outputs.checks import check_destinations
from .outputs.loading import arrange_loading
from .outputs.reloading import layers_released

GROUPS = {
    "prepare": "1 Prepare data",
    "drillholes": "2 Drillholes and seams",
    "explore": "3 Explore",
    "variography": "4 Variograms",
    "simulate": "5 Estimate and simulate",
    "validate": "6 Validate",
    "results": "7 Work with results",
    "resources": "8 Resources and planning",
    "present": "9 Maps and export",
}


class Algorithm(QgsProcessingAlgorithm):
    """A subclass sets the three texts, lists its parameters and implements execute.

    Its folder is its toolbox group.
    """

    identifier: str
    title: str
    summary: str
    #: Numbers and texts that execute returns through run.results, by name, with their labels.
    numbers: tuple[tuple[str, str], ...] = ()
    texts: tuple[tuple[str, str], ...] = ()

    def parameters(self) -> list[p.Parameter]:
        raise NotImplementedError

    def execute(self, run: Run) -> None:
        raise NotImplementedError

    def name(self) -> str:
        return self.identifier

    def displayName(self) -> str:
        return tr(self.title)

    def groupId(self) -> str:
        return type(self).__module__.split(".")[-2]

    def group(self) -> str:
        return tr(GROUPS[self.groupId()])

    def paragraphs(self) -> list[str]:
        return [tr(" ".join(one.split())) for one in self.summary.strip().split("\n\n")]

    def shortHelpString(self) -> str:
        return "\n".join(html.escape(one, quote=False) for one in self.paragraphs())

    def shortDescription(self) -> str:
        return self.paragraphs()[0].split(". ")[0].rstrip(".") + "."

    def icon(self) -> QIcon:
        return icon(self.groupId())

    def svgIconPath(self) -> str:
        return icon_path(self.groupId())

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: object = None) -> None:
        for parameter in by_topic(self.parameters()):
            if parameter.name() == "REPORT":  # the Results Viewer lists reports by this label
                parameter.setDescription(f"{parameter.description()} ({self.displayName()})")
            self.addParameter(parameter)
        for name, label in self.numbers:
            self.addOutput(QgsProcessingOutputNumber(name, tr(label)))
        for name, label in self.texts:
            self.addOutput(QgsProcessingOutputString(name, tr(label)))

    def checkParameterValues(
        self, parameters: dict[Any, Any], context: QgsProcessingContext
    ) -> tuple[bool, str | None]:
        try:
            return super().checkParameterValues(self._with_layers(parameters), context)
        except CodasimError as error:
            return False, str(error)

    def _with_layers(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """With a layer in place of each block model's path, which Processing cannot open."""
        changed = dict(parameters)
        for definition in self.parameterDefinitions():
            value = parameters.get(definition.name())
            if definition.type() == "raster" and isinstance(value, str) and is_block_model(value):
                changed[definition.name()] = first_layer(file_of(value))
        return changed

    def processAlgorithm(
        self,
        parameters: dict[Any, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        progress = FeedbackProgress(feedback or QgsProcessingFeedback())
        try:
            return self.carry_out(parameters, context, progress)
        except CodasimError as error:
            message = str(error)
        raise ProcessingError(message)

    def carry_out(
        self, parameters: dict[str, Any], context: QgsProcessingContext, progress: Progress
    ) -> dict[str, Any]:
        """Every failure that a user can mend is a CodasimError."""
        prepare_background_work()
        try:
            with Run(self, self._with_layers(parameters), context, progress) as run:
                check_destinations(run)
                self.execute(run)
                run.on_success(lambda: arrange_loading(run))
                return run.finish(layers_released(run))
        except ImportError as error:
            message = missing_package_message(error) or ""
            if not message:
                raise
        except MemoryError:
            message = (
                "The computer ran out of memory. Lower the memory budget, or use larger cells."
            )
        except OSError as error:
            message = file_problem(error, error.filename and final_path(Path(error.filename)))
        finally:
            return_free_memory()
        raise CodasimError(message)


@contextmanager
def reading(kind: type[Algorithm], parameters: dict[str, Any], progress: Progress) -> Iterator[Run]:
    """A run that writes nothing, so that a dialog reads its inputs as the algorithm does."""
    algorithm = kind()
    algorithm.initAlgorithm()
    with Run(algorithm, parameters, QgsProcessingContext(), progress) as run:
        yield run
