from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsLineString, QgsWkbTypes

from ...engine.drillholes.holes import middles
from .. import parameters as p
from ..base import Algorithm
from ..reading import drillholes
from ..run import Run
from ..writing.drillholes import write_problems
from ..writing.vectors import point_geometries, write_layer


class Desurvey(Algorithm):
    identifier = "desurvey"
    title = "Desurvey drillholes"
    summary = """
        Places each interval in 3D from collar, survey and interval tables, by minimum curvature.
        Columns with usual names are found by themselves.

        Every interval is either in the output or in the list of problems. Depths must be in the
        same unit as the coordinates.
    """

    def parameters(self) -> list[Any]:
        return [
            *drillholes.table_parameters(),
            *drillholes.column_parameters(),
            p.layer_output(
                "OUTPUT", "Interval middles", "A 3D point for each interval, with its attributes."
            ),
            p.layer_output("TRACES", "Traces", "A 3D line for each hole.", p.LINES),
            drillholes.problems_output(),
        ]

    def execute(self, run: Run) -> None:
        drilling = drillholes.read_drilling(run)
        assays = drilling.assays(run, overlap="both are kept")
        points, spans = middles(assays.table, drilling.holes, assays.usable), assays.table.numbers
        rows = np.flatnonzero(~np.isnan(points[:, 0]))
        run.progress.note(
            f"{len(rows):,} of {len(points):,} intervals were placed, in {len(assays.usable):,} "
            "holes."
        )
        columns = {
            **dict(zip(("mid_x", "mid_y", "mid_z"), points[rows].T)),
            "length": np.diff(spans[rows])[:, 0].round(9),
        }
        write_layer(
            run,
            "OUTPUT",
            columns,
            point_geometries(points[rows]),
            drilling.crs,
            (assays.features, rows),
        )
        lengths = {
            hole: np.fmax(hole.length, spans[assays.usable.get(key, []), 1].max(initial=0))
            for key, hole in drilling.holes.items()
        }
        lines = (
            QgsGeometry(QgsLineString(*hole.trace.vertices(length).T.tolist()))
            for hole, length in lengths.items()
        )
        collars = (drilling.collars, [hole.row for hole in lengths])
        write_layer(
            run,
            "TRACES",
            {"trace_length": list(lengths.values())},
            (QgsWkbTypes.Type.LineStringZ, lines),
            drilling.crs,
            collars,
        )
        write_problems(run, drilling.problems)
