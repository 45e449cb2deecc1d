"""The resource statement: page one of a report that can be signed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Callable

import numpy as np

from ..engine.core.progress import Progress
from ..engine.core.wording import counted, mass_unit, rounded
from ..engine.resources.classification import (
    CLASS_NAMES,
    INDICATED,
    MEASURED,
    QUALIFIED,
    UNCLASSIFIED,
)
from ..engine.resources.inventory import TOTAL
from ..engine.resources.mining import Mining
from ..engine.resources.statement import MEASURED_AND_INDICATED, Statement, metal_unit
from ..engine.tables.names import is_grade
from ..engine.tables.units import split_unit
from .charts.distributions import histograms
from .page import Figures, Report


@dataclass(frozen=True)
class Heading:
    """The first three are as typed. The others are phrases for the title."""

    project: str
    author: str
    date: str
    cutoff: str
    support: str
    basis: str
    is_coal: bool = False


def _band(values: np.ndarray) -> Figures:
    return Figures("–".join(map(rounded, np.percentile(values, [10, 90]))))


def _add_rows(
    report: Report,
    statement: Statement,
    grouping: str,
    columns: Sequence[tuple[str, Callable[[np.ndarray], Figures]]],
    title: str = "",
) -> None:
    rows, named = statement.rows(grouping), grouping != TOTAL
    report.table(
        [*[title] * named, "Class", *(head for head, _ in columns)],
        ([*[name] * named, own, *(cell(sums) for _, cell in columns)] for name, own, sums in rows),
        kept=1 + named,
        strong=[at for at, (_, own, _) in enumerate(rows) if own == MEASURED_AND_INDICATED],
    )


def _mass_columns(
    statement: Statement,
    title: str,
    of: Callable[[np.ndarray], np.ndarray],
    metal: str = "",
    has_band: bool = True,
) -> list[tuple[str, Callable[[np.ndarray], Figures]]]:
    """A mean and perhaps its band, in the unit that suits the largest row."""
    size, unit = metal_unit(
        metal, max(float(of(sums).mean()) for _, _, sums in statement.rows(TOTAL))
    )
    columns = [
        (f"{title} ({unit})", lambda sums: Figures(rounded(of(sums).mean() / size))),
        ("P10–P90", lambda sums: _band(of(sums) / size)),
    ]
    return columns[: 1 + (has_band and statement.count > 1)]


def _tonnes_and_grades(statement: Statement) -> list[tuple[str, Callable[[np.ndarray], Figures]]]:
    def grade(name: str, sums: np.ndarray) -> Figures:
        return Figures(rounded(statement.grade(sums, name)))

    def title(name: str) -> str:
        unit = statement.grade_unit(name)[1]
        return f"{bare_name(name)} ({unit})" if unit else name

    tonnes = _mass_columns(statement, "Tonnes", lambda sums: sums[:, 0])
    return [*tonnes, *((title(name), partial(grade, name)) for name in statement.grades)]


def bare_name(name: str) -> str:
    """Without the unit of a grade, which the statement may change.

    >>> bare_name("Ag_ppm"), bare_name("Cu (%)"), bare_name("fixed_carbon")
    ('Ag', 'Cu', 'fixed_carbon')
    """
    stem = split_unit(name)[0].strip(" _.()[]")
    return (
        name[: len(stem)] if is_grade(name) and name.casefold().startswith(stem) and stem else name
    )


def _contained(
    statement: Statement, is_coal: bool
) -> list[tuple[str, Callable[[np.ndarray], Figures]]]:
    """Coal is sold whole, so it has none."""
    names = [one for one in statement.grades if statement.units.held(one) and not is_coal]
    return [
        column
        for name in names
        for column in _mass_columns(
            statement,
            bare_name(name),
            partial(statement.contained, name=name),
            name,
            name == statement.variable,
        )
    ]


def statement_report(statement: Statement, heading: Heading, progress: Progress) -> Report:
    kind = "Coal Resource" if heading.is_coal else "Mineral Resource"
    report = Report(
        f"{kind} statement" if statement.is_classified else "Unclassified estimate", progress
    )
    typed = {"Project": heading.project, "Author": heading.author, "Effective date": heading.date}
    for label, text in typed.items():
        if text:
            report.paragraph(f"{label}: {text}")
    report.heading(f"{heading.cutoff}; {heading.support}; {heading.basis}")
    if not statement.rows(TOTAL):
        report.paragraph("Nothing meets the conditions.")
        return report
    _add_rows(report, statement, TOTAL, _tonnes_and_grades(statement))
    if _contained(statement, heading.is_coal):
        report.heading("Contained metal")
        _add_rows(report, statement, TOTAL, _contained(statement, heading.is_coal))
    return report


def add_notes(report: Report, statement: Statement, own: Sequence[str], warnings: int) -> None:
    band = (
        f"Figures are means of {statement.count:,} realizations. P10 is the low end of their "
        "middle 80%, and P90 the high end; these do not add up."
    )
    report.items(
        [
            "Tonnes are metric and in place. Figures are rounded, so sums may differ.",
            band
            if statement.count > 1
            else "The figures are from one map, which shows no uncertainty.",
            "Inferred is not added to the other classes, and unclassified material is no resource. "
            "Resources are not reserves: their economic viability has not been shown."
            if statement.is_classified
            else "No classes were given, so this is not a statement of resources.",
            *own,
            QUALIFIED,
            *[f"Read the {counted(warnings, 'warning')} below before relying on it."]
            * bool(warnings),
        ]
    )


def add_breakdown(
    report: Report, statement: Statement, grouping: str, title: str, is_coal: bool
) -> None:
    """By domain, seam, polygon or slice, with the classes apart in each."""
    if statement.rows(grouping):
        report.section(f"By {title}")
        columns = [*_tonnes_and_grades(statement), *_contained(statement, is_coal)[:1]]
        _add_rows(report, statement, grouping, columns, title.capitalize())


def add_mined(report: Report, statement: Statement, mining: Mining) -> None:
    """Inferred material has no place in it."""
    wanted = MEASURED_AND_INDICATED if statement.is_classified else CLASS_NAMES[UNCLASSIFIED]
    rows = [sums for _, own, sums in statement.rows(TOTAL) if own == wanted]
    if not rows or (mining.dilution, mining.recovery) == (0, 1):
        return
    report.section(
        "After dilution and mining recovery",
        f"With {100 * mining.dilution:.4g}% dilution and {100 * mining.recovery:.4g}% recovery. "
        "No other modifying factor is applied, so this is not a reserve.",
    )
    name, tonnes = mining.variable, mining.recoverable(rows[0][:, 0])
    (factor, unit), (size, mass) = statement.grade_unit(name), mass_unit(float(tonnes.mean()))
    grade = mining.diluted(np.array(statement.grade(rows[0], name) / factor)) * factor
    report.table(
        ["From", f"Tonnes ({mass})", "P10–P90", f"{bare_name(name)} ({unit})" if unit else name],
        [
            [
                wanted,
                Figures(rounded(tonnes.mean() / size)),
                _band(tonnes / size),
                Figures(rounded(float(grade))),
            ]
        ],
    )


def add_spread(report: Report, statement: Statement) -> None:
    apart = (CLASS_NAMES[MEASURED], CLASS_NAMES[INDICATED])
    rows = [(own, sums[:, 0]) for _, own, sums in statement.rows(TOTAL) if own not in apart]
    rows = [(own, tonnes) for own, tonnes in rows if np.ptp(tonnes) > 1e-6 * tonnes.mean()]
    if rows:
        size, unit = mass_unit(max(float(tonnes.mean()) for _, tonnes in rows))
        chart = histograms(
            [f"{own} ({unit})" for own, _ in rows], np.transpose([one for _, one in rows]) / size
        )
        report.section("Uncertainty")
        report.figure(chart, "The tonnes of the realizations.")
