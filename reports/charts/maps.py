"""Maps for reports."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...engine.core.counting import rows_and_columns
from ...engine.results.record import RecordedStack
from ...engine.space.stack import Band, survey
from ...engine.tables.grades import with_unit
from ...engine.tables.units import length_text
from ..scales import Look, Scale, scale_for, speckle, stored_scale
from .canvas import DATA, MODEL, WIDTH, add_axes, arrange, label, new_figure, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap
    from matplotlib.figure import Figure
    from matplotlib.image import AxesImage


_MOST_PIXELS = 900
_MOST_MARKED = 500


def colormap_of(scale: Scale) -> Colormap:
    from matplotlib.colors import LinearSegmentedColormap, ListedColormap

    if scale.categories:
        return ListedColormap([scale.categories[code][1] for code in sorted(scale.categories)])
    return LinearSegmentedColormap.from_list("scale", list(scale.colors))


def _map_frames(count: int, aspect: float) -> tuple[Figure, list[tuple[Axes, Axes]]]:
    """Frames of height / width = aspect, each with a color bar beside it."""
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
        frame = figure.add_axes(
            (x / across, y / down, width / across, height / down), xticks=[], yticks=[]
        )
        bar = figure.add_axes(((x + width + 0.06) / across, y / down, 0.1 / across, height / down))
        bar.tick_params(labelsize=7.5)
        frames.append((frame, bar))
    return figure, frames


def add_color_bar(image: AxesImage, bar: Axes, scale: Scale) -> None:
    from matplotlib.ticker import ScalarFormatter

    colorbar = bar.figure.colorbar(image, cax=bar)
    if isinstance(colorbar.formatter, ScalarFormatter):
        colorbar.formatter.set_useOffset(False)
    if scale.categories:
        names = [plain(name) for name, _ in scale.categories.values()]
        colorbar.set_ticks(list(scale.categories))
        colorbar.set_ticklabels(names)
        bar.tick_params(
            labelrotation=90 * (max(map(len, names)) > 8 and len(names) < 5), labelsize=7, length=0
        )
        for text in bar.get_yticklabels():
            text.set_verticalalignment("center")


def draw_band(
    frame: Axes,
    bar: Axes,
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
    plane = stack.read([number], slice(level * grid.plane, (level + 1) * grid.plane))
    image = frame.imshow(
        plane.reshape(grid.rows, -1)[::step, ::step],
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
    add_color_bar(image, bar, scale)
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
    for index, ((held, number), (frame, bar)) in enumerate(zip(bands, frames)):
        draw_band(frame, bar, held, number, points, look, titles[index] if titles else "")
    return figure


def sample_map(coordinates: np.ndarray, weights: np.ndarray) -> Figure:
    width, height = np.ptp(coordinates[:, :2], axis=0) + 1e-9
    figure = new_figure(float(np.clip(3.2 * width / height, 2.5, WIDTH)), 3.2)
    axes = add_axes(figure, arrange(figure, 1, 1, top=0.1)[0])
    size = np.clip(1200 / len(coordinates), 1.5, 24) * weights / weights.mean()
    axes.scatter(
        coordinates[:, 0], coordinates[:, 1], s=size, color=MODEL, linewidths=0, rasterized=True
    )
    axes.set_aspect("equal", "datalim")
    axes.ticklabel_format(useOffset=False, style="plain")
    return figure


def draw_points(
    frame: Axes,
    bar: Axes,
    coordinates: np.ndarray,
    column: np.ndarray,
    title: str,
    center: float | None = None,
) -> None:
    scale, size = scale_for(Band(""), column, center=center), np.clip(4000 / len(column), 3, 40)
    dots = frame.scatter(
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
    frame.figure.colorbar(dots, cax=bar)
    label(frame, title)


def point_maps(
    coordinates: np.ndarray, values: np.ndarray, titles: Sequence[str], center: float | None = None
) -> Figure:
    """(points, titles) values as colored dots."""

    width, height = np.ptp(coordinates[:, :2], axis=0) + 1e-9
    figure, frames = _map_frames(len(titles), height / width)
    for column, title, (frame, bar) in zip(values.T, titles, frames):
        draw_points(frame, bar, coordinates, column, title, center)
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
    cells, step = (
        slice(level * grid.plane, (level + 1) * grid.plane),
        1 + max(grid.shape) // _MOST_PIXELS,
    )
    planes = stack.read(range(3 if scale.key else 1), cells).reshape(-1, grid.rows, grid.columns)[
        :, ::step, ::step
    ]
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


def lone_frame(figure: Figure) -> tuple[Axes, Axes]:
    """A map that fills the figure, and its color bar."""
    width, height = figure.get_size_inches()
    low, high = 0.08 / height, 1 - 0.4 / height
    frame = figure.add_axes((0.02, low, 0.98 - 0.8 / width, high), xticks=[], yticks=[])
    bar = frame.inset_axes((1.02, 0, 0.04, 1))
    bar.tick_params(labelsize=7.5)
    return frame, bar
