"""Maps for reports."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ....engine.text import figure as number_text
from ...reading.stored import StoredStack
from ..styles import Look, Scale, scale_for, survey
from .canvas import DATA, MODEL, WIDTH, label, new_figure, panels, with_unit

_MOST_PIXELS = 900
_MOST_MARKED = 500


def _colormap(scale: Scale) -> Any:
    from matplotlib.colors import LinearSegmentedColormap

    return LinearSegmentedColormap.from_list("scale", list(scale.colors))


def _map_frames(count: int, aspect: float) -> tuple[Any, list[tuple[Any, Any]]]:
    """Frames of height / width = aspect, each with a color bar beside it."""
    aspect = float(np.clip(aspect, 0.15, 3.0))
    most = 4 if aspect > 1.4 else 3 if aspect > 0.55 else 2
    rows = -(-count // most)
    columns = -(-count // rows)
    width = min(WIDTH / columns - 0.85, 4.2 / aspect)
    height = width * aspect
    across, down = columns * (width + 0.85), rows * (height + 0.45)
    figure, frames = new_figure(across, down), []
    for index in range(count):
        x, y = (index % columns) * (width + 0.85) + 0.05, down - (index // columns + 1) * (height + 0.45) + 0.1
        frame = figure.add_axes([x / across, y / down, width / across, height / down], xticks=[], yticks=[])
        bar = figure.add_axes([(x + width + 0.06) / across, y / down, 0.1 / across, height / down])
        bar.tick_params(labelsize=7.5)
        frames.append((frame, bar))
    return figure, frames


def band_maps(
    bands: Sequence[tuple[StoredStack, int]],
    points: np.ndarray | None = None,
    look: Look | None = None,
    titles: Sequence[str] = (),
) -> Any:
    """Bands of stacks on one grid; of block models, the level with most blocks."""
    grid, look = bands[0][0].grid, look or Look()
    figure, frames = _map_frames(len(bands), (grid.north - grid.south) / (grid.east - grid.west))
    for index, ((stack, number), (frame, bar)) in enumerate(zip(bands, frames)):
        band, (values, level) = stack.bands[number], survey(stack, [number])
        scale = scale_for(band, values, look.unit or stack.unit(band), look.center)
        step = 1 + max(grid.rows, grid.columns) // _MOST_PIXELS
        plane = stack.read([number], slice(level * grid.plane, (level + 1) * grid.plane))
        image = frame.imshow(
            plane.reshape(grid.rows, -1)[::step, ::step],
            extent=(grid.west, grid.east, grid.south, grid.north),
            cmap=_colormap(scale),
            vmin=scale.low,
            vmax=scale.high,
            interpolation="nearest",
        )
        if points is not None and len(points) <= _MOST_MARKED:
            size = 3.5 if len(points) < 100 else 2
            frame.plot(*points[:, :2].T, "o", ms=size, mfc="white", mec=DATA, mew=0.5, scalex=False, scaley=False)
        figure.colorbar(image, cax=bar).formatter.set_useOffset(False)
        bench = "" if grid.dz is None else f" at {number_text(grid.axes()[2][level], 5)}"
        label(frame, (titles[index] if titles else with_unit(band.variable, scale.unit)) + bench)
    return figure


def sample_map(coordinates: np.ndarray, weights: np.ndarray) -> Any:
    figure, (axes,) = panels(1, height=3.6)
    size = np.clip(1200 / len(coordinates), 1.5, 24) * weights / weights.mean()
    axes.scatter(*coordinates[:, :2].T, s=size, color=MODEL, linewidths=0, rasterized=True)
    axes.set_aspect("equal", "datalim")
    axes.ticklabel_format(useOffset=False, style="plain")
    return figure


def point_maps(coordinates: np.ndarray, values: np.ndarray, titles: Sequence[str], center: float | None = None) -> Any:
    """(points, titles) values as colored dots."""
    from ....engine.stack import Band

    width, height = np.ptp(coordinates[:, :2], axis=0) + 1e-9
    figure, frames = _map_frames(len(titles), height / width)
    for column, title, (frame, bar) in zip(values.T, titles, frames):
        scale, size = scale_for(Band(""), column, center=center), np.clip(4000 / len(column), 3, 40)
        dots = frame.scatter(
            *coordinates[:, :2].T, c=column, s=size, cmap=_colormap(scale), vmin=scale.low, vmax=scale.high,
            edgecolors=DATA, linewidths=0.3 if len(column) < _MOST_MARKED else 0,
        )  # fmt: skip
        frame.set_aspect("equal", "datalim")
        figure.colorbar(dots, cax=bar)
        label(frame, title)
    return figure
