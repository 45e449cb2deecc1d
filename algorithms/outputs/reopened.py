"""Layers whose file was written again while their project was closed."""

from __future__ import annotations

import json
from contextlib import closing, suppress
from pathlib import Path

from qgis.core import QgsProject, QgsRasterLayer

from ...engine.core.errors import CodasimError
from ...reports.scales import Look
from ..inputs.rasters import open_source
from .layouts.outdated import mark_outdated
from .views import GIVEN, VARIABLE, layer_name, shown_band, switched_view, view_of, written


def correct_names(project: QgsProject) -> list[str]:
    """Makes our rasters show what they are called. Returns the old names of any changed."""
    changed = []
    for layer in project.mapLayers().values():
        if isinstance(layer, QgsRasterLayer) and layer.isValid() and layer.customProperty(GIVEN):
            name = layer.name()
            with suppress(CodasimError):  # QGIS draws files that are no longer ours as it likes
                if _correct(layer):
                    changed.append(name)
    return changed


def _correct(layer: QgsRasterLayer) -> bool:
    """The time alone proves nothing: it also changes when a folder is copied."""
    source, (band, name, time) = layer.source(), json.loads(layer.customProperty(GIVEN))
    if time == written(source) or band != shown_band(layer):
        return False
    with closing(open_source(source, layer.crs())) as stack:
        found, variable = stack.shown_by(source, band), layer.customProperty(VARIABLE)
        if found and layer_name(stack, stack.bands[found[0]], found[1]) == name:
            return False
        if variable in stack.variables:
            view = switched_view(stack, source, band, variable)
        else:
            view = view_of(stack, 0, Look())
    mark_outdated([layer], Path(stack.path))
    view.show_in(layer, stack.crs)
    return True
