from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...engine.errors import InputError
from ...engine.text import counted, listed
from .. import parameters as p
from ..base import Algorithm
from ..reading.features import number_format, number_parameters
from ..reading.names import guess_column, guess_plan_columns
from ..reading.tablefiles import read_table
from ..reading.typedcolumns import typed_columns
from ..run import Run
from ..writing.vectors import point_geometries, write_layer

_KINDS = "Tables (*.csv *.txt *.tsv *.dat *.eas *.gslib *.out *.xlsx *.xlsm *.xls *.ods)"


class ImportSamples(Algorithm):
    identifier = "importsamples"
    title = "Import samples"
    summary = """
        Reads a CSV file, a workbook, or a GSLIB or SGeMS text file into points. It finds the
        separator, the encoding, the decimal mark, title and unit rows, and the coordinate columns.

        A file without coordinates, such as an assay table, becomes a table.
    """

    def parameters(self) -> list[Any]:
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
        try:
            table = read_table(path, run.text("SHEET"), run.text("ENCODING"), run.progress)
            axes = _axes(run, table.header, crs.isValid() and crs.isGeographic())
            columns = typed_columns(table, number_format(run), axes, run.progress)
        except InputError as error:
            raise InputError(f'"{path.name}" cannot be imported. {error}') from None
        run.progress.note(
            f"{counted(len(table.rows), 'row')} of {counted(len(columns), 'column')} were read."
        )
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
            and _in_degrees(axes[0])
            and (np.abs(points[~lacking, :2]) <= [360, 90]).all()
        ):
            crs = QgsCoordinateReferenceSystem("EPSG:4326")
            run.progress.note("Longitude and latitude were taken as WGS 84.")
        write_layer(run, "OUTPUT", columns, point_geometries(points), crs)


def _in_degrees(name: str) -> bool:
    return name.casefold().startswith(("lon", "lng", "lat"))


def _axes(run: Run, header: list[str], geographic: bool) -> list[str]:
    axes, preferred = (
        [],
        guess_plan_columns([name for name in header if _in_degrees(name) == geographic]),
    )
    guesses = (
        *(preferred if preferred[0] else guess_plan_columns(header)),
        guess_column("z", header),
    )
    for axis, guess in zip("XYZ", guesses):
        if run.text(axis) and run.text(axis) not in header:
            raise InputError(f'It has no column "{run.text(axis)}". It has: {listed(header, 30)}.')
        axes.append(run.text(axis) or guess)
    return [name for name in axes if name] if axes[0] and axes[1] else []
