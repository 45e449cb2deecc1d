from __future__ import annotations

from pathlib import Path

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...engine.core.wording import listed
from ...engine.tables.importing import Importing, import_file
from ...engine.tables.names import names_degrees
from ..base import Algorithm
from ..formats.workbooks import read_sheets
from ..framework import parameters as p
from ..framework.run import Run
from ..inputs.features import number_format, number_parameters
from ..outputs.vectors import point_geometries, write_layer

_KINDS = "Tables (*.csv *.txt *.tsv *.dat *.eas *.gslib *.out *.xlsx *.xlsm *.xls *.ods)"


class ImportSamples(Algorithm):
    identifier = "importsamples"
    title = "Import samples"
    summary = """
        Reads a CSV file, a workbook, or a GSLIB or SGeMS text file into points. It finds the
        separator, the encoding, the decimal mark, title and unit rows, and the coordinate columns.

        A file without coordinates, such as an assay table, becomes a table.
    """

    def parameters(self) -> list[p.Parameter]:
        return [
            p.file(
                "INPUT",
                "File",
                "Delimited text, GSLIB or SGeMS text, or a workbook.",
                _KINDS,
                optional=False,
            ),
            p.crs(
                "CRS",
                "CRS of the coordinates",
                "Empty: a local grid, or WGS 84 for longitude and latitude.",
            ),
            *(
                p.string(axis, f"{axis} column", "Empty: a column with a usual name.")
                for axis in "XYZ"
            ),
            *p.advanced(
                p.string("SHEET", "Sheet", "Of a workbook. Empty: the first with data."),
                p.string(
                    "ENCODING",
                    "Encoding",
                    "Such as cp1251. Empty: Unicode, or else Western Windows.",
                ),
            ),
            *number_parameters(),
            p.layer_output("OUTPUT", "Imported samples", "Every row of the file.", p.TABLE),
        ]

    def execute(self, run: Run) -> None:
        path, crs = Path(run.path("INPUT")), run.crs("CRS") or QgsCoordinateReferenceSystem()
        how = Importing(
            number_format(run),
            run.text("SHEET"),
            run.text("ENCODING"),
            [run.text(axis) for axis in "XYZ"],
            crs.isValid() and crs.isGeographic(),
        )
        table = import_file(path, how, read_sheets, run.progress)
        columns, axes = table.columns, table.axes
        if not axes:
            run.progress.warn(
                "No coordinate columns were recognized, so the result is a table. Name them to "
                "get points."
            )
            write_layer(run, "OUTPUT", columns)
            return
        run.progress.note(f"The coordinates are {', '.join(axes)}.")
        points = np.column_stack([columns[name] for name in axes])
        lacking = np.isnan(points[:, :2]).any(axis=1)
        points[lacking] = np.nan
        if lacking.any():
            run.progress.warn(
                "No coordinates, and so no geometry, in line "
                f"{listed(np.array(table.lines)[lacking])}."
            )
        if (
            not crs.isValid()
            and names_degrees(axes[0])
            and (np.abs(points[~lacking, :2]) <= [360, 90]).all()
        ):
            crs = QgsCoordinateReferenceSystem("EPSG:4326")
            run.progress.note("Longitude and latitude were taken as WGS 84.")
        write_layer(run, "OUTPUT", columns, point_geometries(points), crs)
