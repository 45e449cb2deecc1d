"""What each step shows of its result: a few lines and one picture."""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ..algorithms.framework.translation import tr
from ..algorithms.inputs.rasters import open_source
from ..algorithms.variography.fitmodel import read_samples
from ..engine.core.progress import Progress
from ..engine.core.wording import figure, listed, mass_unit, rounded
from ..engine.gaussian.declustering import variable_weights
from ..engine.gaussian.transforms import transform_title
from ..engine.population.modeling import model_populations
from ..engine.population.topcuts import metal_removed
from ..engine.resources.inventory import TOTAL
from ..engine.space.samples import Samples
from ..engine.space.stack import MEAN, ArrayStack, survey
from ..engine.tables.grades import with_unit
from ..engine.tables.units import length_text
from ..engine.variography.experimental import (
    QUICK_PAIRS,
    directions_to_edit,
    experimental_variograms,
)
from ..engine.variography.fitting import describe
from ..reports.charts.canvas import SERIES, add_axes, arrange, label, lone_panel
from ..reports.charts.distributions import draw_log_probability
from ..reports.charts.maps import draw_band, draw_points, lone_frame
from ..reports.charts.onevariogram import draw_overview
from ..reports.charts.scatter import add_diagonal, dots, draw_lines
from ..reports.charts.tonnage import tonnage_plots
from ..reports.scales import Look
from . import sheets
from .answers import answer
from .choices import CHECK, DATA, EXPLORE, MODEL, PLAN, PRINT, RESOURCES, SIMULATE
from .outlook import Outlook, rows_of
from .private import with_private_layers
from .status import Status

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _samples(status: Status, progress: Progress) -> Samples:
    return read_samples(
        with_private_layers(status.parameters(status.tasks["samples"]), progress), progress
    )[0]


def _data(status: Status, progress: Progress) -> Outlook:
    samples = _samples(status, progress)
    index, holes = samples.names.index(status.choices["VARIABLE"]), len(set(samples.hole_numbers()))
    values = samples.values[:, index] * samples.factors[index]
    order = np.argsort(values)  # the richest lie on top
    text = tr("{:,} samples{} of {}, taken as parts of {}.").format(
        len(samples),
        tr(" in {:,} holes").format(holes) * (holes < len(samples)),
        listed(samples.parts().names, 8),
        figure(samples.total or 0),
    )
    points, title = samples.coordinates[order], samples.titles[index]
    return Outlook(text, lambda chart: draw_points(lone_frame(chart), points, values[order], title))


def _explore(status: Status, progress: Progress) -> Outlook:
    samples, name = (
        _samples(status, progress),
        status.choices["VARIABLE"],
    )
    index, cap = samples.names.index(name), status.choices[f"CAP {name}"]
    values, weights = samples.in_own_units().values[:, index], variable_weights(samples)[:, index]
    mean = np.nansum(values * weights) / weights[~np.isnan(values)].sum()
    text = tr("{}: from {} to {}, with a declustered mean of {}.").format(
        samples.titles[index],
        *(figure(float(one), 3) for one in (np.nanmin(values), np.nanmax(values), mean)),
    )
    if cap is not None:
        text += tr(" The top cut removes {:.1%} of it.").format(metal_removed(values, weights, cap))

    def draw(chart: Figure) -> None:
        axes = lone_panel(chart)
        draw_log_probability(axes, values, weights)
        if cap is not None:
            axes.axvline(cap, color=SERIES[1])
        label(axes, "Log-probability plot", samples.titles[index], "cumulative share (%)")

    return Outlook(text, draw)


def _model(status: Status, progress: Progress) -> Outlook:
    populations = model_populations(
        *read_samples(with_private_layers(model_parameters(status), progress), progress), progress
    )
    largest = max(populations, key=lambda one: len(one.scores))
    model, scores = largest.model, largest.scores
    direction, lag = directions_to_edit(scores, model)[0]
    (variogram,) = experimental_variograms(scores, lag, None, [direction], progress, QUICK_PAIRS)
    text = tr("{}{}. Transform: {}. The plots are of {}.").format(
        tr("In the largest of {} domains, {}: ").format(len(populations), largest.domain)
        * (len(populations) > 1),
        describe(model, scores),
        transform_title(model.transform, model.ratios_to),
        direction.label,
    )
    titles = largest.score_titles[:9]
    columns = 1 + (len(titles) > 1) + (len(titles) > 4)
    return Outlook(
        text,
        lambda chart: draw_overview(chart, titles, variogram, model, scores.dimensions, columns),
    )


def model_parameters(status: Status) -> dict[str, Any]:
    """Those that load the study's samples, and its model if that is up to date."""
    own = status.parameters(status.tasks["model"])
    return {**own, "MODEL": str(status.study.result("model"))} if "model" in status.current else own


