"""The CoDaSim menu. Dialogs are imported when first opened, so that QGIS starts no slower."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QMenu

from ..algorithms.framework.assets import icon
from ..algorithms.framework.dependencies import missing_package_message
from ..algorithms.framework.translation import tr


class Menu:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.windows: dict[str, Any] = {}
        self.menu = QMenu("CoDaSim", iface.mainWindow())
        self.menu.setIcon(icon("codasim"))
        self._add(tr("Simulate compositions…"), self.simulate, "simulate")
        self._add(tr("Variogram editor…"), self.edit_variograms, "variography")
        self._add(tr("Partition editor…"), self.edit_partition, "explore")
        self._add(tr("Realization browser"), self.browse, "results")
        self.menu.addSeparator()
        self._add(tr("Open the example project"), self.open_example)
        self._add(tr("Add the example models"), self.add_models)
        self.menu.addSeparator()
        self._add(tr("Settings…"), self.edit_settings)
        self._add(tr("Help"), self.show_help)
        iface.pluginMenu().addMenu(self.menu)

    def _add(self, text: str, action: Callable[[], Any], picture: str = "") -> None:
        entry = self.menu.addAction(text)
        if picture:
            entry.setIcon(icon(picture))
        entry.triggered.connect(lambda: self._guarded(action))

    def _guarded(self, action: Callable[[], Any]) -> None:
        try:
            action()
        except ImportError as error:
            advice = missing_package_message(error)
            if error.name == "processing":
                advice = tr("Switch on the Processing plugin first.")
            if advice is None:
                raise
            self._iface.messageBar().pushWarning("CoDaSim", advice)

    def _show(self, kind: type, fresh: bool = False) -> Any:
        if fresh and kind.__name__ in self.windows:
            self.windows.pop(kind.__name__).deleteLater()
        if kind.__name__ not in self.windows:
            self.windows[kind.__name__] = kind(self._iface.mainWindow())
        window = self.windows[kind.__name__]
        window.show()
        window.raise_()
        return window

    def simulate(self) -> Any:
        from .picker import open_algorithm

        self._dialog = open_algorithm("simulatecompositions", {})
        return self._dialog

    def edit_variograms(self) -> Any:
        from .variogram_editor import VariogramEditor

        return self._show(VariogramEditor)

    def edit_partition(self) -> Any:
        from .partition_editor import PartitionEditor

        return self._show(PartitionEditor)

    def edit_settings(self) -> Any:
        from .settings_dialog import SettingsDialog

        return self._show(SettingsDialog, fresh=True)

    def show_help(self) -> Any:
        from .manual import Manual

        return self._show(Manual)

    def browse(self) -> Any:
        from .browser import RealizationBrowser

        if "browser" not in self.windows:
            self.windows["browser"] = RealizationBrowser(
                self._iface.mapCanvas(), self._iface.mainWindow()
            )
            self._iface.addDockWidget(
                Qt.DockWidgetArea.RightDockWidgetArea, self.windows["browser"]
            )
        self.windows["browser"].show()
        return self.windows["browser"]

    def open_example(self) -> None:
        from .examples import add_example_layers

        if self._iface.newProject(True):
            add_example_layers(QgsProject.instance())
            self._iface.mapCanvas().zoomToFullExtent()

    def add_models(self) -> None:
        from processing.modeler.ModelerUtils import ModelerUtils

        from .examples import install_models

        count = install_models(Path(ModelerUtils.modelsFolders()[0]))
        QgsApplication.processingRegistry().providerById("model").refreshAlgorithms()
        message = tr(
            "{} models were added. Find them in the Processing toolbox under Models, CoDaSim."
        )
        self._iface.messageBar().pushInfo("CoDaSim", message.format(count))

    def remove(self) -> None:
        if "browser" in self.windows:
            self.windows["browser"].release()
            self._iface.removeDockWidget(self.windows["browser"])
        for window in self.windows.values():
            if hasattr(window, "reject"):
                window.reject()
            window.deleteLater()
        self.windows.clear()
        self._iface.pluginMenu().removeAction(self.menu.menuAction())
        self.menu.deleteLater()
