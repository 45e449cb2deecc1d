from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...engine.core.counting import slices
from ...engine.core.errors import InputError
from ...engine.core.wording import mass_unit, rounded
from ...engine.resources.classification import INDICATED, MEASURED, QUALIFIED
from ...engine.resources.inventory import CLASS, TOTAL
from ...engine.resources.statement import MEASURED_AND_INDICATED, ROWS
from ...engine.tables.grades import with_unit
from ...reports.charts.tonnage import tonnage_chart
from ...reports.statement import bare_name
from ..formats.stored import StoredStack
from ..framework import parameters as p
from ..framework.run import Run
from ..inputs import rasters
from ..inputs.features import Features, read_features
from ..outputs.layouts.items import Box, add_chart, add_label, add_table
from ..outputs.layouts.publishing import Publisher
from ..outputs.layouts.sheet import PAGES, Page, compose
from . import printing

_CURVES = [
    f"{name}_{statistic}" for name in ("ore", "grade") for statistic in ("mean", "q10", "q90")
]
_CHART_ASPECT = 0.4
_UNNAMED = "the grade"


class ResourceSheet(printing.LayoutAlgorithm):
    identifier = "resourcesheet"
    title = "Resource sheet"
    summary = """
        Makes and exports a print layout with the class map, the grade-tonnage chart and the table
        of resources by class. The layout stays in the project, where it can be edited.
    """

    def parameters(self) -> list[p.Parameter]:
        return [
            p.raster("INPUT", "Classes", 'The raster from "Classify resources".'),
            p.source(
                "GRADE_TONNAGE",
                "Grade-tonnage table",
                'From "Grade-tonnage curves": the whole curve, or its table, which is drawn '
                "as points.",
                p.TABLE,
            ),
            p.source(
                "RESOURCES",
                "Resource table",
                'From "Resource report": the statement table, or the resource table.',
                p.TABLE,
            ),
            p.string(
                "VARIABLE",
                "Name of the grade",
                "For the chart, as in fixed carbon (%).",
                _UNNAMED,
            ),
            *printing.page_parameters(),
        ]

    def execute(self, run: Run) -> None:
        stack, curves = rasters.open_stack(run), read_features(run, "GRADE_TONNAGE")
        names = ["cutoff", *_CURVES, *["marked"] * curves.has("marked")]
        table = {name: curves.column(name, codes=False).values for name in names}
        resources = read_features(run, "RESOURCES")
        header, rows = _table(run, resources, curves)
        assumed = (
            "".join(resources.texts("assumed")) if "assumed" in resources.fields.names() else ""
        )
        content = printing.content_of(
            run, stack, stack.variables[:1], [(stack.cases[0], _level(run, stack))]
        )
        content = replace(
            content,
            title=run.text("TITLE") or "Resources",
            note=f"{assumed} {content.note} {QUALIFIED}".strip(),
        )
        size, landscape = printing.page_choice(run)
        page = Page(
            *PAGES[size][:: -1 if (content.aspect > 0.8 if landscape is None else landscape) else 1]
        )
        body, zoom = page.body, page.zoom
        width = body.width * (0.55 if page.width > page.height else 1)
        heights = [
            6 * zoom,
            _CHART_ASPECT * width + 3 * zoom,
            6 * zoom,
            6.5 * zoom * (len(rows) + 1),
        ]
        x, y = (
            body.x + body.width - width,
            body.y + (body.height - sum(heights)) / (2 if page.width > page.height else 1),
        )
        area = (
            body._replace(width=x - body.x)
            if page.width > page.height
            else body._replace(height=y - body.y)
        )
        publisher = Publisher(run, content)
        layout, _ = compose(publisher.project, page, content, area)
        boxes = [
            Box(x, y + sum(heights[:index]), width, height) for index, height in enumerate(heights)
        ]
        add_label(
            layout,
            boxes[0],
            "chart caption",
            "All classes by cut-off alone: mean, and P10 to P90",
            9.5 * zoom,
            True,
        )
        add_chart(
            layout,
            boxes[1],
            tonnage_chart({"": table}, _grade(run, resources), "", contained=False),
            run.integer("DPI"),
        )
        add_label(
            layout,
            boxes[2],
            "table caption",
            "In place by class, under the conditions in the note",
            9.5 * zoom,
            True,
        )
        add_table(layout, boxes[3], header, rows, 8.5 * zoom)
        publisher.publish(layout)


def _level(run: Run, stack: StoredStack) -> int:
    """Unless one is chosen, the bench with most Measured and Indicated blocks."""
    grid = stack.grid
    counts = [
        int(np.isin(stack.read([0], bench), (MEASURED, INDICATED)).sum())
        for bench in slices(grid.size, grid.plane)
    ]
    is_own = max(counts) and not run.given("ELEVATION")
    return int(np.argmax(counts)) if is_own else printing.chosen_level(run, stack)


def _grade(run: Run, resources: Features, is_stated: bool = False) -> str:
    """Its name. The statement has its own unit, and the curves have the variable's."""
    if not resources.has("unit") or (run.text("VARIABLE") != _UNNAMED and not is_stated):
        return run.text("VARIABLE")
    name = resources.texts("variable")[0]
    return with_unit(bare_name(name), resources.texts("unit")[0]) if is_stated else name


def _classes(resources: Features, curves: Features) -> list[tuple[str, np.ndarray]]:
    """Each class with its mean tonnes, their P10 and P90, and its mean grade.

    A resource table has no row for Measured + Indicated, whose quantiles it cannot give.
    """
    groups, keys = resources.texts("group"), ["tonnes_mean", "tonnes_q10", "tonnes_q90"]
    is_statement = resources.has("class")
    # The curves have a column for every grade but their own.
    own = [
        one
        for one in resources.header
        if one.endswith("_grade") and one not in ("diluted_grade", *curves.header)
    ]
    if not is_statement and len(own) != 1:
        raise InputError("The two tables are not of one result. Make both from the same grades.")
    values = np.transpose(
        [
            resources.column(one, codes=False).values
            for one in (*keys, "grade" if is_statement else own[0])
        ]
    )
    names, wanted = (
        resources.texts("class" if is_statement else "name"),
        TOTAL if is_statement else CLASS,
    )
    rows = {name: row for group, name, row in zip(groups, names, values) if group == wanted}
    both = np.array([rows[one] for one in ("Measured", "Indicated") if one in rows])
    if len(both) and not is_statement:
        tonnes = both[:, 0].sum()
        rows[MEASURED_AND_INDICATED] = np.array(
            [tonnes, np.nan, np.nan, both[:, 0] @ both[:, 3] / tonnes]
        )
    return [(name, rows[name]) for name in ROWS if name in rows]


def _table(run: Run, resources: Features, curves: Features) -> tuple[list[str], list[list[str]]]:
    rows = _classes(resources, curves)
    size, mass = mass_unit(max((float(row[0]) for _, row in rows), default=0))
    grade = _grade(run, resources, is_stated=True)
    texts = [[name, *map(rounded, row / [size, size, size, 1])] for name, row in rows]
    return ["Class", f"Mean tonnes ({mass})", "P10", "P90", f"Mean of {grade}"], texts
