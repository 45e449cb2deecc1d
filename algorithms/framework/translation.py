"""Interface text goes through ``tr``; ``scripts/translations`` collects it."""

from __future__ import annotations

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

from .assets import ROOT

CONTEXT = "CoDaSim"


def tr(text: str) -> str:
    return QCoreApplication.translate(CONTEXT, text)


def install_translator() -> QTranslator | None:
    translator = QTranslator()
    if not translator.load(f"codasim_{QgsApplication.locale()}", str(ROOT / "i18n")):
        return None
    QCoreApplication.installTranslator(translator)
    return translator
