"""Choosing a layer and its fields, and reading them as the algorithms do."""

from __future__ import annotations

from typing import Callable

from qgis.core import (
    QgsFeatureRequest,
    QgsMapLayer,
    QgsMapLayerProxyModel,
    QgsProcessingContext,
    QgsVectorLayer,
)
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDialog, QFormLayout, QListWidget, QListWidgetItem

from ..algorithms.base import Algorithm
from ..algorithms.framework import parameters as p
from ..algorithms.framework.run import Run
from ..algorithms.framework.stubs import certain
from ..algorithms.framework.translation import tr
from ..algorithms.inputs import options, sample_parameters, samples
from ..engine.core.errors import InputError
from ..engine.core.progress import Journal
from ..engine.space.samples import Samples


class _Inputs(Algorithm):
    """Only carries parameters, so that a dialog reads a layer exactly as the toolbox does."""

    identifier = title = summary = "editor"

    def parameters(self) -> list[p.Parameter]:
        return [
            *sample_parameters.either_input(),
            options.use_z_parameter(),
            *sample_parameters.composition_parameters(),
        ]


def point_layer_box() -> QgsMapLayerComboBox:
    box = QgsMapLayerComboBox()
    box.setFilters(QgsMapLayerProxyModel.Filter.PointLayer)
    return box


class SamplePicker(QFormLayout):
    def __init__(self, fields_label: str) -> None:
        super().__init__()
        self.layers, self.fields = point_layer_box(), QListWidget()
        self.fields.setFixedHeight(130)
        self.addRow(tr("Samples"), self.layers)
        self.addRow(fields_label, self.fields)
        self.layers.layerChanged.connect(self._list_fields)
        self._list_fields(self.layers.currentLayer())

    def _list_fields(self, layer: QgsMapLayer | None) -> None:
        self.fields.clear()
        for name in layer.fields().names() if isinstance(layer, QgsVectorLayer) else []:
            QListWidgetItem(name, self.fields).setCheckState(Qt.CheckState.Unchecked)

    def _items(self) -> list[QListWidgetItem]:
        return [certain(self.fields.item(index)) for index in range(self.fields.count())]

    def chosen(self) -> list[str]:
        return [item.text() for item in self._items() if item.checkState() == Qt.CheckState.Checked]

    def choose(self, names: list[str]) -> None:
        for item in self._items():
            item.setCheckState(
                Qt.CheckState.Checked if item.text() in names else Qt.CheckState.Unchecked
            )

    def parameters(self, as_parts: bool) -> dict[str, object]:
        return {
            "INPUT": self.layers.currentLayer(),
            "PARTS" if as_parts else "FIELDS": self.chosen(),
        }

    def reader(self, as_parts: bool, use_z: bool = False) -> Callable[[Journal], Samples]:
        """A job that reads a private copy of the layer, which is safe in another thread."""
        parameters = self.parameters(as_parts)
        layer, usable = self.layers.currentLayer(), False
        if isinstance(layer, QgsVectorLayer) and self.chosen():
            copy = certain(layer.materialize(QgsFeatureRequest()))
            copy.setCrs(layer.crs())
            parameters["INPUT"], usable = copy, True

        def read(progress: Journal) -> Samples:
            if not usable:
                raise InputError(tr("Choose a point layer and tick its fields."))
            algorithm = _Inputs()
            algorithm.initAlgorithm()
            with Run(algorithm, parameters, QgsProcessingContext(), None) as run:
                run.progress = progress
                return samples.read_either(run, use_z).samples

        return read


def open_algorithm(identifier: str, parameters: dict[str, object]) -> QDialog:
    """Show a toolbox dialog with some of its values filled in."""
    import processing

    dialog = processing.createAlgorithmDialog(f"codasim:{identifier}", parameters)
    dialog.show()
    return dialog
