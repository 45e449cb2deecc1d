from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsWkbTypes

from ...engine.composition.preparation import REST
from ...engine.core.counting import slices
from ...engine.core.errors import InputError
from ...engine.core.wording import counted, figure, listed
from ...engine.kernels.switch import load_kernels
from ...engine.resources import classification as rules
from ...engine.space.grid import Grid
from ...engine.space.percell import gathered
from ...engine.space.samples import Samples
from ...engine.space.stack import Piece, Stream, bands_of
from ...engine.tables.units import length_text
from ..base import Algorithm
from ..formats.gdal_calls import memory_raster
from ..formats.stored import StoredStack
from ..framework import parameters as p
from ..framework.run import Run
from ..inputs import deposits, options, rasters, samples
from ..inputs.behind import behind_parameters, reread_behind
from ..outputs.rasters import write_stream
from ..outputs.tracing import outlines
from ..outputs.vectors import write_layer

_CELLS_AT_ONCE = 1_000_000
_CLASSES = ("MEASURED", "INDICATED", "INFERRED")
_DISTANCE, _PRECISION, _SPACING = "distance", "precision", "spacing"


class Classify(Algorithm):
    identifier = "classify"
    title = "Classify resources"
    summary = """
        Sorts cells into measured, indicated and inferred: by the local spacing of the holes, by the
        distance to a number of them, or by how precisely the realizations fix the contained tonnes
        of a production-sized panel. Only holes that informed the result count, and small islands
        are smoothed away.

        It only applies the thresholds. Choosing them, and classifying a resource, is a qualified
        person's decision.
    """

    def parameters(self) -> list[p.Parameter]:
        distance = "Empty: from the hole spacing and the variogram range."
        return [
            *rasters.stack_input(),
            p.choice(
                "METHOD",
                "Classify by",
                "Automatic is by distance if one is typed, and otherwise by spacing. With "
                "precision, holes only limit how far inferred reaches.",
                [
                    "Distance and number of holes",
                    "Simulated precision",
                    "Local spacing of the holes",
                    "Automatic",
                ],
                default=3,
            ),
            p.needed(
                p.source(
                    "SAMPLES",
                    "Holes",
                    "The samples. In 3D, those of one hole count once.",
                    optional=True,
                ),
                "needed but for precision",
            ),
            *(
                p.number(f"{name}_SPACING", f"Widest spacing for {name.lower()}", distance)
                for name in _CLASSES
            ),
            *behind_parameters(),
            *p.advanced(
                p.number(
                    "ISLAND",
                    "Smallest patch",
                    "A class is smoothed away where it is smaller than a square this wide. "
                    "Empty: the hole spacing. 0: none is.",
                ),
                *(
                    p.number(f"{name}_DISTANCE", f"{name.capitalize()} within", distance)
                    for name in _CLASSES
                ),
                *(
                    p.integer(
                        f"{name}_HOLES",
                        f"Holes for {name.lower()}",
                        "How many must lie within its distance.",
                        count,
                        most=50,
                    )
                    for name, count in zip(_CLASSES, (3, 2, 1))
                ),
                options.hole_parameter("SAMPLES"),
            ),
            deposits.variable_parameter(),
            p.needed(
                p.number("PANEL", "Side of a panel for measured", "About a quarter's production."),
                "needed for precision",
            ),
            *p.advanced(
                p.number(
                    "INDICATED_PANEL",
                    "Side of a panel for indicated",
                    "About a year's production. Empty: twice as long.",
                ),
                p.number("PANEL_HEIGHT", "Panel height (3D)", "Empty: one block."),
                p.number(
                    "PRECISION", "Precision (± %)", "Around the panel's mean contained tonnes.", 15
                ),
                p.number(
                    "CONFIDENCE",
                    "Confidence (%)",
                    "The share of realizations that must be that close.",
                    90,
                    most=100,
                ),
                p.raster(
                    "THICKNESS_RASTER",
                    "Thickness raster",
                    "Realizations of it add their uncertainty to the precision.",
                    True,
                ),
                p.raster("DENSITY_RASTER", "Density raster", "Likewise.", True),
            ),
            p.raster_output(
                "OUTPUT", "Classes", "1 measured, 2 indicated, 3 inferred, 0 unclassified."
            ),
            p.layer_output(
                "POLYGONS",
                "Class polygons",
                "A multipolygon for each class, and each bench.",
                p.POLYGONS,
            ),
        ]

    def execute(self, run: Run) -> None:
        stack, method = rasters.open_stack(run), _method(run)
        if method != _PRECISION and not run.given("SAMPLES"):
            raise InputError(f"Classifying by {method} needs the holes. Choose them.")
        present, width = stack.present(), run.number("ISLAND")
        said: list[str] = []
        grid, classes = (
            stack.grid.restricted(present),
            gathered(stack.grid.size, np.int8, (), rules.INFERRED),
        )
        if run.given("SAMPLES"):
            holes = _informing(run, stack)
            classes = _by_holes(run, stack, grid, holes, method, said)
            width = float(f"{rules.hole_spacing(holes):.2g}") if width is None else width
        if method == _PRECISION:
            precise = _by_precision(run, stack, said)
            classes = precise * (classes != rules.UNCLASSIFIED)  # which is 0
        if width:
            smooth = rules.without_islands(classes, grid, width, run.progress.span(0.9, 0.95))
            share, classes = ((smooth != classes) & present).sum() / present.sum(), smooth
            said.append(
                f"Patches smaller than a square of {length_text(width, grid.meters)} joined their "
                f"surroundings, which changed {share:.1%} of the cells."
            )
        for text in said:
            run.progress.note(text)
        pieces = (
            Piece(np.where(present[one], classes[one], np.float32("nan"))[None], one)
            for one in grid.patches(_CELLS_AT_ONCE)
        )
        run.record.classified = " ".join(said)
        write_stream(run, Stream(grid, bands_of(["class"], ["value"]), pieces), stack.crs)
        if run.destination("POLYGONS"):
            _write_polygons(run, grid, (classes + 1) * present - 1, stack.crs)


