"""Workbooks in the old .xls format, read through GDAL."""

from __future__ import annotations

from pathlib import Path

from osgeo import gdal

from .gdal_calls import gdal_errors, gdal_options

_AS_TEXT = {"OGR_XLS_HEADERS": "DISABLE", "OGR_XLS_FIELD_TYPES": "STRING"}


def read_sheets(path: Path) -> dict[str, list[list[str]]]:
    """The rows of text in each sheet."""
    with gdal_options(_AS_TEXT), gdal_errors(f'Workbook "{path.name}" could not be read'):
        book = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
        return {
            sheet.GetName(): [
                [row.GetFieldAsString(index).strip() for index in range(row.GetFieldCount())]
                for row in sheet
            ]
            for sheet in map(book.GetLayer, range(book.GetLayerCount()))
        }
