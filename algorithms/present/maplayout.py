from __future__ import annotations

from pathlib import Path

import numpy as np

from ...engine.core.errors import InputError
from ...engine.results.blocks import require_blocks
from ...engine.results.record import SEAM_STACK
from ..formats.stored import StoredStack
from ..framework import parameters as p
from ..framework.run import Run
from ..inputs import rasters
from ..outputs.layouts.publishing import Publisher
from ..outputs.layouts.sheet import choose_page, compose
from ..outputs.layouts.template import from_template
from . import printing

_DEFAULT_PAGES = 10
MOST_LAYERS = 500


class MapLayout(printing.LayoutAlgorithm):
    identifier = "maplayout"
    title = "Map layout"
    summary = """
        Makes a print layout with a map for each chosen part, and exports it. The layout stays in
        the project, where it can be edited.

        An atlas has a page for each realization or bench, all on one color scale. In a template,
        the maps are filled in reading order, and labels with the ids title and note get their text.
    """

    def parameters(self) -> list[p.Parameter]:
        *page, output = printing.page_parameters()
        return [
            *rasters.stack_input("Result", "Any raster or block model."),
            *rasters.selection_parameters("the first"),
            *page,
            p.choice(
                "ATLAS",
                "Atlas",
                f"Over the chosen realizations, or the first {_DEFAULT_PAGES}; or over all "
                "benches.",
                ["None", "Realizations", "Benches"],
            ),
            *p.advanced(
                p.file(
                    "TEMPLATE",
                    "Template",
                    "Your own layout, instead of the built-in one.",
                    "Layout templates (*.qpt)",
                )
            ),
            output,
        ]

    def execute(self, run: Run) -> None:
        stack = rasters.open_stack(run, need_names=False, all_seams=True)
        bands = [
            stack.bands[number] for number in rasters.read_selection(run, stack, first_only=True)
        ]
        variables = list(dict.fromkeys(band.variable for band in bands))
        if stack.record.algorithm == SEAM_STACK and not run.text("VARIABLE"):
            variables = [one for one in variables if one.endswith(" thickness")] or variables
        pages = _pages(run, stack, list(dict.fromkeys(band.case for band in bands)))
        if len(pages) * len(variables) > MOST_LAYERS:
            raise InputError(
                f"{len(pages)} pages of {len(variables)} maps are more than {MOST_LAYERS}. Choose "
                "fewer."
            )
        content = printing.content_of(run, stack, variables, pages)
        publisher = Publisher(run, content)
        if run.given("TEMPLATE"):
            layout, maps = from_template(
                publisher.project, Path(run.path("TEMPLATE")), content, run.progress
            )
        else:
            page = choose_page(*printing.page_choice(run), content)
            printing.require_room(content.arrangement(page.body, page.zoom)[0], len(variables))
            layout, maps = compose(publisher.project, page, content, page.body)
        if len(pages) > 1:
            publisher.make_atlas(layout, maps, [printing.page_name(stack, *one) for one in pages])
        publisher.publish(layout)


def _pages(run: Run, stack: StoredStack, cases: list[int | str]) -> list[tuple[int | str, int]]:
    atlas = run.choice("ATLAS", ("", "realizations", "benches"))
    if len(cases) > 1 and atlas != "realizations":
        raise InputError(
            "Several realizations need an atlas over realizations. Choose that, or only one."
        )
    if atlas == "benches":
        require_blocks(stack)
        levels = np.flatnonzero(stack.filled_grid().occupied((1, *stack.grid.shape[1:])))
        return [(cases[0], int(level)) for level in levels[::-1]]
    if atlas and not stack.has_realizations:
        raise InputError("The raster holds no realizations to make an atlas of. Choose no atlas.")
    if atlas and not run.given("REALIZATION"):
        cases = stack.cases[:_DEFAULT_PAGES]
        run.progress.note(f"The atlas has the first {len(cases)} realizations.")
    level = printing.chosen_level(run, stack)
    return [(case, level) for case in cases]
