"""The controls for a model's structures and sills."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QLabel,
    QTableWidget,
    QTabWidget,
    QWidget,
)

from ..algorithms.framework.translation import tr
from ..engine.covariance.model import SHAPES, Model, Structure
from ..engine.variography.refitting import Locks
from .widgets import row, spin_box


def _decimals(size: float) -> int:
    return int(np.clip(3 - np.floor(np.log10(max(size, 1e-12))), 0, 14))


class StructurePage(QWidget):
    """A control changes only its own number, so the others keep their full precision."""

    changed = pyqtSignal()

    def __init__(self, structure: Structure, model: Model, dimensions: int, locks: Locks) -> None:
        super().__init__()
        self.structure = structure
        self.shape = QComboBox()
        self.shape.addItems(SHAPES)
        self.shape.setCurrentText(structure.shape)
        self.shape.currentTextChanged.connect(self._set_shape)
        decimals = _decimals(min(structure.ranges))
        self.ranges = [
            spin_box(value, 10.0**-decimals, 1e9, decimals)
            for value in structure.ranges[:dimensions]
        ]
        self.angles = [
            spin_box(value, -360, 360, 1, 5)
            for value in structure.angles[: 1 if dimensions == 2 else 3]
        ]
        for key, boxes in (("ranges", self.ranges), ("angles", self.angles)):
            for axis, box in enumerate(boxes):
                box.valueChanged.connect(partial(self._set_geometry, key, axis))
        self.lock_boxes = [QCheckBox(tr("Lock")) for _ in range(3)]
        for box, locked in zip(self.lock_boxes, (locks.ranges, locks.angles, locks.sill)):
            box.setChecked(locked)
            box.setToolTip(tr("Refit leaves this as it is"))
        self.sills = self._sill_table(model)
        form = QFormLayout(self)
        form.addRow(tr("Shape"), self.shape)
        flat = dimensions == 2
        form.addRow(
            tr("Major, minor range") if flat else tr("Major, minor, vertical"),
            row(*self.ranges, self.lock_boxes[0]),
        )
        form.addRow(
            tr("Azimuth") if flat else tr("Azimuth, dip, rake"),
            row(*self.angles, self.lock_boxes[1]),
        )
        sills = row(QLabel(tr("Sills")), self.lock_boxes[2])
        sills.setStretch(0, 1)
        form.addRow(sills)
        form.addRow(self.sills)
        self._enable()

    @property
    def locks(self) -> Locks:
        return Locks(*(box.isChecked() for box in self.lock_boxes))

    def _sill_table(self, model: Model) -> QTableWidget:
        count, scale = len(model.variables), np.sqrt(np.abs(np.diag(model.total_sill)))
        table = QTableWidget(count, count)
        table.setHorizontalHeaderLabels(model.variables)
        table.setVerticalHeaderLabels(model.variables)
        table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        for i, j in zip(*np.tril_indices(count)):
            size = float(scale[i] * scale[j]) or 1.0
            box = spin_box(
                float(self.structure.sill[i, j]),
                -1e15,
                1e15,
                _decimals(size),
                float(f"{size / 50:.1g}"),
            )
            box.valueChanged.connect(partial(self._set_sill, i, j))
            table.setCellWidget(i, j, box)
        return table

    def _enable(self) -> None:
        for box in self.ranges + self.angles:
            box.setEnabled(self.structure.shape != "nugget")

    def _change(self, **values: Any) -> None:
        self.structure = replace(self.structure, **values)
        self.changed.emit()

    def _set_shape(self, shape: str) -> None:
        self._change(shape=shape)
        self._enable()

    def _set_geometry(self, key: str, axis: int, value: float) -> None:
        values = list(getattr(self.structure, key))
        values[axis] = value
        self._change(**{key: tuple(values)})

    def _set_sill(self, i: int, j: int, value: float) -> None:
        sill = np.array(self.structure.sill, float)
        sill[i, j] = sill[j, i] = value
        self._change(sill=sill)


class StructureTabs(QTabWidget):
    changed = pyqtSignal()

    def pages(self) -> list[StructurePage]:
        return [self.widget(index) for index in range(self.count())]

    def show_model(self, model: Model, dimensions: int, locks: list[Locks]) -> None:
        current = self.currentIndex()
        for page in self.pages():
            page.deleteLater()
        self.clear()
        for structure, lock in zip(model.structures, locks + [Locks()] * len(model.structures)):
            page = StructurePage(structure, model, dimensions, lock)
            page.changed.connect(self._retitle)
            page.changed.connect(self.changed)
            self.addTab(page, "")
        self._retitle()
        self.setCurrentIndex(min(current, self.count() - 1) if current >= 0 else self.count() - 1)

    def _retitle(self) -> None:
        for index, page in enumerate(self.pages()):
            self.setTabText(index, f"{index + 1} {page.structure.shape}")
