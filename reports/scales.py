"""Color scales for rasters, shared by the map canvas, layouts and reports."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from colorsys import hls_to_rgb
from dataclasses import dataclass, field, replace
from itertools import cycle

import numpy as np

from ..engine.composition.colors import ColorKey
from ..engine.composition.texture import EUROPEAN, USDA
from ..engine.core.counting import pieces_needed
from ..engine.core.wording import figure
from ..engine.results.record import RecordedStack
from ..engine.results.summaries import DEVIATION, DISTANCE, PROBABILITY, SUM
from ..engine.space.scanning import thinned
from ..engine.space.stack import ETYPE, MEAN, Band, Stack
from ..engine.space.zones import DOMAIN, UNCODED, Zones

# Viridis and magma by van der Walt and Smith; the others after Brewer's ColorBrewer schemes.
GRADE = ("#440154", "#3b528b", "#21918c", "#5ec962", "#fde725")
SPREAD = ("#fcfdbf", "#fc8961", "#b73779", "#51127c", "#000004")
CHANCE = ("#f7fbff", "#c6dbef", "#6baed6", "#2171b5", "#08306b")
DIVERGING = ("#2166ac", "#92c5de", "#f0f0f0", "#f4a582", "#b2182b")
# Tableau's ten, and lighter ones after them.
DOMAINS = (
    "#4e79a7",
    "#f28e2b",
    "#59a14f",
    "#e15759",
    "#76b7b2",
    "#edc948",
    "#b07aa1",
    "#ff9da7",
    "#9c755f",
    "#79706e",
    "#a0cbe8",
    "#ffbe7d",
    "#8cd17d",
    "#b6992d",
    "#499894",
    "#d37295",
    "#d4a6c8",
    "#d7b5a6",
    "#2f4b7c",
    "#7a1f2b",
)
_UNCODED = "#e3e3e3"
#: A scale spans this many deviations of a map's Monte Carlo noise, which then barely shows.
_NOISES_IN_SCALE = 30
#: The median difference between two independent standard normal values.
_MOST_SPECKLED = 4_000_000
_MEDIAN_STEP = 0.954
# Sandy classes are yellow, silty ones green and clayey ones red.
_USDA = (
    *("#fff3b0", "#f7dc6f", "#e6b84f", "#b5a165", "#8fbf73", "#4e9a6b"),
    *("#e8955a", "#b9775b", "#7d8fa8", "#d9593d", "#7a5c99", "#9e2a3c"),
)
_EUROPEAN = ("#f7dc6f", "#b5a165", "#8fbf73", "#d9593d", "#7a1f2b")
#: Named codes and their colors, by the variable that holds them.
CATEGORIES: dict[str, Mapping[int, tuple[str, str]]] = {
    "class": {
        1: ("Measured", "#1b7837"),
        2: ("Indicated", "#a6dba0"),
        3: ("Inferred", "#fee08b"),
        0: ("Unclassified", "#dddddd"),
    },
    USDA.variable: dict(enumerate(zip(USDA.classes, _USDA), 1)),
    EUROPEAN.variable: dict(enumerate(zip(EUROPEAN.classes, _EUROPEAN), 1)),
    "ore flag": {1: ("Ore", "#b2182b"), 0: ("Waste", "#d1e5f0")},
}


@dataclass(frozen=True)
class Look:
    """How an output is colored, where its values do not say.

    center makes the scale diverge from a value; unit overrides the file's. is_whole spans all
    values, where the few highest matter most.
    """

    center: float | None = None
    unit: str | None = None
    is_whole: bool = False


@dataclass(frozen=True)
class Scale:
    """Colors from a low to a high value, or for named codes.

    open_ends say whether values go on below low and above high. Labels show the values times
    factor.
    """

    low: float
    high: float
    colors: Sequence[str] = GRADE
    unit: str = ""
    open_ends: tuple[bool, bool] = (False, False)
    categories: Mapping[int, tuple[str, str]] = field(default_factory=dict)
    factor: float = 1.0
    #: Set where three bands are red, green and blue.
    key: ColorKey | None = None

    def label(self, value: float) -> str:
        digits = 3 + max(
            0, int(np.log10(max(abs(self.high), 1e-30) / (self.high - self.low) + 1e-30))
        )
        signs = {self.low: "≤ " * self.open_ends[0], self.high: "≥ " * self.open_ends[1]}
        unit = "" if self.unit == "fraction" else self.unit
        return f"{signs.get(value, '')}{figure(value * self.factor, digits)} {unit}".strip()


def scale_for(
    band: Band,
    values: np.ndarray,
    unit: str = "",
    center: float | None = None,
    zones: Zones | None = None,
    noise: float = 0.0,
    is_whole: bool = False,
) -> Scale:
    """Over the bulk of the values, but wide enough that noise of that deviation is no pattern."""
    if zones is not None and band == Band(DOMAIN, statistic="value"):
        fills = cycle(DOMAINS)
        named = [(name, _UNCODED if name == UNCODED else next(fills)) for name in zones.names]
        return Scale(0.5, len(zones.names) + 0.5, categories=dict(enumerate(named, 1)))
    if band.variable in CATEGORIES and band.statistic == "value":
        named_codes = CATEGORIES[band.variable]
        return Scale(min(named_codes) - 0.5, max(named_codes) + 0.5, categories=named_codes)
    if band.statistic == PROBABILITY:
        return Scale(0, 1, CHANCE)
    values = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    low, high = (float(values.min()), float(values.max())) if is_whole else _bulk(values)
    lacking = (_NOISES_IN_SCALE * noise - (high - low)) / 2
    if lacking > 0 and values.min() >= 0:
        low, high = max(low - lacking, 0.0), min(high + lacking, 2 * high)
    elif lacking > 0:
        low, high = low - lacking, high + lacking
    colors = (
        SPREAD if band.statistic in (DEVIATION, "variance") or band.variable == DISTANCE else GRADE
    )
    if band.variable == SUM and center is None:
        center = float(f"{np.median(values):.2g}")
    if center is not None:
        reach = max(high - center, center - low, 0.01 * abs(center))
        low, high, colors = center - reach, center + reach, DIVERGING
    if not high > low:
        low, high = float(values.min()), max(float(values.max()), low + (0.01 * abs(low) or 1.0))
    return Scale(low, high, colors, unit, (bool(values.min() < low), bool(values.max() > high)))


def _bulk(values: np.ndarray) -> tuple[float, float]:
    """From the 1st to the 99th percentile. A long tail loses up to a tenth of the values."""
    p1, p10, p25, p75, p90, p99 = np.percentile(values, [1, 10, 25, 75, 90, 99]).tolist()
    reach = 2 * (p75 - p25) or np.inf
    return max(p1, min(p25 - reach, p10)), min(p99, max(p75 + reach, p90))


def speckle(stack: Stack, band: Band, level: int) -> float:
    """The deviation of the Monte Carlo noise in one level of a summary of realizations.

    It is the nugget of the map: its variogram at one and two cells, drawn back to zero.
    """
    if band.statistic not in (ETYPE, MEAN, DEVIATION) and not str(band.statistic).startswith("q"):
        return 0.0
    row_step = pieces_needed(stack.grid.plane, _MOST_SPECKLED)
    (plane,) = thinned(stack, [stack.number(band.variable, band.case)], level, row_step)
    steps = [np.abs(plane[:, lag:] - plane[:, :-lag]) for lag in (1, 2)]
    steps = [one[np.isfinite(one)] for one in steps]
    if len(steps[1]) < 100:
        return 0.0
    near, far = (float(np.median(one)) ** 2 for one in steps)
    return float(np.sqrt(max(2 * near - far, 0))) / _MEDIAN_STEP


def stored_scale(
    stack: RecordedStack, band: Band, values: np.ndarray, level: int, look: Look | None = None
) -> Scale:
    """A scale for the values as they are stored, labeled in the variable's own unit.

    level is one that has values.
    """
    look = look or Look()
    if stack.record.color_key is not None:
        return Scale(0, 255, key=stack.record.color_key)
    if look.unit is not None:
        return scale_for(band, values, look.unit, look.center, is_whole=look.is_whole)
    noise = speckle(stack, band, level)
    return replace(
        scale_for(
            band, values, stack.unit(band), look.center, stack.grid.zones, noise, look.is_whole
        ),
        factor=stack.factor(band),
    )


def many_colors(count: int) -> list[str]:
    """All different. Beyond those of the domains, hues follow each other by the golden angle.

    >>> len(set(many_colors(60)))
    60
    """
    more = (hls_to_rgb(0.382 * step % 1, (0.3, 0.5, 0.75)[step % 3], 0.6) for step in range(count))
    return [
        *DOMAINS,
        *("#{:02x}{:02x}{:02x}".format(*(round(255 * one) for one in rgb)) for rgb in more),
    ][:count]
