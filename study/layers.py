"""A study's layers: one group, with one layer for each thing worth seeing."""

from __future__ import annotations

from contextlib import closing
from pathlib import Path

from qgis.core import (
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ..algorithms.formats.netcdf import first_layer, is_block_model
from ..algorithms.framework.files import same_file
from ..algorithms.framework.stubs import certain
from ..algorithms.framework.translation import tr
from ..algorithms.inputs.rasters import open_source
from ..algorithms.outputs.holders import path_behind
from ..algorithms.outputs.symbols import style_vector
from ..algorithms.outputs.tree import add_to_group, new_group
from ..algorithms.outputs.views import view_of
from ..reports.scales import Look
from .file import Study
from .plan import Copy, points_of
from .questions import CONTRACT, HOLES
from .sources import remove_unused
from .status import Status

#: Properties of a group or a layer: its study, what it is there, and which run it shows.
STUDY, ROLE, STAMP = "codasim/study", "codasim/role", "codasim/stamp"
#: The task and output of each map, in their order.
_MAPS = {
    "mean": ("simulate", "MEAN"),
    "realizations": ("simulate", "OUTPUT"),
    "uncertainty": ("simulate", "UNCERTAINTY"),
    "domains": ("simulate", "DOMAIN_MAP"),
    "thickness": ("seam", "OUTPUT"),
    "classes": ("classes", "OUTPUT"),
    "hole value": (HOLES, "VALUE"),
}
_SHAPES = {
    "next holes": (HOLES, "OUTPUT"),
    "contract risk": (CONTRACT, "OUTPUT"),
    "residuals": ("validate", "OUTPUT"),
    "samples": ("points", "OUTPUT"),
}
_ORDER = (*_SHAPES, "boundary", *_MAPS)
_SHOWN = ("next holes", "contract risk", "samples", "boundary", "mean")


def own_layers(study: Study, project: QgsProject) -> dict[str, QgsMapLayer]:
    """By role."""
    own = [
        one for one in project.mapLayers().values() if one.customProperty(STUDY) == study.identifier
    ]
    return {str(one.customProperty(ROLE)): one for one in own}


def group_of(study: Study, project: QgsProject) -> QgsLayerTreeGroup:
    for group in certain(project.layerTreeRoot()).findGroups(True):
        if group.customProperty(STUDY) == study.identifier and not group.customProperty(ROLE):
            return group
    group = new_group(project, study.name, [], on_top=True)
    group.setCustomProperty(STUDY, study.identifier)
    return group


def _wanted(status: Status) -> dict[str, tuple[Path | None, str]]:
    """The file of each role, and the stamp of the run that wrote it."""
    study, points = status.study, points_of(status.choices)
    wanted = {
        role: (study.result(task, output), study.done[task].stamp)
        for role, (task, output) in {**_SHAPES, **_MAPS}.items()
        if task in status.tasks and task in study.done
    }
    if isinstance(points, Copy):
        wanted["samples"] = study.folder / study.sources["INPUT"].file, ""
    if status.choices["BOUNDARY"]:
        wanted["boundary"] = study.folder / study.sources["BOUNDARY"].file, ""
    return wanted


def _holds(layer: QgsMapLayer, path: Path | None) -> bool:
    return path is not None and layer.isValid() and same_file(Path(path_behind(layer)), path)


def _new_layer(status: Status, role: str, path: Path) -> QgsMapLayer:
    if role not in _MAPS:
        titles = {
            "samples": tr("samples"),
            "boundary": tr("boundary"),
            "residuals": tr("residuals"),
            "next holes": tr("next holes"),
            "contract risk": tr("contract risk"),
        }
        layer = QgsVectorLayer(str(path), f"{titles[role]} of {status.study.name}", "ogr")
        layer.setReadOnly(True)  # edits belong in the original, which the study follows
        return layer
    crs = (first_layer if is_block_model(str(path)) else QgsRasterLayer)(str(path)).crs()
    with closing(open_source(str(path), crs)) as stack:
        main = [
            n for n, band in enumerate(stack.bands) if band.variable == status.choices["VARIABLE"]
        ]
        return view_of(stack, (main or [0])[0], Look(is_whole=role == "hole value")).layer(
            stack.crs
        )


def show_study(status: Status, project: QgsProject) -> None:
    """Adds, renews and removes layers until they are the study's."""
    study, wanted = status.study, _wanted(status)
    for role, old in own_layers(study, project).items():
        if not _holds(old, wanted.get(role, (None, ""))[0]):
            project.removeMapLayer(old.id())
    layers = own_layers(study, project)
    for role, (path, stamp) in wanted.items():
        layer = layers.get(role)
        if path is None or not path.is_file() or (layer and layer.customProperty(STAMP) == stamp):
            continue
        layer = layer or _new_layer(status, role, path)
        if isinstance(layer, QgsVectorLayer):
            telling = {
                "residuals": [f"{status.choices['VARIABLE']}_error"],
                "samples": ["status", "thickness"] * (status.choices["KIND"] == "seam"),
                "next holes": ["rank"],
                "contract risk": ["probability"],
            }
            style_vector(layer, telling.get(role, []))
        for key, value in ((STUDY, study.identifier), (ROLE, role), (STAMP, stamp)):
            layer.setCustomProperty(key, value)
        if role not in layers:
            shown = role in _SHOWN
            add_to_group(project, group_of(study, project), layer, _ORDER.index(role), shown, True)
    mark_group(status, project)
    remove_unused(study, [one.source() for one in project.mapLayers().values()])


def mark_group(status: Status, project: QgsProject) -> None:
    """The group's name says when its maps no longer follow from the settings."""
    if own_layers(status.study, project):
        group, mark = group_of(status.study, project), tr(" (out of date)")
        shown = (
            {CONTRACT, *(task for task, _ in _MAPS.values())}
            & status.study.done.keys()
            & status.tasks.keys()
        )
        group.setName(group.name().removesuffix(mark) + mark * (not shown <= status.current))
