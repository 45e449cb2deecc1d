"""The matrix of direct and cross variograms."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...engine.core.counting import pieces_needed
from ...engine.covariance.model import Model
from ...engine.tables.grades import with_unit
from ...engine.tables.units import length_name
from ...engine.variography.experimental import Direction, Variogram, model_curve
from .canvas import FAINT, SERIES, WIDTH, add_axes, arrange, label, new_figure, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


MOST_IN_MATRIX = 6
FEW_PAIRS = 30


def matrix_figure(count: int) -> Figure:
    rows = count if count <= MOST_IN_MATRIX else pieces_needed(count, 5)
    return new_figure(min(WIDTH, 2.2 + 2.4 * count), 1.1 + (1.45 if count > 4 else 2.0) * rows)


def matrix_axes(
    figure: Figure, names: Sequence[str], meters: float | None
) -> dict[tuple[int, int], Axes]:
    """A lower triangle, or with many variables only the direct variograms."""
    count, found = len(names), {}
    if count <= MOST_IN_MATRIX:
        grid = arrange(figure, count, count, top=0.6)
        places = {(i, j): grid[i, j] for i in range(count) for j in range(i + 1)}
    else:
        grid = arrange(figure, pieces_needed(count, 5), min(count, 5), top=0.6)
        places = {(i, i): grid[i] for i in range(count)}
    for (i, j), place in places.items():
        found[i, j] = add_axes(figure, place)
        found[i, j].locator_params(nbins=3)
        found[i, j].axhline(0, color=FAINT, lw=0.8)
        label(
            found[i, j],
            names[i] if i == j else f"{names[j]} × {names[i]}",
            with_unit("distance", length_name(meters)) if i == count - 1 else "",
        )
    return found


def reach_of(variograms: Sequence[Variogram]) -> float:
    return 1.05 * max(float(np.nan_to_num(one.classes.distance).max()) for one in variograms) or 1.0


def draw_experimental(axes: dict[tuple[int, int], Axes], variograms: Sequence[Variogram]) -> None:
    """Hollow points have few pairs."""
    for index, variogram in enumerate(variograms):
        color, classes = SERIES[index % len(SERIES)], variogram.classes
        for (i, j), panel in axes.items():
            x, y, pairs = classes.distance[:, i, j], classes.gamma[:, i, j], classes.pairs[:, i, j]
            few = pairs < FEW_PAIRS
            panel.plot(
                x[~few], y[~few], "o", ms=3.5, color=color, label=plain(variogram.direction.label)
            )
            if few.any():
                panel.plot(x[few], y[few], "o", ms=3.5, color=color, mfc="white")
    for panel in axes.values():
        panel.set_xlim(0, reach_of(variograms))
    first = next(iter(axes.values()))
    first.figure.legend(
        *first.get_legend_handles_labels(), loc="upper right", ncol=3, fontsize=8.5, frameon=False
    )


def draw_model(
    axes: dict[tuple[int, int], Axes],
    variograms: Sequence[Variogram],
    model: Model,
    dimensions: int,
) -> None:
    for index, variogram in enumerate(variograms):
        distances, curve = curve_points(
            model, variogram.direction, reach_of(variograms), dimensions
        )
        for (i, j), panel in axes.items():
            panel.plot(distances, curve[:, i, j], color=SERIES[index % len(SERIES)], lw=1.3)


def variogram_matrix(
    names: Sequence[str],
    variograms: Sequence[Variogram],
    model: Model | None = None,
    dimensions: int = 2,
) -> Figure:
    figure = matrix_figure(len(names))
    axes = matrix_axes(figure, names, variograms[0].meters)
    draw_experimental(axes, variograms)
    if model is not None:
        draw_model(axes, variograms, model, dimensions)
    return figure


def curve_points(
    model: Model, direction: Direction, reach: float, dimensions: int
) -> tuple[np.ndarray, np.ndarray]:
    """Distances up to reach, and the (distances, variables, variables) model along them."""
    distances = np.linspace(1e-4, 1, 120) * reach
    return distances, model_curve(model, direction, distances, dimensions)
