"""Maps for reports."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...engine.core.counting import rows_and_columns
from ...engine.results.record import RecordedStack
from ...engine.space.scanning import thinned
from ...engine.space.stack import Band, survey
from ...engine.tables.grades import with_unit
from ...engine.tables.units import length_text
from ..scales import Look, scale_for, speckle, stored_scale
from .canvas import DATA, MODEL, WIDTH, add_axes, arrange, label, new_figure
from .colorbar import add_color_bar, colormap_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


_MOST_PIXELS = 900
_MOST_MARKED = 500


def _frame(figure: Figure, bounds: tuple[float, float, float, float]) -> Axes:
    frame = figure.add_axes(bounds)
    frame.xaxis.set_visible(False)
    frame.yaxis.set_visible(False)
    return frame


def _map_frames(count: int, aspect: float) -> tuple[Figure, list[Axes]]:
    """Frames of height / width = aspect, each with room for a color bar."""
    aspect = float(np.clip(aspect, 0.15, 3.0))
    most = 4 if aspect > 1.4 else 3 if aspect > 0.55 else 2
    rows, columns = rows_and_columns(count, most)
    width = min(WIDTH / columns - 0.85, 4.2 / aspect)
    height = width * aspect
    across, down = columns * (width + 0.85), rows * (height + 0.45)
    figure, frames = new_figure(across, down), []
    for index in range(count):
        x, y = (
            (index % columns) * (width + 0.85) + 0.05,
            down - (index // columns + 1) * (height + 0.45) + 0.1,
        )
        frames.append(_frame(figure, (x / across, y / down, width / across, height / down)))
    return figure, frames


def draw_band(
    frame: Axes,
    held: RecordedStack,
    number: int,
    points: np.ndarray | None,
    look: Look,
    title: str,
) -> None:
    stack, grid = held.in_own_units(), held.grid
    band, (values, level) = stack.bands[number], survey(stack, [number])
    unit, noise = look.unit or stack.unit(band), speckle(stack, band, level)
    scale = scale_for(band, values, unit, look.center, stack.grid.zones, noise, look.is_whole)
    step = 1 + max(grid.rows, grid.columns) // _MOST_PIXELS
    frame.imshow(
        thinned(stack, [number], level, step, step)[0],
        extent=(grid.west, grid.east, grid.south, grid.north),
        cmap=colormap_of(scale),
        vmin=scale.low,
        vmax=scale.high,
        interpolation="nearest",
    )
    if points is not None and len(points) <= _MOST_MARKED:
        size = 3.5 if len(points) < 100 else 2
        frame.plot(
            *points[:, :2].T,
            "o",
            ms=size,
            mfc="white",
            mec=DATA,
            mew=0.5,
            scalex=False,
            scaley=False,
        )
    add_color_bar(frame, scale)
    bench = "" if grid.dz is None else f" at {length_text(grid.axes()[2][level], grid.meters, 5)}"
    label(frame, (title or with_unit(band.variable, scale.unit)) + bench)


def band_maps(
    bands: Sequence[tuple[RecordedStack, int]],
    points: np.ndarray | None = None,
    look: Look | None = None,
    titles: Sequence[str] = (),
) -> Figure:
    """Bands of stacks on one grid; of block models, the level with most blocks."""
    grid, look = bands[0][0].grid, look or Look()
    figure, frames = _map_frames(len(bands), (grid.north - grid.south) / (grid.east - grid.west))
    for index, ((held, number), frame) in enumerate(zip(bands, frames)):
        draw_band(frame, held, number, points, look, titles[index] if titles else "")
    return figure


def sample_map(coordinates: np.ndarray, weights: np.ndarray) -> Figure:
    width, height = np.ptp(coordinates[:, :2], axis=0) + 1e-9
    figure = new_figure(float(np.clip(3.2 * width / height, 2.5, WIDTH)), 3.2)
    axes = add_axes(figure, arrange(figure, 1, 1, right=0.35, top=0.1)[0])
    size = np.clip(1200 / len(coordinates), 1.5, 24) * weights / weights.mean()
    axes.scatter(
        coordinates[:, 0], coordinates[:, 1], s=size, color=MODEL, linewidths=0, rasterized=True
    )
    axes.set_aspect("equal", "datalim")
    axes.ticklabel_format(useOffset=False, style="plain")
    return figure


def draw_points(
    frame: Axes,
    coordinates: np.ndarray,
    column: np.ndarray,
    title: str,
    center: float | None = None,
) -> None:
    scale, size = scale_for(Band(""), column, center=center), np.clip(4000 / len(column), 3, 40)
    frame.scatter(
        coordinates[:, 0],
        coordinates[:, 1],
        c=column,
        s=size,
        cmap=colormap_of(scale),
        vmin=scale.low,
        vmax=scale.high,
        edgecolors=DATA,
        linewidths=0.3 if len(column) < _MOST_MARKED else 0,
    )
    frame.set_aspect("equal", "datalim")
    add_color_bar(frame, scale)
    label(frame, title)


def point_maps(
    coordinates: np.ndarray, values: np.ndarray, titles: Sequence[str], center: float | None = None
) -> Figure:
    """(points, titles) values as colored dots."""

    width, height = np.ptp(coordinates[:, :2], axis=0) + 1e-9
    figure, frames = _map_frames(len(titles), height / width)
    for column, title, frame in zip(values.T, titles, frames):
        draw_points(frame, coordinates, column, title, center)
    return figure


def class_map(stack: RecordedStack, points: np.ndarray) -> Figure:
    """The first band large, with a legend of its named classes; or three bands as one color."""
    from matplotlib.patches import Patch

    grid, (values, level) = stack.grid, survey(stack, [0])
    scale, aspect = (
        stored_scale(stack, stack.bands[0], values, level),
        (grid.north - grid.south) / (grid.east - grid.west),
    )
    width = min(6.5, 5.5 / aspect)
    figure = new_figure(width + 1.7, max(width * aspect, 2.6) + 0.2)
    axes = figure.add_axes((0.01, 0.02, width / (width + 1.7), 0.96), xticks=[], yticks=[])
    step = 1 + max(grid.shape) // _MOST_PIXELS
    planes = thinned(stack, range(3 if scale.key else 1), level, step, step)
    look: dict[str, Any] = {
        "extent": (grid.west, grid.east, grid.south, grid.north),
        "interpolation": "nearest",
    }
    if scale.key:
        axes.imshow(
            np.dstack([*np.nan_to_num(planes / 255).clip(0, 1), ~np.isnan(planes[0])]), **look
        )
    else:
        axes.imshow(planes[0], colormap_of(scale), vmin=scale.low, vmax=scale.high, **look)
        fills = [Patch(color=color, label=name) for name, color in scale.categories.values()]
        axes.legend(
            handles=fills, loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, frameon=False
        )
    if len(points) <= _MOST_MARKED:
        axes.plot(*points[:, :2].T, ".", ms=2.5, color=DATA, scalex=False, scaley=False)
    return figure


def lone_frame(figure: Figure) -> Axes:
    """For a map that fills the figure, beside its color bar."""
    width, height = figure.get_size_inches()
    return _frame(figure, (0.02, 0.08 / height, 0.98 - 0.8 / width, 1 - 0.4 / height))
