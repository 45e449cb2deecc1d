from __future__ import annotations

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ...engine.planning.blends import (
    Ground,
    assess,
    contract_of,
    levels_between,
    main_variable,
    pit_of,
)
from ...engine.resources.pairing import Pairing
from ...reports.planning import risk_report
from ..base import Algorithm
from ..framework import parameters as p
from ..framework.run import Run
from ..inputs import deposits, rasters
from ..inputs.polygons import columns_in, read_shapes
from ..outputs.reports import write_report
from ..outputs.vectors import write_layer


class BlendRisk(Algorithm):
    identifier = "blendrisk"
    title = "Contract risk"
    summary = """
        Blends each polygon by mass in every realization, and gives the probability that it meets
        all limits together, the limit that fails most often, and the expected penalty.

        The limits apply to the blend, not to single cells. Polygons may overlap.
    """

    def parameters(self) -> list[p.Parameter]:
        return [
            *rasters.stack_input(),
            p.source("POLYGONS", "Polygons", "Panels, years or pits.", p.POLYGONS),
            p.field(
                "POLYGON_FIELD",
                "Field that names them",
                "Polygons with the same name are one blend. Empty: each is its own.",
                "POLYGONS",
            ),
            p.string(
                "CONDITIONS",
                "Limits of the contract",
                "Split by semicolons, as in ash <= 12; cv >= 5000; SiO2 / Al2O3 < 2.",
                optional=False,
            ),
            p.string(
                "PENALTIES",
                "Penalties",
                "One for each limit, in order: the amount for each tonne and each unit beyond it.",
            ),
            p.string(
                "ORE",
                "Mine only where",
                "Conditions on each cell, such as a cut-off. Empty: every cell goes into the "
                "blend.",
            ),
            *deposits.loose_mass_parameters(),
            *p.advanced(
                p.number(
                    "Z_MIN", "Lowest elevation (3D)", "Empty: the bottom of the model.", least=None
                ),
                p.number("Z_MAX", "Highest elevation (3D)", "Empty: its top.", least=None),
                deposits.overburden_parameter(),
                p.raster("ROOF", "Roof raster", "For conditions on a seam's elevation.", True),
            ),
            p.layer_output(
                "OUTPUT",
                "Risk by polygon",
                "With probability, weakest and penalty, and for limit 1 fails1, blend1_mean "
                "and so on.",
                p.POLYGONS,
            ),
            p.report(),
        ]

    def execute(self, run: Run) -> None:
        stack, progress, rates = rasters.open_stack(run), run.progress, run.numbers("PENALTIES")
        variable = main_variable(run.text("CONDITIONS"), stack.variables)
        deposit = deposits.read_loose_deposit(run, stack, variable, bool(rates))
        contract = contract_of(run.text("CONDITIONS"), rates, deposit, progress)
        surfaces = deposits.read_surfaces(run, stack, deposit, Pairing(stack, progress))
        pit = pit_of(deposit, run.text("ORE"), surfaces, progress)
        named: dict[str, list[QgsGeometry]] = {}
        for name, shape in read_shapes(run, "POLYGONS", stack.crs, run.field("POLYGON_FIELD")):
            named.setdefault(name, []).extend(shape.asGeometryCollection())
        shapes = [QgsGeometry.collectGeometry(own) for own in named.values()]
        pieces = [
            Ground(name, columns_in(named[name], stack.grid), shape.area())
            for name, shape in progress.span(0, 0.1).each(list(zip(named, shapes)))
        ]
        levels = levels_between(stack.grid, run.number("Z_MIN"), run.number("Z_MAX"))
        risk = assess(pit, contract, pieces, levels, progress.span(0.1, 0.9))
        columns = {"name": np.array(list(named), object), **risk.columns()}
        write_layer(run, "OUTPUT", columns, (QgsWkbTypes.Type.MultiPolygon, shapes), stack.crs)
        if run.destination("REPORT"):
            write_report(run, risk_report(list(named), risk, progress))
