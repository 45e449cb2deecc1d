"""Charts and HTML reports. They need matplotlib (the extra ``plot``), and no QGIS."""

from .notebook import plot, save_report

__all__ = ["plot", "save_report"]
