"""A section through a block model, with its holes and the ground."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from ...engine.core.wording import round_number
from ...engine.results.record import RecordedStack
from ...engine.tables.grades import with_unit
from ...engine.tables.units import length_name
from ..scales import scale_for
from .canvas import DATA, WIDTH, label, new_figure, plain
from .colorbar import add_color_bar, colormap_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


_GROUND = "#8c5a2b"


def name_holes(
    axes: Axes,
    tops: Iterable[tuple[float, float, str]],
    length: float,
    height: float,
    end: float = np.inf,
) -> None:
    """Above each (x, y). Names of holes that stand together move a little, or else are left out."""
    free, look = -np.inf, {"fontsize": 6.5, "rotation": 90, "ha": "center", "va": "bottom"}
    for x, top, hole in sorted(tops):
        if free + length / 70 <= min(x + length / 25, max(end, x)):
            free = max(x, free + length / 70)
            axes.text(free, top + 0.01 * height, plain(hole), **cast(Any, look))


def section_chart(
    sheet: RecordedStack,
    number: int,
    marks: np.ndarray,
    measured: np.ndarray | None,
    traces: Mapping[str, np.ndarray],
    ground: np.ndarray,
) -> tuple[Figure, float]:
    """A section with (n, 2) samples on it, colored if measured; and its vertical exaggeration.

    traces run from each collar, and ground is (m, 2) along the surface.
    """
    grid, band, values = sheet.grid, sheet.bands[number], sheet.read([number])[0]
    scale, filled = scale_for(band, values, sheet.unit(band), zones=grid.zones), ~np.isnan(values)
    corners = grid.centers(np.flatnonzero(filled) if filled.any() else None)
    low, high = corners.min(axis=0) - [grid.dx, grid.dy], corners.max(axis=0) + [grid.dx, grid.dy]
    drilled = np.vstack([low, high, *traces.values()])
    low[0], high[0] = drilled[:, 0].min(), drilled[:, 0].max()
    above = ground[(ground[:, 0] >= low[0]) & (ground[:, 0] <= high[0]), 1]
    high[1] = np.nanmax(above, initial=drilled[:, 1].max())
    length, height = high - low
    exaggeration = 1.0 if height > 0.2 * length else round_number(0.2 * length / height)
    shown = min(5.0, 7.2 * exaggeration * height / length)
    total = shown + 1 + 0.55 * bool(traces)  # the names stand above the frame
    figure = new_figure(WIDTH, total)
    axes = figure.add_axes((0.75 / WIDTH, 0.6 / total, 7.2 / WIDTH, shown / total))
    colors: dict[str, Any] = {"cmap": colormap_of(scale), "vmin": scale.low, "vmax": scale.high}
    extent = (grid.west, grid.east, grid.south, grid.north)
    axes.imshow(
        values.reshape(grid.rows, -1),
        extent=extent,
        aspect=exaggeration,
        interpolation="nearest",
        **colors,
    )
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.plot(ground[:, 0], ground[:, 1], color=_GROUND, lw=1.4)
    for trace in traces.values():
        axes.plot(trace[:, 0], trace[:, 1], color=DATA, lw=0.5, zorder=1)
    collars = [(float(one[0, 0]), high[1], name) for name, one in traces.items()]
    name_holes(axes, collars, length, height, high[0])
    size = float(np.clip(1500 / max(len(marks), 1), 3, 16))
    axes.scatter(marks[:, 0], marks[:, 1], s=size + 2 * size**0.5 + 1, color=DATA, linewidths=0)
    inside: dict[str, Any] = {"color": "white"} if measured is None else {"c": measured, **colors}
    axes.scatter(marks[:, 0], marks[:, 1], s=size, linewidths=0, **inside)
    add_color_bar(axes, scale)
    axes.tick_params(labelsize=8)
    along, up = (
        with_unit(one, length_name(grid.meters)) for one in ("distance along the line", "elevation")
    )
    label(axes, "", along, up)
    figure.suptitle(
        plain(with_unit(band.description, scale.unit)), fontsize=9.5, y=1 - 0.08 / total
    )
    return figure, exaggeration
