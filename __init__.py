"""CoDaSim: compositional geostatistics for QGIS. ``codasim.engine`` also works without QGIS."""

from typing import Any

__version__ = "1.1.0"


def classFactory(iface: Any) -> Any:
    from .plugin import CodasimPlugin

    return CodasimPlugin(iface)
