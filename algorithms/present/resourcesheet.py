from __future__ import annotations

from dataclasses import replace

from ...engine.core.wording import figure
from ...engine.resources.classification import QUALIFIED
from ...reports.charts.tonnage import tonnage_chart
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
_COLUMNS = {
    "tonnes_mean": "Ore (t)",
    "tonnes_q10": "q10",
    "tonnes_q90": "q90",
    "grade_q50": "Median grade",
    "recoverable_mean": "Recoverable (t)",
}
_CHART_ASPECT = 0.4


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
                'The table from "Grade-tonnage curves".',
                p.TABLE,
            ),
            p.source("RESOURCES", "Resource table", 'The table from "Resource report".', p.TABLE),
            p.string(
                "VARIABLE",
                "Name of the grade",
                "For the chart, as in fixed carbon (%).",
                "the grade",
            ),
            *printing.page_parameters(),
        ]

    def execute(self, run: Run) -> None:
        stack, curves = rasters.open_stack(run), read_features(run, "GRADE_TONNAGE")
        table = {name: curves.column(name, codes=False).values for name in ("cutoff", *_CURVES)}
        resources = read_features(run, "RESOURCES")
        rows = _rows(resources)
        assumed = (
            "".join(resources.texts("assumed")) if "assumed" in resources.fields.names() else ""
        )
        content = printing.content_of(
            run, stack, stack.variables[:1], [(stack.cases[0], printing.chosen_level(run, stack))]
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
            "By cut-off alone, with the middle 80% of the realizations",
            9.5 * zoom,
            True,
        )
        add_chart(
            layout,
            boxes[1],
            tonnage_chart({"": table}, run.text("VARIABLE"), "", contained=False),
            run.integer("DPI"),
        )
        add_label(
            layout,
            boxes[2],
            "table caption",
            "By class, under the ore conditions",
            9.5 * zoom,
            True,
        )
        add_table(layout, boxes[3], ["Class", *_COLUMNS.values()], rows, 8.5 * zoom)
        publisher.publish(layout)


def _rows(resources: Features) -> list[list[str]]:
    groups, names = resources.texts("group"), resources.texts("name")
    columns = [resources.column(name, codes=False).values for name in _COLUMNS]
    order = [
        row for wanted in ("class", "total") for row, group in enumerate(groups) if group == wanted
    ]
    return [[names[row], *(figure(column[row]) for column in columns)] for row in order]
