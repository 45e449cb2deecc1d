"""What the reports that can be signed share: their heading, their classes and their appendix."""

from __future__ import annotations

import numpy as np

from ...engine.composition.coal import named_like
from ...engine.core.errors import InputError
from ...engine.core.wording import counted, figure
from ...engine.population.modeling import Modeling
from ...engine.resources.classification import CLASS_NAMES, UNCLASSIFIED
from ...engine.results.companions import Shifted, lines_up
from ...engine.results.record import BLOCKS, POINTS, SEAM_STACK, RecordedStack
from ...engine.space.percell import PerCell
from ...engine.space.samples import Samples
from ...engine.tables.names import guess_column
from ...engine.tables.units import length_name, sizes_text
from ...engine.validation.nearest import compare_with_nearest
from ...reports.page import Report
from ...reports.sections import appendix
from ...reports.statement import Heading
from ..formats.stored import StoredStack
from ..framework import parameters as p
from ..framework.run import Run
from ..framework.titles import in_words
from ..inputs import rasters
from ..inputs.behind import reread_behind
from ..inputs.samples import SampleLayer


def heading_parameters() -> list[p.Parameter]:
    return [
        p.string("PROJECT", "Project", "For the head of the statement, as typed."),
        p.string("AUTHOR", "Author", "Likewise."),
        p.string("DATE", "Effective date", "Likewise."),
    ]


def classes_parameter() -> p.Parameter:
    return p.raster(
        "CLASSES",
        "Classes",
        'The raster from "Classify resources". Empty: all is unclassified.',
        True,
    )


def statement_output() -> p.Parameter:
    text = "The rows of the statement at full precision, with Measured + Indicated."
    return p.layer_output("STATEMENT", "Statement table", text, p.TABLE)


def heading_of(run: Run, grades: RecordedStack, conditions: str, density: str) -> Heading:
    """density is in words."""
    record, size = grades.record, sizes_text(grades.grid.cell_sizes, grades.grid.meters, 6)
    supports = {BLOCKS: f"blocks of {size}", POINTS: f"point grades in cells of {size}"}
    is_coal = bool(
        record.coal_basis or record.algorithm == SEAM_STACK or named_like("ash", grades.variables)
    )
    analyses = (
        f"{record.coal_basis} basis, "
        if record.coal_basis
        else "basis of the analyses not stated, " * is_coal
    )
    return Heading(
        project=run.text("PROJECT"),
        author=run.text("AUTHOR"),
        date=run.text("DATE"),
        cutoff=f"Cut-off: {conditions}" if conditions else "No cut-off",
        support=supports.get(record.support, f"cells of {size}"),
        basis=f"{analyses}in place at {density}",
        is_coal=is_coal,
    )


def read_classes(run: Run, stack: StoredStack) -> tuple[StoredStack | None, np.ndarray]:
    """The raster, and the class of each cell or column; or one for all."""
    classes = rasters.open_beside(run, "CLASSES", stack) if run.given("CLASSES") else None
    return classes, _codes(run, stack, classes)


def _described(layer: SampleLayer, samples: Samples) -> list[str]:
    """How the samples were composited, as far as their columns tell."""
    features, rows = layer.features, layer.first_rows
    holes = len(np.unique(samples.hole_numbers()))
    texts = [
        f'"{features.name}" gives {counted(len(samples), "sample")} in {counted(holes, "hole")}.'
    ]
    unit = length_name(samples.meters)
    ends = [guess_column(role, features.header) for role in ("from", "to")]
    if features.has("status") and features.has("thickness"):
        lengths, what = (
            features.numbers("thickness")[rows],
            "Each is the mean over the whole seam, whose thickness is",
        )
    elif all(ends):
        lengths, what = (
            (features.numbers(ends[1]) - features.numbers(ends[0]))[rows],
            "Their length is",
        )
    else:
        return [f"{texts[0]} They state no lengths, and are used as they are."]
    if np.isfinite(lengths).any():
        low, middle, high = (
            figure(float(one), 3) for one in np.nanpercentile(lengths, [0, 50, 100])
        )
        texts.append(f"{what} {middle} {unit} at the median, from {low} to {high}.")
    if features.has("sampled_length"):
        texts.append(
            "They are means by length, and by density where that was given. Unassayed "
            "stretches count as unknown."
        )
    return [" ".join(texts)]


def add_appendix(run: Run, report: Report, stack: StoredStack, variable: str) -> None:
    report.new_page("Appendix")
    if not run.given("SAMPLES"):
        appendix.add_method(report, stack, [])
        report.heading("Comparison with the samples")
        report.paragraph('Give the "Samples" for the global and swath comparison.')
    else:
        (layer, samples, warnings), quiet = reread_behind(run, stack), run.progress.muted()
        samples = Modeling(models=stack.record.models).cut(samples, quiet)
        for text in warnings:
            run.progress.warn(text)
        appendix.add_method(report, stack, _described(layer, samples))
        found = compare_with_nearest(stack.only(samples.names), samples, quiet)
        appendix.add_comparison(report, found, samples, variable)
    appendix.add_history(report, [in_words(step) for step in stack.record.history], stack.record)


def _codes(run: Run, stack: StoredStack, classes: StoredStack | None) -> np.ndarray:
    if classes is None:
        return np.full(1, UNCLASSIFIED)
    grid = stack.grid.in_plan() if classes.grid.dz is None else stack.grid
    difference = grid.difference(classes.grid)
    if difference and not lines_up(grid, classes.grid):
        raise InputError(
            f'"{classes.name}" is on another grid: {difference}. Classify these realizations.'
        )
    source, codes = (
        Shifted(classes, grid) if difference else classes,
        PerCell(grid.size, np.int8, UNCLASSIFIED),
    )
    for window in source.patches(4):
        own = np.nan_to_num(source.read([0], window)[0], nan=UNCLASSIFIED)
        if not np.isin(own, list(CLASS_NAMES)).all():
            raise InputError(
                f'"{classes.name}" must hold 1 for measured, 2 for indicated, 3 for inferred, or 0.'
            )
        codes[window] = own
    run.progress.note(classes.record.classified or f'The classes are those of "{classes.name}".')
    return codes.gathered()