def _typed(run: Run, kind: str) -> list[float | None]:
    return [run.number(f"{name}_{kind.upper()}") for name in _CLASSES]


def _method(run: Run) -> str:
    method = run.choice("METHOD", (_DISTANCE, _PRECISION, _SPACING, ""))
    method = method or (_DISTANCE if any(_typed(run, _DISTANCE)) else _SPACING)
    unused = _DISTANCE if method == _SPACING else _SPACING
    if any(_typed(run, unused)):
        raise InputError(
            f"A {unused} is typed, but the classes are by {method}. Leave it empty, or choose to "
            f"classify by {unused}."
        )
    return method


def _informing(run: Run, stack: StoredStack) -> Samples:
    """The samples that the result rests on; all points, where they do not have its variables."""
    fields, is_3d = run.source("SAMPLES").fields(), stack.grid.dz is not None
    if any(fields.lookupField(name) < 0 for name in stack.parts if name != REST):
        run.progress.warn(
            f"The holes do not have {listed(stack.parts)}, so all of them count, also any that did "
            "not inform the result. Choose the samples that it was made from."
        )
        holes = samples.read_places(run, "SAMPLES", stack.crs, is_3d)
    else:
        _, holes, warnings = reread_behind(run, stack)
        for text in warnings:
            run.progress.warn(text)
        name = stack.variable(run.text("VARIABLE")) if run.text("VARIABLE") else ""
        holes = (
            holes.take(holes.sampled[:, holes.names.index(name)]) if name in holes.names else holes
        )
        with run.aside():
            every = samples.read_places(run, "SAMPLES", stack.crs, is_3d)
        counts = [len(np.unique(one.hole_numbers())) for one in (holes, every)]
        run.progress.note(
            f"{counts[0]:,} of {counted(counts[1], 'hole')} informed the result, and count."
        )
    if is_3d:
        if holes.holes is None:
            raise InputError("In 3D the holes must be told apart. Choose the hole id field.")
        if len(np.unique(holes.holes)) == len(holes):
            run.progress.warn(
                "Each hole is a single point, and distances are measured to it. If these are "
                "collars, choose the composites instead."
            )
    return holes


def _by_holes(
    run: Run, stack: StoredStack, grid: Grid, holes: Samples, method: str, said: list[str]
) -> np.ndarray:
    """For precision, only how far inferred reaches."""
    kind, first = _SPACING if method == _SPACING else _DISTANCE, 2 * (method == _PRECISION)
    usual = rules.default_limits(
        holes, list((stack.record.models or {}).values()), kind == _SPACING
    )
    typed = _typed(run, kind)
    limits = rules.settled_limits(typed, usual)
    limits = [limits[max(at, first)] for at in range(3)]
    counts = [run.integer(f"{_CLASSES[max(at, first)]}_HOLES") for at in range(3)]
    if not all(typed[first:]):
        run.progress.warn(
            f"{kind.capitalize()}s that were left empty come from the hole spacing and the "
            "variogram range. Review them."
        )
        said.append(f"Some of the {kind}s were chosen automatically.")
    for name, limit, count in list(zip(_CLASSES, limits, counts))[first:]:
        rule = (
            "holes no farther apart than" if kind == _SPACING else f"{count} or more holes within"
        )
        said.append(f"{name.capitalize()} needs {rule} {length_text(limit, grid.meters)}.")
    kernels, progress = load_kernels(run.compute, run.progress), run.progress.span(0, 0.4)
    if kind == _SPACING:
        return rules.by_spacing(kernels, grid, holes, limits, progress)
    return rules.by_distance(kernels, grid, holes, limits, counts, progress)


def _by_precision(run: Run, stack: StoredStack, said: list[str]) -> np.ndarray:
    if not run.number("PANEL"):
        raise InputError(
            "Classifying by precision needs the side of a production-sized panel. Give it."
        )
    variable, panels = (
        rasters.read_variable(run, stack),
        (run.real("PANEL"), run.number("INDICATED_PANEL") or 2 * run.real("PANEL")),
    )
    said.append(
        f"Measured and indicated need the contained {variable} within ±{run.real('PRECISION'):g}% "
        f"at {run.real('CONFIDENCE'):g}% confidence, in panels of {figure(panels[0])} and "
        f"{length_text(panels[1], stack.grid.meters)}."
    )
    deposit = deposits.read_deposit(run, stack, variable, relative=True)
    shares = run.real("PRECISION") / 100, run.real("CONFIDENCE") / 100
    return rules.by_precision(
        deposit, variable, panels, run.number("PANEL_HEIGHT"), *shares, run.progress.span(0.4, 0.9)
    )


def _write_polygons(
    run: Run, grid: Grid, classes: np.ndarray, crs: QgsCoordinateReferenceSystem
) -> None:
    rows = [
        (code, elevation, shape)
        for elevation, level in zip(
            grid.axes()[2], run.progress.muted().each(slices(grid.size, grid.plane))
        )
        for code, shape in outlines(memory_raster(grid, classes[level])).items()
    ]
    codes, elevations, shapes = zip(*rows)
    columns = {
        "class": [rules.CLASS_NAMES[code] for code in codes],
        "code": codes,
        "area": [shape.area() for shape in shapes],
    }
    write_layer(
        run,
        "POLYGONS",
        columns if grid.dz is None else {**columns, "elevation": elevations},
        (QgsWkbTypes.Type.MultiPolygon, shapes),
        crs,
    )
