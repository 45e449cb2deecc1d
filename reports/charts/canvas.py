"""Figures, panels and colors."""

from __future__ import annotations

import io
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...engine.core.counting import rows_and_columns

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure
    from matplotlib.gridspec import GridSpec, SubplotSpec


DATA, MODEL, FAINT = "#1f2933", "#21918c", "#b8c4cc"
SERIES = ("#21918c", "#d95f02", "#5e4fa2", "#a6761d", "#e7298a", "#1f78b4")
WIDTH = 9.0
_DPI = 110


def plain(text: object) -> str:
    """Keeps matplotlib from reading $...$ as a formula."""
    return str(text).replace("$", r"\$")


def new_figure(width: float, height: float) -> Figure:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), facecolor="white")
    FigureCanvasAgg(figure)
    vars(figure)["_repr_png_"] = partial(png_of, figure)  # so that a notebook shows it
    return figure


def png_of(figure: Figure) -> bytes:
    image = io.BytesIO()
    figure.savefig(
        image, format="png", dpi=_DPI, metadata={"Software": None}, pil_kwargs={"compress_level": 3}
    )
    return image.getvalue()


def captioned(figure: Figure, caption: str) -> Figure:
    """The figure, made taller by a line of text at its foot."""
    width, height = figure.get_size_inches()
    share = 0.25 / (height + 0.25)
    for axes in figure.axes:
        x, y, across, up = axes.get_position(original=True).bounds
        axes.set_position((x, share + y * (1 - share), across, up * (1 - share)))
    figure.set_size_inches(width, height + 0.25)
    figure.text(0.05 / width, share / 2, plain(caption), fontsize=9.5, va="center")
    return figure


def arrange(
    figure: Figure, rows: int, columns: int, right: float = 0.15, top: float = 0.35
) -> GridSpec:
    """A grid with fixed margins in inches, which is several times faster than an automatic one."""
    width, height = figure.get_size_inches()
    left, bottom = 0.7, 0.55
    across, between = (0.5, 0.6) if columns > 4 else (0.55 + right, 0.8)
    return figure.add_gridspec(
        rows,
        columns,
        left=left / width,
        right=1 - right / width,
        bottom=bottom / height,
        top=1 - top / height,
        wspace=across / max((width - left - right - across * (columns - 1)) / columns, 0.3),
        hspace=between / max((height - top - bottom - between * (rows - 1)) / rows, 0.3),
    )


def add_axes(figure: Figure, place: SubplotSpec) -> Axes:
    axes = figure.add_subplot(place)
    axes.tick_params(labelsize=8)
    axes.locator_params(nbins=4)
    for side in ("top", "right"):
        axes.spines[side].set_visible(False)
    return axes


def panels(
    count: int, most_columns: int = 4, height: float = 2.3, right: float = 0.15
) -> tuple[Figure, list[Axes]]:
    rows, columns = rows_and_columns(count, most_columns)
    figure = new_figure(min(WIDTH, 4.4 * columns), height * rows + 0.1)
    grid = arrange(figure, rows, columns, right)
    return figure, [add_axes(figure, grid[index]) for index in range(count)]


def label(axes: Axes, title: object = "", x: object = "", y: object = "") -> None:
    axes.set_title(plain(title), fontsize=9.5, y=1.0)
    axes.set_xlabel(plain(x), fontsize=8.5)
    axes.set_ylabel(plain(y), fontsize=8.5)


def log_ticks(axis: Axis, values: np.ndarray) -> None:
    """Plain numbers. Powers are formulas, whose parser keeps all of its callers' objects alive."""
    from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

    decades = np.ptp(np.log10(values[values > 0])) if (values > 0).any() else 1
    if decades > 0.5:
        steps = (1,) if decades > 2.5 else (1, 2, 5) if decades > 0.7 else range(1, 10)
        axis.set_major_locator(LogLocator(subs=list(steps), numticks=12))
    else:
        axis.set_major_locator(MaxNLocator(5))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def legend(axes: Axes) -> None:
    axes.legend(fontsize=7.5, frameon=False)


def lone_panel(figure: Figure) -> Axes:
    return add_axes(figure, arrange(figure, 1, 1)[0])
