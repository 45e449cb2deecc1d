"""Putting a layout and its layers into the project, and exporting it."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path

from qgis.core import (
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsLayoutItemMap,
    QgsLayoutObject,
    QgsMapLayer,
    QgsPrintLayout,
    QgsProject,
    QgsProperty,
    QgsVectorLayer,
)

from ....engine.core.errors import CodasimError, InputError
from ...formats.gdal_calls import suppressed_gdal_messages
from ...framework.run import Run
from ...framework.stubs import certain
from .mapitems import LEGEND_NAME
from .sheet import Content

FORMATS = "PDF files (*.pdf);;PNG images (*.png);;SVG files (*.svg)"


class Publisher:
    """Layers enter the project at once, as export needs them, and leave again if the run fails."""

    def __init__(self, run: Run, content: Content) -> None:
        self._run, self._content, self._published = run, content, False
        self.project = run.context.project() or QgsProject()
        self._layers: list[QgsMapLayer] = []
        manager, self._name = certain(self.project.layoutManager()), content.title
        for number in range(2, 2 + len(manager.layouts())):
            if manager.layoutByName(self._name) is not None:
                self._name = f"{content.title} ({number})"
        self._add(
            [*content.overlays, *(layer for panel in content.panels for layer in panel.layers)]
        )
        run.cleanup.callback(self._withdraw)

    def _add(self, layers: Sequence[QgsMapLayer]) -> None:
        for layer in layers:  # an atlas finds layers by name, so these must be unique
            layer.setCustomProperty(LEGEND_NAME, layer.name())
            layer.setName(f"{layer.name()} [{self._name}]".replace("|", "/"))
        self._layers += self.project.addMapLayers(list(layers), False)

    def _withdraw(self) -> None:
        if not self._published:
            self.project.removeMapLayers([layer.id() for layer in self._layers])

    def make_atlas(
        self, layout: QgsPrintLayout, maps: Sequence[QgsLayoutItemMap], pages: Sequence[str]
    ) -> None:
        """A row of a small table for each page names the layers that each map shows there."""
        content, rows = self._content, []
        for index, page in enumerate(pages):
            shown = [
                "|".join(one.name() for one in [*content.overlays, panel.layers[index]])
                for panel in content.panels
            ]
            rows.append(
                {"page": page, **{f"map_{number}": ids for number, ids in enumerate(shown, 1)}}
            )
        features = [{"type": "Feature", "geometry": None, "properties": row} for row in rows]
        # The table is its own data source, so it is saved inside the project.
        options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
        table = json.dumps({"type": "FeatureCollection", "features": features})
        with suppressed_gdal_messages():  # it tries to open the text for writing first
            coverage = QgsVectorLayer(table, "Atlas pages", "ogr", options)
        self._add([coverage])
        for number, item in enumerate(maps, 1):
            item.dataDefinedProperties().setProperty(
                QgsLayoutObject.DataDefinedProperty.MapLayers,
                QgsProperty.fromField(f"map_{number}"),
            )
        for label in layout.items():
            if isinstance(label, QgsLayoutItemLabel) and label.id().startswith("caption "):
                label.setText(label.text().replace(pages[0], "[% coalesce(@atlas_pagename, '') %]"))
        atlas = certain(layout.atlas())
        atlas.setCoverageLayer(coverage)
        atlas.setPageNameExpression('"page"')
        atlas.setEnabled(True)

    def publish(self, layout: QgsPrintLayout) -> None:
        """Export it now; it joins the project once the file is in its place."""
        _export(layout, self._run.stage("OUTPUT"), self._run.integer("DPI"))
        self._run.on_success(lambda: self._keep(layout))

    def _keep(self, layout: QgsPrintLayout) -> None:
        run, name = self._run, self._name
        layout.setName(name)
        certain(self.project.layoutManager()).addLayout(layout)
        group = certain(certain(self.project.layerTreeRoot()).addGroup(f"Layout: {name}"))
        for layer in self._layers:
            certain(group.addLayer(layer)).setExpanded(False)
        group.setItemVisibilityChecked(False)
        group.setExpanded(False)
        run.results["LAYOUT"], self._published = name, True


def _export(layout: QgsPrintLayout, path: Path, dpi: int) -> None:
    exporter, kind = QgsLayoutExporter(layout), path.suffix.lower()
    atlas = certain(layout.atlas())
    if kind not in (".pdf", ".png", ".svg") or (atlas.enabled() and kind != ".pdf"):
        raise InputError("End the file's name with .pdf, .png or .svg. An atlas must be a PDF.")
    kinds = {
        ".pdf": QgsLayoutExporter.PdfExportSettings,
        ".svg": QgsLayoutExporter.SvgExportSettings,
    }
    settings = kinds.get(kind, QgsLayoutExporter.ImageExportSettings)()
    settings.dpi, settings.exportMetadata = dpi, False
    if atlas.enabled():
        result = QgsLayoutExporter.exportToPdf(atlas, str(path), settings)[0]
    else:
        name = {".pdf": "exportToPdf", ".svg": "exportToSvg", ".png": "exportToImage"}[kind]
        export = getattr(exporter, name)
        with suppressed_gdal_messages():  # QGIS tries to georeference a PNG, which GDAL refuses
            result = export(str(path), settings)
    if result != QgsLayoutExporter.ExportResult.Success:
        raise CodasimError(
            f'"{path.name}" could not be exported. Lower the resolution, or check the free disk '
            "space."
        )
