"""One execution of an algorithm: its parameter values, its messages and its outputs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable, TypeVar

from qgis.core import (
    NULL,
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterMultipleLayers,
    QgsProperty,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
)

from ...engine.core.compute import Compute
from ...engine.core.errors import InputError
from ...engine.core.progress import Journal, Progress
from ...engine.results.record import Origin, Record
from ...engine.tables.limits import Limit, typed_limits, typed_unit
from ...engine.tables.parameter_text import typed_list
from ...reports.scales import Look
from .destinations import Target, target_of
from .mainthread import main_thread_held, pause
from .parameters import FILES
from .settings import stored_compute
from .staging import Staging
from .stubs import certain
from .topics import bare_label

Option = TypeVar("Option")
#: The kinds of value for which QGIS looks among the project's layers.
_LOOKED_UP = {
    "Source",
    "Layer",
    "VectorLayer",
    "RasterLayer",
    "LayerList",
    "Crs",
    "Extent",
    "ExtentCrs",
}


def is_null(value: object) -> bool:
    return value is None or (type(value) is type(NULL) and value == NULL)


class FeedbackProgress(Progress):
    """Writes to Processing's log and progress bar."""

    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self._feedback, self._percent = feedback, -1

    def is_canceled(self) -> bool:
        return bool(self._feedback.isCanceled())

    def show(self, fraction: float) -> None:
        if int(100 * fraction) > self._percent:
            self._percent = int(100 * fraction)
            self._feedback.setProgress(self._percent)

    def status(self, text: str) -> None:
        self._feedback.pushInfo(text)

    def note(self, text: str) -> None:
        self._feedback.pushInfo(text)

    def warn(self, text: str) -> None:
        self._feedback.pushWarning(text)


