"""The color bar beside a map. matplotlib's own needs axes, which doubles the time for each map."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..scales import Scale
from .canvas import plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap

_GAP, _THICKNESS, _PER_LABEL = 0.06, 0.1, 0.28  # inches


def colormap_of(scale: Scale) -> Colormap:
    from matplotlib.colors import LinearSegmentedColormap, ListedColormap

    if scale.categories:
        return ListedColormap([scale.categories[code][1] for code in sorted(scale.categories)])
    return LinearSegmentedColormap.from_list("scale", list(scale.colors))


def _numbers(scale: Scale, height: float) -> dict[float, str]:
    from matplotlib.ticker import MaxNLocator

    locator = MaxNLocator(int(np.clip(height / _PER_LABEL, 4, 7)), steps=[1, 2, 5, 10])
    ticks = np.asarray(locator.tick_values(scale.low, scale.high))
    step = ticks[1] - ticks[0]
    decimals = max(0, -int(np.floor(np.log10(step) + 1e-6)))
    inside = ticks[(ticks >= scale.low - 1e-6 * step) & (ticks <= scale.high + 1e-6 * step)]
    return {
        one: f"{round(one, decimals) + 0.0:,.{decimals}f}".replace("-", "−")
        for one in inside.tolist()
    }


def add_color_bar(frame: Axes, scale: Scale) -> None:
    from matplotlib.image import BboxImage
    from matplotlib.transforms import Bbox

    figure: Any = frame.figure

    def place(_: object = None) -> Bbox:
        """Found while drawing, because the figure may have been resized."""
        box = frame.get_position(original=True).transformed(figure.transFigure)
        x = frame.bbox.x1 + _GAP * figure.dpi
        return Bbox.from_bounds(x, box.y0, _THICKNESS * figure.dpi, box.height)

    bar = BboxImage(place, cmap=colormap_of(scale), origin="lower", interpolation="nearest")
    bar.set_data(np.linspace(0, 1, 256)[:, None])
    bar.set_clip_on(False)
    frame.add_artist(bar)
    for end in np.flatnonzero(scale.open_ends):  # values go on beyond it
        frame.annotate(
            "▼▲"[end],
            (0.5, end),
            (0, (1.2, -1)[end]),
            xycoords=place,
            textcoords="offset points",
            annotation_clip=False,
            color=scale.colors[-end],
            fontsize=8,
            ha="center",
            va=("top", "baseline")[end],
        )
    names = {float(code): plain(name) for code, (name, _) in scale.categories.items()}
    inches = place().height / figure.dpi
    is_turned = 0 < len(names) < min(5, inches / 0.5) and max(map(len, names.values())) > 8
    for value, text in (names or _numbers(scale, inches)).items():
        frame.annotate(
            text,
            (1, (value - scale.low) / (scale.high - scale.low)),
            (2.5, 0),
            xycoords=place,
            textcoords="offset points",
            annotation_clip=False,
            fontsize=7 if names else 7.5,
            rotation=90 * is_turned,
            va="center" if is_turned else "center_baseline",
        )