def _simulate(status: Status, progress: Progress) -> Outlook:
    with closing(
        open_source(str(status.study.result("simulate", "MEAN")), QgsCoordinateReferenceSystem())
    ) as stored:
        name = status.choices["VARIABLE"]
        number = stored.number(name, MEAN)
        values, level = survey(stored, [number])
        grid = stored.grid
        plane = stored.read([number], slice(level * grid.plane, (level + 1) * grid.plane))
        flat = stored.seen_as(ArrayStack(grid.in_plan(), [stored.bands[number]], plane))
        bench = (
            "" if grid.dz is None else f" at {length_text(grid.axes()[2][level], grid.meters, 5)}"
        )
        title = f"Mean of {stored.units.title(name)}{bench}"
        text = tr("{}. The mean of {} over them is {}.").format(
            grid.describe(),
            stored.units.title(name),
            figure(float(values.mean()) * stored.units.factor(name), 3),
        )
    return Outlook(text, lambda chart: draw_band(lone_frame(chart), flat, 0, None, Look(), title))


def _check(status: Status, progress: Progress) -> Outlook:
    name, study = status.choices["VARIABLE"], status.study
    residuals, checks = (rows_of(study.result(task), progress) for task in ("validate", "check"))
    estimates, errors = (
        residuals.column(f"{name}_{one}", codes=False).values for one in ("estimate", "error")
    )
    holds = checks.column("holds").values > 0
    failed = [text for text, is_fine in zip(checks.texts("finding"), holds) if not is_fine]
    unit = status.choices.unit_of(name)
    text = tr(
        "Estimated from the other samples, {} has a bias of {} and an RMSE of {}. {} of {} "
        "checks of the realizations hold."
    ).format(
        with_unit(name, unit),
        figure(float(np.nanmean(errors)), 2),
        figure(float(np.sqrt(np.nanmean(errors**2))), 3),
        holds.sum(),
        len(holds),
    )

    def draw(chart: Figure) -> None:
        axes = lone_panel(chart)
        dots(axes, estimates, estimates - errors)
        add_diagonal(axes)
        label(axes, f"Cross-validation of {with_unit(name, unit)}", "estimated", "actual")

    return Outlook("\n".join([text, *failed]), draw)


def _resources(status: Status, progress: Progress) -> Outlook:
    name, study = status.choices["VARIABLE"], status.study
    curves, table = (
        rows_of(study.result(*one), progress)
        for one in (("curves", "CURVE"), ("resources", "STATEMENT"))
    )
    unit = status.choices.unit_of(name)
    wanted = ("tonnes_mean", "tonnes_q10", "tonnes_q90", "grade")
    numbers = np.transpose([table.column(one, codes=False).values for one in wanted])
    size, mass = mass_unit(float(np.nanmax(numbers[:, 0])))
    lines = [
        tr("{0}: {1} {5} ({2} to {3}) at {4} {6}").format(
            title, *map(rounded, row / [size, size, size, 1]), mass, table.texts("unit")[0]
        )
        for group, title, row in zip(table.texts("group"), table.texts("class"), numbers)
        if group == TOTAL and row[0]
    ]
    columns = {
        key: curves.column(key, codes=False).values for key in curves.header if key != "unit"
    }
    head = tr("In place, with P10 to P90 and the mean of {}:").format(name)
    plots = tonnage_plots({"": columns}, name, unit, contained=False)

    def draw(chart: Figure) -> None:
        places = arrange(chart, 1, 2)
        for index, plot in enumerate(plots):
            draw_lines(
                add_axes(chart, places[index]), replace(plot, x_label=with_unit("cut-off", unit))
            )

    if status.choices["DILUTION"] or status.choices["RECOVERY"] != 100:
        lines += [tr("The report also has them after dilution and recovery.")] * bool(lines)
    return Outlook(
        "\n".join([head, *lines]) if lines else tr("Nothing meets the conditions."), draw
    )


def _print(status: Status, progress: Progress) -> Outlook:
    from matplotlib.image import imread

    path = sheets.preview_path(status.study, status.tasks_of(PRINT)[0].name)
    pixels = imread(path) if path.is_file() else np.ones((1, 1, 3))

    def draw(chart: Figure) -> None:
        axes = chart.add_axes((0, 0, 1, 1))
        axes.imshow(pixels, interpolation="hanning")
        axes.set_axis_off()

    return Outlook(tr("The layout is under Project > Layouts, where it can be edited."), draw)


#: For a step that is up to date. They only read files, so they may run in any thread.
OUTLOOKS = {
    DATA: _data,
    EXPLORE: _explore,
    MODEL: _model,
    SIMULATE: _simulate,
    CHECK: _check,
    RESOURCES: _resources,
    PRINT: _print,
    PLAN: answer,
}
