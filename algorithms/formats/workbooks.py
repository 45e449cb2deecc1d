"""Workbooks, read through GDAL."""

from __future__ import annotations

from pathlib import Path

from osgeo import gdal

from .gdal_calls import gdal_errors

_AS_TEXT = {
    f"OGR_{kind}_{key}": value
    for kind in ("XLSX", "XLS", "ODS")
    for key, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
}


def read_sheets(path: Path) -> dict[str, list[list[str]]]:
    """The rows of text in each sheet."""
    before = {key: gdal.GetThreadLocalConfigOption(key, None) for key in _AS_TEXT}
    try:
        for key, value in _AS_TEXT.items():
            gdal.SetThreadLocalConfigOption(key, value)
        with gdal_errors(f'Workbook "{path.name}" could not be read'):
            book = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
            return {
                sheet.GetName(): [
                    [row.GetFieldAsString(index).strip() for index in range(row.GetFieldCount())]
                    for row in sheet
                ]
                for sheet in map(book.GetLayer, range(book.GetLayerCount()))
            }
    finally:
        for key, value in before.items():
            gdal.SetThreadLocalConfigOption(key, value)
