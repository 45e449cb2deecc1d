"""Charts and HTML reports. They need matplotlib, and no QGIS."""
