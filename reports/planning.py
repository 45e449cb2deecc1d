"""Reports and charts on drill spacing, next holes and contract risk."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..engine.core.progress import Progress
from ..engine.core.wording import figure, rounded
from ..engine.planning.blends import Risk
from ..engine.planning.nextholes import Ranking
from ..engine.planning.spacing import Spacings
from ..engine.results.record import Record, RecordedView
from ..engine.tables.grades import with_unit
from ..engine.tables.units import length_name, length_text
from .charts.canvas import DATA, FAINT, MODEL, SERIES, label, legend, log_ticks, panels, plain
from .charts.maps import band_maps
from .page import Figures, Report
from .scales import Look

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_QUANTITIES = {"precision": "grade", "tonnes_precision": "tonnes", "metal_precision": "metal"}
_DRILLING = {"holes": "Holes in all", "new_holes": "New holes", "cost": "Cost"}
_MOST_LISTED, _MOST_DRAWN = 100, 12


def of_domain(table: Mapping[str, np.ndarray], domain: str) -> dict[str, np.ndarray]:
    return {key: one[table["domain"] == domain] for key, one in table.items()}


def draw_spacings(axes: Axes, table: Mapping[str, np.ndarray], target: float, unit: str) -> None:
    """target is in percent."""
    has_tonnes = bool(np.nanmax(table["tonnes_precision"]) > 0)
    for (key, name), color in zip(list(_QUANTITIES.items())[: 3 if has_tonnes else 1], SERIES):
        axes.plot(table["spacing"], table[key], "o-", ms=3, color=color, label=name)
    axes.plot(
        table["spacing"],
        table["indicated_precision"],
        "o--",
        ms=3,
        color=DATA,
        lw=1,
        label="larger panel",
    )
    axes.axhline(target, color=FAINT, lw=2, zorder=0)
    axes.set(xlim=(0, None), ylim=(0, None))
    label(axes, "", with_unit("spacing", unit), "precision (± %)")
    above: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "borderaxespad": 0}
    axes.legend(fontsize=7.5, frameon=False, ncol=4, columnspacing=0.8, handlelength=1.5, **above)


def spacing_chart(table: Mapping[str, np.ndarray], target: float, unit: str) -> Figure:
    chart, (left, right) = panels(2, height=3.2)
    draw_spacings(left, table, target, unit)
    new = np.where(table["new_holes"] > 0, table["new_holes"], np.nan)
    for counts, color, name in ((table["holes"], DATA, "in all"), (new, MODEL, "new")):
        right.semilogy(table["spacing"], counts, "o-", ms=3, color=color, label=name)
    log_ticks(right.yaxis, np.append(table["holes"], table["new_holes"]))
    label(right, "", with_unit("spacing", unit), "holes")
    legend(right)
    return chart


def spacing_report(found: Spacings, progress: Progress) -> Report:
    meters = found.meters
    study, unit = found.study, length_name(meters)
    report = Report(f"Drill spacing: {study.variable}", progress)
    report.paragraph(
        f"At {study.confidence:.0%} confidence, for a panel of "
        f"{length_text(study.panel.side, meters)} that lies {study.position} within a square "
        f"pattern. A class needs grade, tonnes and metal within ±{100 * study.target:.3g}%; "
        f"Indicated in a panel of {length_text(study.larger_side, meters)}."
    )
    report.paragraph(found.in_words)
    drilling = {key: title for key, title in _DRILLING.items() if key != "cost" or study.cost}
    for domain in dict.fromkeys(found.table["domain"]):
        table, classes = (of_domain(own, domain) for own in (found.table, found.classes))
        report.section(f"Domain {domain}" if domain else "The spacing of each class")
        report.columns(
            classes, {"class": "Class", "spacing": with_unit("Widest spacing", unit), **drilling}
        )
        chart = spacing_chart(table, 100 * study.target, unit)
        report.figure(chart, "The gray line is the precision that a class needs.")
        shares = {
            key: f"{name.capitalize()} (± %)"
            for key, name in {**_QUANTITIES, "indicated_precision": "larger panel"}.items()
        }
        cells = {key: [Figures(rounded(one, 2)) for one in table[key]] for key in shares}
        report.columns(
            {**table, **cells}, {"spacing": with_unit("Spacing", unit), **shares, **drilling}
        )
    return report


def _count_and_amount(axes: Axes) -> None:
    axes.locator_params("x", integer=True)
    axes.yaxis.set_major_formatter(lambda value, _: figure(value))


def draw_values(axes: Axes, table: Mapping[str, np.ndarray], cost: float | None, unit: str) -> None:
    """What each further hole is worth, against its cost."""
    key = "earnings" if cost else "value"
    axes.plot(table["rank"], table[key], "o-", ms=3, color=MODEL)
    if cost:
        axes.axhline(cost, color=SERIES[1], label="cost of a hole")
        best = np.r_[0, table["net"]].argmax()
        if best < len(table["net"]):
            axes.axvline(best + 0.5, color=DATA, ls="--", lw=1, label="holes stop paying")
        legend(axes)
    axes.set(xlim=(0, None), ylim=(0, None))
    _count_and_amount(axes)
    label(
        axes,
        "Each hole's earnings" if cost else with_unit("Each hole's value", unit),
        "number of the hole",
    )


def ranking_map(found: Ranking) -> Figure:
    title = with_unit("A first hole's value", found.unit)
    chart = band_maps(
        [(RecordedView(found.first, Record(), ""), 0)], found.present, Look(is_whole=True), [title]
    )
    axes, box = chart.axes[0], {"fc": "white", "ec": "none", "pad": 0.5}
    axes.plot(
        *found.places.T, "^", ms=6, mfc="#e31a1c", mec="white", mew=0.5, scalex=False, scaley=False
    )
    grid = found.first.grid
    label(axes, title, f"{length_text(grid.east - grid.west, grid.meters)} across")
    for rank, place in enumerate(found.places[:_MOST_DRAWN], 1):
        axes.annotate(str(rank), place, (4, 2), textcoords="offset points", fontsize=7, bbox=box)
    return chart


def ranking_report(found: Ranking, progress: Progress) -> Report:
    unit = found.unit
    report, table = Report(f"Next holes: {found.campaign.variable}", progress), found.columns()
    report.paragraph(found.in_words)
    chart = ranking_map(found)
    report.figure(chart, "Triangles are the new holes, and circles the present ones. North is up.")
    chart, (left, right) = panels(2, height=3.0)
    draw_values(left, table, found.campaign.cost, unit)
    key = "net" if found.campaign.cost else "cumulative"
    right.plot(np.r_[0, table["rank"]], np.r_[0, table[key]], color=MODEL)
    _count_and_amount(right)
    label(
        right,
        "Net gain" if found.campaign.cost else with_unit("All together", unit),
        "number of holes",
    )
    report.figure(chart, "Value against the number of holes.")
    titles = {
        "rank": "Rank",
        "x": "x",
        "y": "y",
        "value": with_unit("Value", unit),
        "cumulative": "Together",
        "earnings": "Earnings",
        "net": "Net so far",
    }
    listing: dict[str, Any] = {
        **table,
        **{
            axis: [Figures(figure(one, 7)) for one in own]
            for axis, own in zip("xy", found.places.T)
        },
    }
    report.columns(
        {key: one[:_MOST_LISTED] for key, one in listing.items()},
        {key: one for key, one in titles.items() if key in listing},
    )
    return report


def draw_blend(axes: Axes, risk: Risk, piece: int, limit: int) -> None:
    blends, fails = risk.blends[limit, piece], risk.fails[limit, piece]
    known = np.isfinite(blends)
    level, step = risk.levels[limit], np.diff(np.histogram_bin_edges(blends[known], 15))[0]
    first = level + step * np.floor((blends[known].min() - level) / step)  # no bar spans the limit
    edges = (first + step * np.arange(17)).tolist()
    axes.hist(
        [blends[known & ~fails], blends[known & fails]],
        edges,
        stacked=True,
        color=[FAINT, SERIES[1]],
    )
    axes.axvline(level, color=DATA)
    label(axes, "", f"blend, for {risk.contract.limits[limit].text}", "realizations")


def draw_chances(axes: Axes, names: Sequence[str], chances: np.ndarray) -> None:
    axes.barh(range(len(names)), 100 * chances, color=FAINT)
    for line, (name, chance) in enumerate(zip(names, chances)):
        axes.text(1, line, plain(f"{name}: {chance:.0%}"), va="center", fontsize=8, clip_on=True)
    axes.set(xlim=(0, 100), ylim=(max(len(names), 4) - 0.5, -0.5), yticks=[])
    label(axes, "", "probability of meeting all limits (%)")


def risk_chart(names: Sequence[str], risk: Risk, limit: int) -> Figure:
    """Of the first polygons that have tonnes."""
    drawn = np.flatnonzero(np.isfinite(risk.probability))[:_MOST_DRAWN]
    chart, axes = panels(len(drawn))
    for piece, panel in zip(drawn, axes):
        draw_blend(panel, risk, int(piece), limit)
        label(panel, names[piece], with_unit("blend", risk.contract.units[limit]))
    return chart


def risk_report(names: Sequence[str], risk: Risk, progress: Progress) -> Report:
    report, table, limits = Report("Contract risk", progress), risk.columns(), risk.contract.limits
    report.paragraph(
        f"The mass-weighted blend of each polygon, in each of {risk.tonnes.shape[1]:,} "
        "realizations."
    )

    def percents(shares: np.ndarray) -> list[Figures]:
        return [Figures(f"{one:.0%}" if np.isfinite(one) else "–") for one in shares]

    def figures(values: np.ndarray) -> list[Figures]:
        return [Figures(rounded(one)) for one in values]

    columns = {
        "Polygon": names,
        "Meets all limits": percents(table["probability"]),
        "Fails most often": [one or "" for one in table["weakest"]],
    }
    if "tonnes_mean" in table:
        columns["Tonnes"] = figures(table["tonnes_mean"])
    if "penalty" in table:
        columns["Expected penalty"] = figures(table["penalty"])
    report.table(list(columns), zip(*columns.values()))
    for at, one in enumerate(limits):
        report.section(one.text)
        blends = (figures(table[f"blend{at + 1}_{key}"]) for key in ("mean", "q10", "q90"))
        report.table(
            ["Polygon", "Fails", with_unit("Mean blend", risk.contract.units[at]), "P10", "P90"],
            zip(names, percents(table[f"fails{at + 1}"]), *blends),
        )
        chart = risk_chart(names, risk, at)
        report.figure(chart, "The realizations. Orange ones fail the limit, which is the line.")
    return report
