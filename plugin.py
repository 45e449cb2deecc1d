"""What QGIS loads: the Processing provider and, on the desktop, the menu."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import QgsApplication

from .algorithms.framework.stubs import certain
from .algorithms.framework.translation import install_translator
from .algorithms.provider import Provider

if TYPE_CHECKING:
    from qgis.gui import QgisInterface

    from .ui.menu import Menu


class CodasimPlugin:
    def __init__(self, iface: QgisInterface | None) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self._menu: Menu | None = None
        self._translator = install_translator()

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            certain(QgsApplication.processingRegistry()).addProvider(self._provider)

    def initGui(self) -> None:
        from .ui.menu import Menu

        self.initProcessing()
        self._menu = Menu(certain(self._iface))

    def unload(self) -> None:
        if self._menu is not None:
            self._menu.remove()
        if self._provider is not None:
            certain(QgsApplication.processingRegistry()).removeProvider(self._provider)
        if self._translator is not None:
            QgsApplication.removeTranslator(self._translator)
        self._menu = self._provider = self._translator = None
