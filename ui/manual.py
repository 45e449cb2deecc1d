"""The manual, shown from the Markdown files that ship with the plugin."""

from __future__ import annotations

from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtWidgets import QDialog, QTextBrowser, QVBoxLayout, QWidget

from ..algorithms.framework.assets import ROOT
from ..algorithms.framework.translation import tr
from .widgets import button, row


class Manual(QDialog):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("CoDaSim manual"))
        self.pages = QTextBrowser()
        self.pages.setOpenExternalLinks(True)
        self.pages.setSource(QUrl.fromLocalFile(str(ROOT / "README.md")))
        buttons = row(
            button(tr("Back"), self.pages.backward), button(tr("Contents"), self.pages.home)
        )
        buttons.addStretch()
        layout = QVBoxLayout(self)
        layout.addLayout(buttons)
        layout.addWidget(self.pages)
        self.resize(1040, 760)
