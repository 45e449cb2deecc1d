"""One band of a result, or one bench of it, as a named and colored layer."""

from __future__ import annotations

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsDataProvider, QgsMapLayer, QgsRasterLayer

from ...engine.core.wording import figure, listed
from ...engine.space.grid import Grid
from ...engine.space.stack import Band, survey
from ...reports.scales import Look, Scale, stored_scale
from ..formats.gdal_calls import suppressed_gdal_messages
from ..formats.netcdf import file_of
from ..formats.stored import StoredStack
from .styles import renderer_for

#: Properties of a layer: what tells its run from earlier ones, and what it shows and can show.
SUFFIX, VARIABLE, VARIABLES = "codasim/suffix", "codasim/variable", "codasim/variables"
#: And the band that it was given, its name for that, and when the file was written.
GIVEN = "codasim/given"


@dataclass(frozen=True)
class View:
    """variables are those that the layer can be switched to, the shown one among them."""

    name: str
    source: str
    band: int
    scale: Scale
    swatches: bool = False
    variable: str = ""
    variables: Sequence[str] = ()

    def show_in(self, layer: QgsRasterLayer, crs: QgsCoordinateReferenceSystem) -> None:
        if layer.source() != self.source:
            with suppressed_gdal_messages():
                options = QgsDataProvider.ProviderOptions()
                layer.setDataSource(self.source, self.name, "gdal", options)
        earlier = layer.renderer()
        renderer = renderer_for(self.scale, self.band, layer.dataProvider(), self.swatches)
        renderer.setOpacity(1 if earlier is None else earlier.opacity())
        layer.setCustomProperty(VARIABLE, self.variable)
        layer.setCustomProperty(VARIABLES, json.dumps(list(self.variables)))
        layer.setCustomProperty(GIVEN, json.dumps([self.band, self.name, written(self.source)]))
        layer.setCrs(crs)
        layer.setRenderer(renderer)
        layer.setName(self.name + suffix_of(layer))
        layer.triggerRepaint()

    def layer(self, crs: QgsCoordinateReferenceSystem) -> QgsRasterLayer:
        with suppressed_gdal_messages():
            layer = QgsRasterLayer(self.source, self.name, "gdal")
        self.show_in(layer, crs)
        return layer


def written(source: str) -> float:
    """The time of a layer's file; 0 if it has none."""
    with suppress(OSError):
        return Path(file_of(source)).stat().st_mtime
    return 0


def suffix_of(layer: QgsMapLayer) -> str:
    return str(layer.customProperty(SUFFIX) or "")


def variables_of(layer: QgsMapLayer) -> list[str]:
    """Those that one of our raster layers can be switched to; none for any other layer."""
    return list(json.loads(layer.customProperty(VARIABLES, "[]")))


def bench_suffix(grid: Grid, level: int) -> str:
    return "" if grid.dz is None else f", bench {figure(grid.axes()[2][level], 5)}"


def layer_name(stack: StoredStack, band: Band, level: int) -> str:
    key = stack.record.color_key
    return listed(key.parts) if key else band.description + bench_suffix(stack.grid, level)


def view_of(stack: StoredStack, number: int, look: Look, level: int | None = None) -> View:
    """One band; of a block model, one level, by default the one with most blocks."""
    band = stack.bands[number]
    values, fullest = survey(stack, [number])
    level = fullest if level is None else level
    return View(
        layer_name(stack, band, level),
        *stack.layer_band(number, level),
        stored_scale(stack, band, values, fullest, look),
        variable=band.variable,
        variables=() if stack.record.color_key else stack.variables,
    )


def switched_view(stack: StoredStack, source: str, drawn: int, variable: str) -> View:
    """Another variable, in the case and on the bench of a layer that draws that band of source."""
    number, level = stack.shown_by(source, drawn) or (0, None)
    alike = [n for n, band in enumerate(stack.bands) if band.variable == stack.variable(variable)]
    same = [n for n in alike if stack.bands[n].case == stack.bands[number].case]
    return view_of(stack, (same or alike)[0], Look(), level)


def shown_band(layer: QgsRasterLayer) -> int:
    """The number of the band that a layer draws, from 1."""
    renderer = layer.renderer()
    return next(iter(renderer.usesBands()), 1) if renderer is not None else 1
