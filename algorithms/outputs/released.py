"""A layer that has let go of its file, so that the file can be replaced."""

from __future__ import annotations

from qgis.core import QgsDataProvider, QgsExpression, QgsMapLayer, QgsMapLayerStyle, QgsVectorLayer
from qgis.PyQt import sip

from ..formats.gdal_calls import suppressed_gdal_messages
from .holders import lasting_source


def _shape_of(layer: QgsMapLayer) -> object:
    return layer.geometryType() if isinstance(layer, QgsVectorLayer) else None


def _filtered_by(layer: QgsMapLayer) -> set[str]:
    """Those fields in its filter that it has. SQLite takes the name of a missing one for text."""
    if not isinstance(layer, QgsVectorLayer):
        return set()
    named = QgsExpression(layer.subsetString()).referencedColumns()
    return {one for one in named if layer.fields().lookupField(one) >= 0}


class ReleasedLayer:
    """It stays in its project, under its id, and is invalid until it is opened again."""

    def __init__(self, layer: QgsMapLayer) -> None:
        self.layer, self.source, self.crs = layer, lasting_source(layer), layer.crs()
        self._provider, self._style = layer.providerType(), QgsMapLayerStyle()
        self._style.readFromLayer(layer)
        self._shape, self._filtered_by = _shape_of(layer), _filtered_by(layer)
        self._selected: list[int] = []
        if isinstance(layer, QgsVectorLayer):
            self._selected = layer.selectedFeatureIds()
            layer.removeSelection()  # in a new file, the same ids are other features
            layer.reload()  # closes the connections that QGIS keeps for later reading
        self._point_at("")

    @property
    def exists(self) -> bool:
        """The user may have removed it meanwhile."""
        return not sip.isdeleted(self.layer)

    def _point_at(self, source: str) -> None:
        with suppressed_gdal_messages():
            options = QgsDataProvider.ProviderOptions()
            self.layer.setDataSource(source, self.layer.name(), self._provider, options)

    def open(self, source: str | None = None) -> bool:
        """With its earlier style, on its earlier source or another. Returns whether that worked."""
        self._point_at(source or self.source)
        if _shape_of(self.layer) == self._shape:  # markers would not draw polygons
            self._style.writeToLayer(self.layer)
        self.layer.triggerRepaint()
        return self.layer.isValid() and self._filtered_by <= _filtered_by(self.layer)

    def put_back(self) -> None:
        """As it was, for a layer whose data were not replaced."""
        self.open()
        self.layer.setCrs(self.crs)
        if isinstance(self.layer, QgsVectorLayer):
            self.layer.selectByIds(self._selected)
