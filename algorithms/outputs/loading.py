"""How outputs appear when Processing loads them: one group for the run, one layer for each."""

from __future__ import annotations

from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingParameterFeatureSink,
    QgsProject,
    QgsVectorLayer,
)

from ...engine.core.errors import InputError
from ...reports.scales import Look
from ..formats.stored import StoredStack
from ..framework.run import Run
from ..framework.stubs import TABLE, certain
from ..inputs.rasters import open_source
from .holders import tell_encoding
from .styles import write_style
from .symbols import style_vector
from .tree import add_to_group, new_group
from .views import view_of

_Style = Callable[[Any], object]
_SUBJECTS = ("INPUT", "COLLARS")


class _AfterLoading(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: _Style, add: Callable[[QgsMapLayer, QgsProject], None]) -> None:
        super().__init__()
        self._style, self._add = style, add
        _WAITING.append(self)

    def postProcessLayer(
        self,
        layer: QgsMapLayer | None,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> None:
        self._style(layer)
        project = certain(layer).project()
        if project is not None:
            self._add(certain(layer), project)
        _WAITING.remove(self)


#: Post-processors are collected unless Python refers to them, so they wait here until they run.
_WAITING: list[_AfterLoading] = []


def present(run: Run, name: str, staged: StoredStack, look: Look, shown: bool) -> None:
    """Style a staged raster, and note how it is to appear if it is loaded."""
    run.looks[name] = look, staged.crs
    if not shown:
        run.unticked.add(name)
    style = Path(run.destination(name)).with_suffix(".qml")
    if staged.grid.dz is None and not _styles_a_vector(style):
        first = view_of(staged, 0, look)
        write_style(Path(staged.path).with_suffix(".qml"), first.scale, first.band)


def _styles_a_vector(style: Path) -> bool:
    """A style goes by the stem alone, so coal.qml may be the user's work for coal.shp."""
    return style.is_file() and b"<renderer-v2" in style.read_bytes()


def _subject(run: Run) -> str:
    """The name of the samples that the result comes from."""
    if run.record.history:
        return str(run.record.history[0].parameters.get("INPUT", ""))
    with suppress(InputError):  # a table file that QGIS cannot open
        return next((value for name, _, value in run.settings() if name in _SUBJECTS), "")
    return ""


class _Arrival:
    """The layers of one run, which Processing loads one by one and in any order."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._group: QgsLayerTreeGroup | None = None
        self.names: list[str] = []
        self.keys: set[str] = set()
        self.nests_maps = False

    def add(self, place: int, shown: bool, layer: QgsMapLayer, project: QgsProject) -> None:
        if self._group is None:
            self._group = new_group(project, self._title, self.names, {*self.keys, layer.id()})
        add_to_group(project, self._group, layer, place, shown, self.nests_maps)


def arrange_loading(run: Run) -> None:
    """Once the outputs are in place: styles and groups those that Processing is to load."""
    context, algorithm = run.context, run.algorithm
    outputs = [
        one
        for one in algorithm.destinationParameterDefinitions()
        if context.willLoadLayerOnCompletion(_key(run, one.name()))
    ]
    if not outputs:
        return
    arrival = _Arrival(": ".join(filter(None, [algorithm.displayName(), _subject(run)])))
    arrival.nests_maps = sum(one.name() in run.looks for one in outputs) > 1 and any(
        isinstance(one, QgsProcessingParameterFeatureSink) and one.dataType() != TABLE
        for one in outputs
    )
    for place, output in enumerate(outputs):
        name = output.name()
        key, title, style = (_raster if name in run.looks else _vector)(run, name)
        arrival.names.append(title)
        arrival.keys.add(key)
        add = partial(arrival.add, place, name not in run.unticked)
        context.layerToLoadOnCompletionDetails(key).setPostProcessor(_AfterLoading(style, add))


def _key(run: Run, name: str) -> str:
    """A memory layer's is its id, which only the result tells."""
    return run.loaded_as(name) if run.target(name) else str(run.results.get(name))


def _raster(run: Run, name: str) -> tuple[str, str, _Style]:
    """The key under which Processing loads it, the layer's name, and what styles it."""
    look, crs = run.looks[name]
    with closing(open_source(run.destination(name), crs)) as stack:
        view = view_of(stack, 0, look)
    # By its name, Processing would not open a block model, and would take over any layer that the
    # user has on the same file.
    key = certain(certain(run.context.temporaryLayerStore()).addMapLayer(view.layer(crs))).id()
    run.load_instead(name, key)
    return key, view.name, lambda layer: view.show_in(layer, crs)


def _vector(run: Run, name: str) -> tuple[str, str, _Style]:
    key, target, own = _key(run, name), run.target(name), run.columns.get(name, ())

    def style(layer: QgsVectorLayer) -> None:
        tell_encoding(layer, target)
        style_vector(layer, own)

    return key, run.context.layerToLoadOnCompletionDetails(key).name or "", style
