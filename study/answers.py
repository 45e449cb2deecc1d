"""What the plan step shows, and how its spacings become those of the classes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..algorithms.framework.translation import tr
from ..algorithms.inputs.features import Features
from ..engine.core.progress import Progress
from ..engine.planning.spacing import QUANTITIES
from ..reports.charts.canvas import lone_panel
from ..reports.planning import draw_chances, draw_spacings, draw_values, of_domain
from .outlook import Outlook, rows_of
from .questions import CONTRACT, HOLES, SPACING
from .status import Status

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_BARS = 12


def answer(status: Status, progress: Progress) -> Outlook:
    question = status.choices["QUESTION"]
    rows = rows_of(status.study.result(question), progress)
    return {SPACING: _spacing, HOLES: _holes, CONTRACT: _contract}[question](status, rows)


def _numbers(rows: Features, *names: str) -> dict[str, np.ndarray]:
    """Those of the columns that it has."""
    return {name: rows.column(name, codes=False).values for name in names if rows.has(name)}


def class_spacings(status: Status) -> dict[str, float]:
    """The settings of the classes that an up-to-date drill spacing has found."""
    found = status.study.found(SPACING) if SPACING in status.current else {}
    return {
        name: found[name] for name in ("MEASURED_SPACING", "INDICATED_SPACING") if found.get(name)
    }


def _spacing(status: Status, rows: Features) -> Outlook:
    table = _numbers(rows, "spacing", *QUANTITIES, "indicated_precision")
    domains = np.array(rows.texts("domain"))
    worst = domains[np.nanargmax(table["precision"])]
    own, c = of_domain({**table, "domain": domains}, worst), status.choices
    text = status.study.found(SPACING)["ANSWER"]
    text += tr(" The chart is of {}.").format(worst) * (len(set(domains)) > 1)
    return Outlook(
        text, lambda chart: draw_spacings(lone_panel(chart), own, c["PRECISION"], c.length)
    )


def _holes(status: Status, rows: Features) -> Outlook:
    table, found = _numbers(rows, "rank", "value", "earnings", "net"), status.study.found(HOLES)
    cost = status.choices["COST"]
    return Outlook(
        found["ANSWER"], lambda chart: draw_values(lone_panel(chart), table, cost, found["UNIT"])
    )


def _contract(status: Status, rows: Features) -> Outlook:
    chances, names = _numbers(rows, "probability")["probability"], rows.texts("name")
    known, weakest = np.flatnonzero(np.isfinite(chances)), rows.texts("weakest")
    order = known[np.argsort(chances[known], kind="stable")][:_MOST_BARS]
    text = tr("{} of {} blends meet all limits with a probability over 90%.").format(
        (chances[known] > 0.9).sum(), len(known)
    )
    if weakest[order[0]]:
        text += tr(' The riskiest is {}, mostly by "{}".').format(
            names[order[0]], weakest[order[0]]
        )

    def draw(chart: Figure) -> None:
        draw_chances(lone_panel(chart), [names[one] for one in order], chances[order])

    return Outlook(text, draw)
