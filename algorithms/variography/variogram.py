from __future__ import annotations

from typing import Any

import numpy as np

from ...engine.core.errors import InputError
from ...engine.population.modeling import score
from ...engine.variography.experimental import Direction, Variogram, experimental_variograms
from ...reports.charts.variograms import variogram_matrix
from ...reports.page import Report
from ..base import Algorithm
from ..framework import parameters as p
from ..framework.run import Run
from ..inputs import options, sample_parameters, samples
from ..outputs.ledger import ledger_output, write_ledger
from ..outputs.reports import write_report
from ..outputs.vectors import write_layer


class ExperimentalVariogram(Algorithm):
    identifier = "variogram"
    title = "Experimental variograms"
    summary = """
        Computes direct and cross variograms, in all directions together or along given azimuths.
        Class i holds the pairs whose distance is above (i - 1) × lag and at most i × lag.

        For points with Z it also works along a dip, and down the holes.
    """

    def parameters(self) -> list[p.Parameter]:
        return [
            *sample_parameters.fields_input(),
            options.transform_parameter(),
            p.number(
                "LAG",
                "Lag",
                "The width of a distance class. Empty: from the extent of the samples.",
            ),
            p.integer(
                "LAG_COUNT", "Number of lags", "Empty: 15, or 8 for few samples.", None, most=1000
            ),
            p.string(
                "AZIMUTHS",
                "Azimuths",
                "Degrees clockwise from north, as in 0, 45, 90. Empty: all directions.",
            ),
            p.number(
                "ANGLE_TOLERANCE",
                "Angle tolerance",
                "Degrees to each side of a direction.",
                22.5,
                most=90,
            ),
            *p.advanced(
                options.use_z_parameter(),
                p.string(
                    "DIPS", "Dips (3D)", "Negative downward: one for all azimuths, or one for each."
                ),
                p.flag(
                    "DOWNHOLE",
                    "Down the hole (3D)",
                    "Use only pairs of samples from the same hole.",
                ),
                options.hole_parameter(),
            ),
            *options.declustering_parameters(),
            *sample_parameters.row_parameters(),
            p.layer_output(
                "OUTPUT",
                "Variograms",
                "A row for each pair of fields, direction and class.",
                p.TABLE,
            ),
            ledger_output(),
            p.report("The variograms as a chart."),
        ]

    def execute(self, run: Run) -> None:
        directions, how = _directions(run), options.read_modeling(run)
        layer = samples.read_fields(
            run, run.flag("USE_Z") or run.given("DIPS") or run.flag("DOWNHOLE")
        )
        write_ledger(run, layer)
        data = layer.samples
        if run.flag("DOWNHOLE") and data.holes is None:
            raise InputError("Variograms down the hole need the hole id field. Choose it.")
        scores = (
            data
            if how.transform == "none"
            else score(data, None, how.transform, how, run.progress).scores
        )
        lag, count = run.number("LAG") or None, run.integer("LAG_COUNT") or None
        variograms = experimental_variograms(scores, lag, count, directions, run.progress)
        if variograms[0].classes.thinned:
            run.progress.note(
                "There are over 50 million pairs, so the longer lags use a random subset of the "
                "samples."
            )
        if not any(one.classes.pairs.any() for one in variograms):
            raise InputError(
                "No pair of samples falls in any class. Use a larger lag or angle tolerance."
            )
        write_layer(run, "OUTPUT", _table(scores.names, variograms))
        if run.destination("REPORT"):
            report = Report("Experimental variograms", run.progress)
            chart = variogram_matrix(scores.names, variograms, None, scores.dimensions)
            report.figure(chart, "Hollow points have fewer than 30 pairs.")
            write_report(run, report)


def _directions(run: Run) -> list[Direction]:
    azimuths, dips = run.numbers("AZIMUTHS"), run.numbers("DIPS") or [0.0]
    if run.flag("DOWNHOLE"):
        if azimuths or run.given("DIPS"):
            raise InputError("Down the hole takes no azimuths or dips. Run it separately.")
        return [Direction(downhole=True)]
    if not azimuths and not run.given("DIPS"):
        return [Direction()]
    azimuths = azimuths or [0.0] * len(dips)
    if len(dips) not in (1, len(azimuths)):
        raise InputError("Give one dip for all azimuths, or one for each.")
    return [
        Direction(*one, run.real("ANGLE_TOLERANCE")) for one in zip(azimuths, dips * len(azimuths))
    ]


def _table(names: tuple[str, ...], variograms: list[Variogram]) -> dict[str, Any]:
    rows = [
        (
            names[i],
            names[j],
            azimuth,
            one.classes.distance[k, i, j],
            one.classes.gamma[k, i, j],
            one.classes.pairs[k, i, j],
            dip,
        )
        for one in variograms
        for azimuth, dip in [
            (np.nan, np.nan)
            if one.direction.azimuth is None
            else (one.direction.azimuth, one.direction.dip)
        ]
        for i, j in zip(*np.triu_indices(len(names)))
        for k in np.flatnonzero(one.classes.pairs[:, i, j])
    ]
    return dict(
        zip(
            ("variable_1", "variable_2", "azimuth", "distance", "gamma", "pairs", "dip"), zip(*rows)
        )
    )
