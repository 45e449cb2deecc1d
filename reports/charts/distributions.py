"""Histograms and quantile plots."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...engine.tables.grades import with_unit
from ...engine.validation.histograms import QUANTILE_SHARES, quantile_band
from ...engine.validation.statistics import weighted_quantiles
from .canvas import DATA, FAINT, MODEL, SERIES, add_axes, label, legend, log_ticks, panels, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


_MOST_DRAWN = 20


def _edges(values: np.ndarray, count: int) -> np.ndarray:
    low, high = np.nanpercentile(values, [0, 99.5] if len(values) > 400 else [0, 100])
    margin = 0.1 * (high - low) or 0.01 * abs(low) or 0.5
    start = max(low - margin, 0) if low >= 0 else low - margin
    return np.linspace(start, high + margin, int(np.clip(1.6 * np.sqrt(count), 8, 35)))


def histograms(
    titles: Sequence[str],
    values: np.ndarray,
    weights: np.ndarray | None = None,
    simulated: np.ndarray | None = None,
) -> Figure:
    """Histograms of (n, variables) values, with lines for any (realizations, variables, cells)."""
    figure, axes = panels(len(titles))
    for index, (title, panel) in enumerate(zip(titles, axes)):
        known = ~np.isnan(values[:, index])
        column = values[known, index]
        shares = np.ones(len(column)) if weights is None else weights[known, index]
        edges = _edges(column, len(column))
        heights = 100 * np.histogram(column, edges, weights=shares)[0] / shares.sum()
        # One shape and one line draw several times as fast as a shape for each bar.
        panel.fill_between(edges, [*heights, 0], step="post", color=FAINT, lw=0, label="samples")
        panel.vlines(edges[1:-1], 0, np.minimum(heights[1:], heights[:-1]), "white", lw=0.4)
        if simulated is not None:
            drawn = simulated[:_MOST_DRAWN, index]
            lines = [[*(100 * np.histogram(one, edges)[0] / len(one)), np.nan] for one in drawn]
            middles = np.tile([*(edges[1:] + edges[:-1]) / 2, np.nan], len(lines))
            panel.plot(
                middles, np.ravel(lines), color=MODEL, lw=0.6, alpha=0.7, label="realizations"
            )
        panel.set_ylim(bottom=0)
        panel.ticklabel_format(useOffset=False)
        label(panel, title, y="share (%)" if index == 0 else "")
    if simulated is not None:
        legend(axes[0])
    return figure


def quantile_plots(
    titles: Sequence[str], values: np.ndarray, weights: np.ndarray, simulated: np.ndarray
) -> Figure:
    """Q-Q plots, with the band that the quantiles of all realizations together must keep to."""
    figure, axes = panels(len(titles))
    for index, (title, panel) in enumerate(zip(titles, axes)):
        expected, low, high = quantile_band(values[:, index], weights[:, index])
        panel.fill_between(expected, low, high, color=FAINT, alpha=0.55, lw=0, label="tested band")
        found = np.quantile(simulated[:_MOST_DRAWN, index], QUANTILE_SHARES, axis=1)
        panel.plot(expected, found, color=MODEL, lw=0.5, alpha=0.3)
        panel.plot(expected[[0, -1]], expected[[0, -1]], color=DATA, lw=0.8)
        together = np.quantile(simulated[:, index], QUANTILE_SHARES)
        panel.plot(expected, together, color=SERIES[1], lw=1.5, label="all realizations")
        label(panel, title, "samples", "realizations" if index == 0 else "")
    legend(axes[0])
    return figure


def draw_log_probability(panel: Axes, values: np.ndarray, weights: np.ndarray) -> None:
    """A lognormal grade is a straight line; a break suggests a top cut."""
    from scipy.special import ndtri

    marks = np.array([1, 10, 50, 90, 99, 99.9])
    order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
    grades, shares = values[order], weights[order] / weights[order].sum()
    scores = ndtri(shares.cumsum() - shares / 2)
    panel.semilogx(grades[grades > 0], scores[grades > 0], ".", ms=3, color=MODEL)
    log_ticks(panel.xaxis, grades)
    panel.set_yticks(ndtri(marks / 100))
    panel.set_yticklabels([f"{one:g}" for one in marks])
    panel.grid(color=FAINT, lw=0.4)


def log_probability_plots(titles: Sequence[str], values: np.ndarray, weights: np.ndarray) -> Figure:
    """Of (n, variables) grades."""
    figure, axes = panels(len(titles), 3, height=2.9)
    for index, (title, panel) in enumerate(zip(titles, axes)):
        draw_log_probability(panel, values[:, index], weights[:, index])
        label(panel, title, y="cumulative share (%)" if index % 3 == 0 else "")
    return figure


def probability_plots(titles: Sequence[str], values: np.ndarray) -> Figure:
    from scipy.special import ndtri

    figure, axes = panels(len(titles))
    for index, (column, title, panel) in enumerate(zip(values.T, titles, axes)):
        scores = ndtri((np.arange(len(column)) + 0.5) / len(column))
        panel.plot(
            scores[[0, -1]], column.mean() + column.std() * scores[[0, -1]], color=DATA, lw=1
        )
        panel.plot(scores, np.sort(column), ".", ms=4, color=MODEL)
        label(panel, title, "normal score", "value" if index == 0 else "")
    return figure


def draw_cell(
    figure: Figure,
    name: str,
    unit: str,
    values: np.ndarray,
    shown: int,
    holes: Sequence[tuple[str, float, float]],
) -> None:
    """One cell's realizations, above the (name, distance, value) of the nearest holes."""
    places = figure.add_gridspec(
        2,
        1,
        height_ratios=(3, 1 + 0.3 * len(holes)),
        left=0.3,
        right=0.96,
        top=0.9,
        bottom=0.15,
        hspace=0.05,
    )
    top = add_axes(figure, places[0])
    top.hist(values, _edges(values, len(values)).tolist(), color=FAINT, ec="white", lw=0.4)
    top.axvline(values[shown], color=MODEL, label="shown")
    top.tick_params(labelbottom=False)
    low, high = np.percentile(values, [10, 90])
    label(top, f"mean {values.mean():.4g}; q10–q90 {low:.3g}–{high:.3g}", y="realizations")
    legend(top)
    below = add_axes(figure, places[1])
    below.sharex(top)
    below.plot([value for _, _, value in holes], range(len(holes)), "o", color=DATA, ms=4)
    below.set_yticks(range(len(holes)))
    below.set_yticklabels(
        [plain(f"{hole[:9]}, {distance:.0f} off") for hole, distance, _ in holes], fontsize=7
    )
    below.set_ylim(len(holes) - 0.3, -0.7)
    label(below, x=with_unit(name, unit))