class Run:
    """Outputs are written to hidden folders, and only finish moves them to their destinations."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        progress: Progress,
    ) -> None:
        self.algorithm, self.parameters, self.context = algorithm, parameters, context
        self.progress = Journal(progress)
        self.results: dict[str, Any] = {}
        #: What rasters say about how they were made; readers and algorithms add to it.
        self.record = Record()
        self.staging = Staging(pause)
        #: Open files, which are closed before the outputs are moved.
        self.opened = ExitStack()
        #: What is left to do when the run is over, whether or not it succeeded.
        self.cleanup = ExitStack()
        #: How each raster output is colored, and its CRS.
        self.looks: dict[str, tuple[Look, QgsCoordinateReferenceSystem]] = {}
        #: The outputs whose layers are switched off, and the columns that each vector one added.
        self.unticked: set[str] = set()
        self.columns: dict[str, Sequence[str]] = {}
        #: By source, the names that the opened rasters go by.
        self.names: dict[str, str] = {}
        self._on_commit: list[Callable[[], None]] = []
        self._on_success: list[Callable[[], None]] = []
        self._destinations: dict[str, str] = {}
        self._loaded_as: dict[str, str] = {}

    def __enter__(self) -> Run:
        return self

    def __exit__(self, *error: object) -> None:
        try:
            with self.cleanup:
                self.opened.close()
        finally:
            # The actions refer to the run: a cycle that would keep its context and layers alive.
            self._on_commit.clear()
            self._on_success.clear()
            self.staging.discard()

    @contextmanager
    def aside(self) -> Iterator[Journal]:
        """For reading an input again, whose messages the result carries already."""
        own, self.progress = self.progress, Journal(self.progress.muted())
        try:
            yield self.progress
        finally:
            self.progress = own

    def on_commit(self, action: Callable[[], None]) -> None:
        """For what cannot be staged. If it fails, the earlier files are put back."""
        self._on_commit.append(action)

    def on_success(self, action: Callable[[], None]) -> None:
        """For what follows once every output is in its place."""
        self._on_success.append(action)

    def finish(self, released: AbstractContextManager[None]) -> dict[str, Any]:
        """Moves the outputs into place inside released, and returns the results."""
        self.progress.check()
        self.opened.close()
        for name in self._destinations.keys() - self.results.keys():
            self.load_instead(name, "")  # nothing was written there
        with released, self.staging.committing():
            for action in self._on_commit:
                action()
        for action in self._on_success:
            action()
        self.progress.show(1)
        return {
            output.name(): self.results.get(output.name())
            for output in self.algorithm.outputDefinitions()
        }

    @property
    def compute(self) -> Compute:
        return replace(stored_compute(), scheduler=self.text("SCHEDULER"))

    def _definition(self, name: str) -> QgsProcessingParameterDefinition:
        return certain(self.algorithm.parameterDefinition(name))

    def label(self, name: str) -> str:
        return bare_label(self._definition(name))

    def offers(self, name: str) -> bool:
        return self.algorithm.parameterDefinition(name) is not None

    def given(self, name: str) -> bool:
        """Whether the algorithm has the parameter and it has a value, if only its default."""
        if not self.offers(name):
            return False
        value = self.parameters.get(name)
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        if is_null(value):
            value = self._definition(name).defaultValue()
        return not (is_null(value) or (isinstance(value, (str, list)) and len(value) == 0))

    def _get(self, kind: str, name: str, *more: Any) -> Any:
        return self._get_from(self.parameters, kind, name, *more)

    def _get_from(self, values: dict[str, Any], kind: str, name: str, *more: Any) -> Any:
        getter = getattr(self.algorithm, f"parameterAs{kind}")
        asks_project = kind in _LOOKED_UP and self.context.project() is not None
        with main_thread_held() if asks_project else nullcontext():
            return getter(values, name, self.context, *more)

    def text(self, name: str) -> str:
        return str(self._get("String", name)).strip() if self.given(name) else ""

    def field(self, name: str) -> str:
        return str(self._get("String", name)) if self.given(name) else ""

    def fields(self, name: str) -> list[str]:
        kind = "Strings" if hasattr(self.algorithm, "parameterAsStrings") else "Fields"
        return list(self._get(kind, name)) if self.given(name) else []

    def number(self, name: str) -> float | None:
        return float(self._get("Double", name)) if self.given(name) else None

    def real(self, name: str, otherwise: float = 0.0) -> float:
        number = self.number(name)
        return otherwise if number is None else number

    def integer(self, name: str, otherwise: int = 0) -> int:
        return int(self._get("Int", name)) if self.given(name) else otherwise

    def flag(self, name: str, otherwise: bool = False) -> bool:
        return bool(self._get("Boolean", name)) if self.given(name) else otherwise

    def choice(self, name: str, options: Sequence[Option]) -> Option:
        return options[self._get("Enum", name)] if self.given(name) else options[0]

    def numbers(self, name: str) -> list[float]:
        if not self.given(name):
            return []
        return typed_list(self.text(name), self.label(name), self.progress)

    def limits(self, name: str) -> list[Limit]:
        return typed_limits(self.text(name), self.label(name), self.progress)

    def limit(self, name: str) -> Limit:
        """A number, with the unit typed in the parameter that is named after it."""
        unit = f"{name}_UNIT"
        return Limit(
            self.real(name),
            typed_unit(self.text(unit), self.label(unit)) if self.given(unit) else None,
        )

    def path(self, name: str) -> str:
        return str(self._get("File", name)) if self.given(name) else ""

    def crs(self, name: str) -> QgsCoordinateReferenceSystem | None:
        return self._get("Crs", name) if self.given(name) else None

    def extent(
        self, name: str, crs: QgsCoordinateReferenceSystem
    ) -> tuple[QgsRectangle, QgsCoordinateReferenceSystem]:
        """The rectangle in that CRS, and the CRS it was given in."""
        return self._get("Extent", name, crs), self._get("ExtentCrs", name)

    def source(self, name: str) -> QgsProcessingFeatureSource:
        return self._opened("Source", name)

    def raster(self, name: str) -> QgsRasterLayer:
        return self._opened("RasterLayer", name)

    def layers(self, name: str) -> list[QgsMapLayer]:
        return list(self._get("LayerList", name)) if self.given(name) else []

    def rasters(self, name: str) -> list[QgsRasterLayer]:
        layers = self.layers(name)
        rasters = [one for one in layers if isinstance(one, QgsRasterLayer)]
        value = self.parameters.get(name)
        count = len(value) if isinstance(value, list) else int(self.given(name))
        if len(rasters) < max(count, len(layers)):
            raise InputError(f'One of "{self.label(name)}" could not be opened as a raster.')
        return rasters

    def paths(self, name: str) -> list[str]:
        return list(self._get("FileList", name)) if self.given(name) else []

    def vector(self, name: str) -> QgsVectorLayer:
        return self._opened("VectorLayer", name)

    def whole_layer(self, name: str, kind: str = "Layer") -> Any:
        """The layer, also where only its selected features are given; None if it does not open."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        return self._get_from({name: value}, kind, name)

    def _opened(self, kind: str, name: str) -> Any:
        layer = self._get(kind, name)
        if layer is None:
            raise InputError(f'"{self.label(name)}" could not be opened. Choose an existing layer.')
        return layer

    def destination(self, name: str) -> str:
        """Where an output is to go; empty if it is not wanted."""
        if name not in self._destinations:
            where = ""
            if self.given(name):
                is_file = self._definition(name).type() == "fileDestination"
                where = self._get("FileOutput" if is_file else "OutputLayer", name)
            self._destinations[name] = where
        return self._destinations[name]

    def target(self, name: str) -> Target | None:
        """The file of an output; None if it is not wanted, or goes to memory or a database."""
        if not self.destination(name):
            return None
        is_vector = self._definition(name).type() == "sink"
        value, encoding = self.parameters.get(name), self.context.defaultEncoding()
        return target_of(self.label(name), self.destination(name), value, is_vector, encoding)

    def loaded_as(self, name: str) -> str:
        """The key of an output among the layers that Processing is to load, if it is to."""
        return self._loaded_as.get(name, self.destination(name))

    def load_instead(self, name: str, source: str) -> None:
        """If Processing is to load an output, have it load this source; if empty, nothing."""
        loading: dict[Any, QgsProcessingContext.LayerDetails] = (
            self.context.layersToLoadOnCompletion()
        )
        details = loading.pop(self.loaded_as(name), None)
        if details is not None:
            self._loaded_as[name] = source
            self.context.setLayersToLoadOnCompletion(
                {**loading, source: details} if source else loading
            )

    def redirect(self, name: str, destination: str) -> None:
        """Write an output under another name than was asked for."""
        self.load_instead(name, destination)
        self._destinations[name] = destination

    def stage(self, name: str) -> Path:
        """The path to write a wanted file output to."""
        self.results[name] = self.destination(name)
        return self.staging.path_for(Path(self.destination(name)))

    def settings(self) -> list[tuple[str, str, str]]:
        """(name, label, value) of the inputs that have a value. Layers appear by name only."""
        inputs = [one for one in self.algorithm.parameterDefinitions() if not one.isDestination()]
        return [
            (one.name(), bare_label(one), self._shown(one))
            for one in inputs
            if self.given(one.name())
        ]

    def _shown(self, parameter: QgsProcessingParameterDefinition) -> str:
        name, kind = parameter.name(), parameter.type()
        if isinstance(parameter, QgsProcessingParameterEnum):
            return str(self.choice(name, parameter.options()))
        if kind == "source":
            return str(self.source(name).sourceName())
        if kind in ("raster", "vector"):
            layer = self.raster(name) if kind == "raster" else self.vector(name)
            return self.names.get(layer.source(), str(layer.name()))
        if isinstance(parameter, QgsProcessingParameterMultipleLayers):
            if parameter.layerType() == FILES:
                return ", ".join(Path(one).name for one in self.paths(name))
            return ", ".join(one.name() for one in self.rasters(name))
        if kind == "field":
            return ", ".join(self.fields(name))
        if kind == "boolean":
            return "yes" if self.flag(name) else "no"
        if kind == "extent":
            return str(self._get("Extent", name).toString(3))
        if kind == "crs":
            return str(self._get("Crs", name).authid())
        if kind == "number":
            return f"{self.number(name):.12g}"
        return Path(self.path(name)).name if kind == "file" else self.text(name)

    def provenance(self) -> Record:
        """The record, with this run added to the history of the input."""
        settings = {name: value for name, _, value in self.settings()}
        return self.record.after(
            Origin(f"codasim:{self.algorithm.name()}", settings), self.progress
        )
