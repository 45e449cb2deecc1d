"""The CoDaSim menu. Dialogs are imported when first opened, so that QGIS starts no slower."""

from __future__ import annotations

from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Callable, cast

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QAction, QDialog, QDockWidget, QMainWindow, QMenu

from ..algorithms.framework.assets import icon
from ..algorithms.framework.dependencies import missing_package_message
from ..algorithms.framework.stubs import certain
from ..algorithms.framework.translation import tr
from ..engine.core.wording import listed
from .projectlink import ProjectLink
from .switcher import PartSwitcher

if TYPE_CHECKING:
    from qgis.gui import QgisInterface

    from .browser import RealizationBrowser
    from .workbench.dock import Workbench


class Menu:
    def __init__(self, iface: QgisInterface) -> None:
        self._iface = iface
        self.windows: dict[str, QDialog] = {}
        self._browser: RealizationBrowser | None = None
        self.menu = QMenu("CoDaSim", iface.mainWindow())
        self.menu.setIcon(icon("codasim"))
        self._workbench: Workbench | None = None
        self.toolbar = certain(iface.addToolBar("CoDaSim"))
        self.toolbar.setObjectName("CodasimToolbar")
        cast(QMainWindow, iface.mainWindow()).removeToolBarBreak(self.toolbar)
        self.workbench_action = self._add(tr("Workbench"), self.open_workbench, "codasim")
        self.switcher = PartSwitcher(iface.activeLayer, self._complain)
        iface.currentLayerChanged.connect(self.switcher.refresh_soon)
        self.toolbar.addAction(self.workbench_action)
        self.toolbar.addWidget(self.switcher)
        self._link = ProjectLink(self._study_folder, self._reopen_study, self._close_study)
        iface.projectRead.connect(self._check_layers)
        self._add(tr("Simulate compositions…"), self.simulate, "simulate")
        self._add(tr("Variogram editor…"), self.edit_variograms, "variography")
        self._add(tr("Partition editor…"), self.edit_partition, "explore")
        self.toolbar.addAction(self._add(tr("Realization browser"), self.browse, "results"))
        self.menu.addSeparator()
        self._add(tr("Open the example project"), self.open_example)
        self._add(tr("Add the example models"), self.add_models)
        self.menu.addSeparator()
        self._add(tr("Settings…"), self.edit_settings)
        self._add(tr("Help"), self.show_help)
        certain(iface.pluginMenu()).addMenu(self.menu)

    def _add(self, text: str, action: Callable[[], object], picture: str = "") -> QAction:
        entry = certain(self.menu.addAction(text))
        if picture:
            entry.setIcon(icon(picture))
        entry.triggered.connect(lambda: self._guarded(action))
        return entry

    def _guarded(self, action: Callable[[], object]) -> None:
        try:
            action()
        except ImportError as error:
            advice = missing_package_message(error)
            if error.name == "processing":
                advice = tr("Switch on the Processing plugin first.")
            if advice is None:
                raise
            self._complain(advice)

    def _complain(self, text: str) -> None:
        certain(self._iface.messageBar()).pushWarning("CoDaSim", escape(text))

    def _check_layers(self) -> None:
        from ..algorithms.outputs.reopened import correct_names

        changed = correct_names(certain(QgsProject.instance()))
        if changed:
            text = tr("Their files were written again, so these layers were renewed: {}.")
            self._complain(text.format(listed(changed)))

    def _show(self, kind: type[QDialog], fresh: bool = False) -> QDialog:
        if fresh and kind.__name__ in self.windows:
            self.windows.pop(kind.__name__).deleteLater()
        if kind.__name__ not in self.windows:
            self.windows[kind.__name__] = kind(self._iface.mainWindow())
        window = self.windows[kind.__name__]
        window.show()
        window.raise_()
        return window

    def _dock(self, dock: QDockWidget) -> None:
        """Ours share one place, since a small screen has no room for two."""
        self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, dock)
        window = cast(QMainWindow, self._iface.mainWindow())
        for other in window.findChildren(QDockWidget):
            is_right = window.dockWidgetArea(other) == Qt.DockWidgetArea.RightDockWidgetArea
            if other is not dock and is_right and other.isVisible() and not other.isFloating():
                window.tabifyDockWidget(other, dock)
                break

    def open_workbench(self) -> Workbench:
        from .workbench.dock import Workbench

        if self._workbench is None:
            self._workbench = Workbench(certain(self._iface.mapCanvas()), self._iface.mainWindow())
            self._dock(self._workbench)
        elif self._workbench.page is None:
            self._workbench.start.propose()
        self._workbench.show()
        self._workbench.raise_()
        return self._workbench

    def _study_folder(self) -> Path | None:
        page = self._workbench and self._workbench.page
        return page.study.folder if page else None

    def _reopen_study(self, folder: Path) -> None:
        """Once the project is read whole, with its layers and layouts."""
        QTimer.singleShot(
            0, lambda: self._guarded(lambda: self.open_workbench().start.open_folder(folder))
        )

    def _close_study(self) -> None:
        if self._workbench is not None:
            self._workbench.close_study()

    def simulate(self) -> QDialog:
        from .picker import open_algorithm

        self._dialog = open_algorithm("simulatecompositions", {})
        return self._dialog

    def edit_variograms(self) -> QDialog:
        from .variograms.editor import VariogramEditor

        return self._show(VariogramEditor)

    def edit_partition(self) -> QDialog:
        from .partition_editor import PartitionEditor

        return self._show(PartitionEditor)

    def edit_settings(self) -> QDialog:
        from .settings_dialog import SettingsDialog

        return self._show(SettingsDialog, fresh=True)

    def show_help(self) -> QDialog:
        from .manual import Manual

        return self._show(Manual)

    def browse(self) -> RealizationBrowser:
        from .browser import RealizationBrowser

        if self._browser is None:
            self._browser = RealizationBrowser(
                certain(self._iface.mapCanvas()), self._iface.mainWindow()
            )
            self._dock(self._browser)
        self._browser.show()
        self._browser.raise_()
        self._browser.start_from(self._iface.activeLayer())
        return self._browser

    def open_example(self) -> None:
        from .examples import add_example_layers

        if self._iface.newProject(True):
            add_example_layers(certain(QgsProject.instance()))
            certain(self._iface.mapCanvas()).zoomToFullExtent()
            self.open_workbench()

    def add_models(self) -> None:
        from processing.modeler.ModelerUtils import ModelerUtils

        from .examples import install_models

        count = install_models(Path(ModelerUtils.modelsFolders()[0]))
        registry = certain(QgsApplication.processingRegistry())
        certain(registry.providerById("model")).refreshAlgorithms()
        message = tr(
            "{} models were added. Find them in the Processing toolbox under Models, CoDaSim."
        )
        certain(self._iface.messageBar()).pushInfo("CoDaSim", message.format(count))

    def remove(self) -> None:
        self._link.release()
        self._iface.projectRead.disconnect(self._check_layers)
        self.switcher.worker.cancel()
        self.toolbar.deleteLater()
        if self._workbench is not None:
            self._workbench.close_study()
            self._iface.removeDockWidget(self._workbench)
            self._workbench.deleteLater()
            self._workbench = None
        if self._browser is not None:
            self._browser.release()
            self._iface.removeDockWidget(self._browser)
            self._browser.deleteLater()
            self._browser = None
        for window in self.windows.values():
            window.reject()
            window.deleteLater()
        self.windows.clear()
        certain(self._iface.pluginMenu()).removeAction(self.menu.menuAction())
        self.menu.deleteLater()