def percent_plots(
    titles: Sequence[str], values: np.ndarray, weights: np.ndarray, simulated: np.ndarray
) -> Figure:
    """P-P plots: the share of the cells below each sample, against that of the samples."""
    figure, axes = panels(len(titles))
    for index, (title, panel) in enumerate(zip(titles, axes)):
        limits = weighted_quantiles(values[:, index], weights[:, index], QUANTILE_SHARES)
        below = 100 * (simulated[:, index, :, None] <= limits).mean(axis=1)
        own = np.nan_to_num(weights[:, index]) @ (values[:, [index]] <= limits)
        shares = 100 * own / weights[~np.isnan(values[:, index]), index].sum()
        panel.plot(shares, below[:_MOST_DRAWN].T, color=MODEL, lw=0.5, alpha=0.3)
        panel.plot([0, 100], [0, 100], color=DATA, lw=0.8)
        panel.plot(shares, below.mean(axis=0), color=SERIES[1], lw=1.5)
        label(panel, title, "samples (%)", "realizations (%)" if index == 0 else "")
    return figure


def normal_percent_plots(titles: Sequence[str], values: np.ndarray) -> Figure:
    from scipy.special import ndtr

    figure, axes = panels(len(titles))
    for index, (column, title, panel) in enumerate(zip(values.T, titles, axes)):
        normal = 100 * ndtr((np.sort(column) - column.mean()) / (column.std(ddof=1) or 1))
        panel.plot([0, 100], [0, 100], color=DATA, lw=1)
        panel.plot(
            normal, 100 * (np.arange(len(column)) + 0.5) / len(column), ".", ms=4, color=MODEL
        )
        label(panel, title, "normal (%)", "samples (%)" if index == 0 else "")
    return figure
