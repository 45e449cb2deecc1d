"""The plugin's settings, kept in the QGIS profile."""

from __future__ import annotations

from qgis.core import QgsSettings

from ...engine.core.compute import GIGABYTE, Compute, available_threads


def stored_compute() -> Compute:
    settings = QgsSettings()
    return Compute(
        settings.value("codasim/backend", "automatic", type=str),
        max(0, settings.value("codasim/threads", 0, type=int)) or available_threads(),
        int(max(0.1, settings.value("codasim/memory_gb", 2.0, type=float)) * GIGABYTE),
    )


def store_compute(compute: Compute) -> None:
    settings = QgsSettings()
    settings.setValue("codasim/backend", compute.backend)
    settings.setValue(
        "codasim/threads", 0 if compute.threads == available_threads() else compute.threads
    )
    settings.setValue("codasim/memory_gb", compute.memory / GIGABYTE)
