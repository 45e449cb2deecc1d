"""Co-simulation of compositions and of plain fields."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ..core.compute import DEFAULT_COMPUTE, Compute
from ..core.progress import Progress
from ..covariance.modelfile import is_first_release
from ..geology.settings import grid_setting
from ..kriging.search import Search
from ..population.intake import SampleTable
from ..population.modeling import Modeling
from ..simulation.job import Simulation
from ..simulation.options import DEFAULT_SEED, SimulationOptions
from ..space.grid import Grid
from ..validation.supervision import supervised
from .call import Call, is_block
from .grids import grid_for
from .result import Inputs, Result
from .samples import ModelSource, read_samples, rules_of
from .variography import Caps, modeling, populations_of

if TYPE_CHECKING:
    import pandas as pd


def simulate_compositions(
    frame: pd.DataFrame,
    parts: Sequence[str],
    coordinates: Sequence[str] = ("x", "y"),
    *,
    grid: Grid | None = None,
    cell_size: float | None = None,
    block_height: float | None = None,
    total: float | None = None,
    sbp: str = "",
    transform: str = "automatic",
    model: ModelSource = None,
    realizations: int = 100,
    neighbors: int = 24,
    seed: int = DEFAULT_SEED,
    compute: Compute = DEFAULT_COMPUTE,
    progress: Progress | None = None,
    boundary: object = None,
    max_distance: float | None = None,
    caps: Caps = "",
    support: str = "point",
    parameter_uncertainty: bool = True,
    **rules: Any,
) -> Result:
    """Equally likely maps of the parts of a whole, which add up in every cell.

    Args:
        frame: The samples, a row each. Text such as "12,5" and "<0.01" is understood.
        parts: The columns that are parts of one whole.
        coordinates: Two columns, or three for 3D, in one projected length unit, z upward.
        grid: A Grid, instead of one around the samples or the boundary.
        cell_size: In the unit of the coordinates. By default up to about 40,000 cells.
        block_height: Makes a block model; it goes with three coordinates.
        total: What the parts are parts of, 100 for %. By default detected.
        sbp: The partition, as in "-1,1,1;0,-1,1". By default principal balances.
        transform: "automatic", "normal_scores", "ppmt" or "none". A model brings its own.
        model: From fit_model or a result, or a model file or its content. By default fitted.
        realizations: How many equally likely maps to draw.
        neighbors: Locations in each neighborhood.
        seed: The same seed gives the same realizations.
        compute: The back end, threads, memory and cluster. It changes no result.
        progress: A Progress, instead of the bar and the ``codasim`` logger.
        boundary: Polygons in the samples' coordinates, as a GeoJSON file or dict, a shapely shape,
            or (n, 2) vertices. Cells whose center is outside get NaN.
        max_distance: Cells farther than this from every sample get NaN.
        caps: Top cuts, as "Cu=5; Ag=300" or a dict, each in the unit of its column.
        support: "point", or "block" for the mean of 16 to 27 points within each cell.
        parameter_uncertainty: Give each realization its own histogram, mean and variogram, unless
            the model describes none.
        **rules: How rows are read, and domains, trends and solids: see DataRules and GeologyRules.

    Returns:
        A Result whose ``values()`` is (realizations, parts, cells), in the unit of the total. If
        the parts fall short of the total, the last one is "rest".

    >>> holes = read_table("examples/onupi/samples.csv")
    >>> parts = ["moisture", "ash", "fixed_carbon", "volatile"]
    >>> result = simulate_compositions(holes, parts, cell_size=100, realizations=3)
    >>> bool(abs(result.values().sum(axis=1) - 100).max() < 0.001)
    True
    """
    with Call("simulate_compositions", locals()) as call:
        how = rules_of(rules, model)
        source = read_samples(call, frame, parts, coordinates, how, True, total)
        where = grid_for(
            call, source, grid, cell_size, block_height, boundary, max_distance, compute
        )
        options = SimulationOptions(realizations, seed, Search(neighbors))
        return _simulate(
            call,
            source,
            modeling(call, source, model, transform, sbp, how, caps, parameter_uncertainty),
            where,
            options,
            support,
            compute,
        )


def cosimulate(
    frame: pd.DataFrame,
    fields: str | Sequence[str],
    coordinates: Sequence[str] = ("x", "y"),
    *,
    grid: Grid | None = None,
    cell_size: float | None = None,
    block_height: float | None = None,
    boundary: object = None,
    max_distance: float | None = None,
    transform: str = "automatic",
    model: ModelSource = None,
    realizations: int = 100,
    neighbors: int = 24,
    seed: int = DEFAULT_SEED,
    compute: Compute = DEFAULT_COMPUTE,
    progress: Progress | None = None,
    caps: Caps = "",
    support: str = "point",
    parameter_uncertainty: bool = True,
    **rules: Any,
) -> Result:
    """Equally likely maps of any fields, such as thickness, by sequential Gaussian co-simulation.

    Args:
        frame: The samples, a row each. Text such as "12,5" and "<0.01" is understood.
        fields: One or more numeric columns, which may be empty in some rows.
        coordinates: Two columns, or three for 3D, in one projected length unit, z upward.
        grid: A Grid, instead of one around the samples or the boundary.
        cell_size: In the unit of the coordinates. By default up to about 40,000 cells.
        block_height: Makes a block model; it goes with three coordinates.
        boundary: Polygons in the samples' coordinates, as a GeoJSON file or dict, a shapely shape,
            or (n, 2) vertices. Cells whose center is outside get NaN.
        max_distance: Cells farther than this from every sample get NaN.
        transform: "automatic", "normal_scores", "ppmt" or "none". A model brings its own.
        model: From fit_model or a result, or a model file or its content. By default fitted.
        realizations: How many equally likely maps to draw.
        neighbors: Locations in each neighborhood.
        seed: The same seed gives the same realizations.
        compute: The back end, threads, memory and cluster. It changes no result.
        progress: A Progress, instead of the bar and the ``codasim`` logger.
        caps: Top cuts, as "Cu=5; Ag=300" or a dict, each in the unit of its column.
        support: "point", or "block" for the mean of 16 to 27 points within each cell.
        parameter_uncertainty: Give each realization its own histogram, mean and variogram, unless
            the model describes none.
        **rules: How rows are read, and domains, trends and solids: see DataRules and GeologyRules.

    Returns:
        A Result whose ``values()`` is (realizations, fields, cells), in the fields' own units.

    >>> holes = read_table("examples/onupi/samples.csv")
    >>> cosimulate(holes, "thickness", cell_size=100, realizations=3).variables
    ['thickness']
    """
    with Call("cosimulate", locals()) as call:
        how = rules_of(rules, model)
        source = read_samples(call, frame, fields, coordinates, how, False)
        where = grid_for(
            call, source, grid, cell_size, block_height, boundary, max_distance, compute
        )
        options = SimulationOptions(realizations, seed, Search(neighbors))
        return _simulate(
            call,
            source,
            modeling(call, source, model, transform, "", how, caps, parameter_uncertainty),
            where,
            options,
            support,
            compute,
        )


def _simulate(
    call: Call,
    source: SampleTable,
    how: Modeling,
    grid: Grid,
    options: SimulationOptions,
    support: str,
    compute: Compute,
) -> Result:
    populations = populations_of(call, source, how, 0.2)
    grid, setting = grid_setting(
        grid,
        source.samples,
        call.geology,
        compute,
        call.progress.span(0.2, 0.3),
        options,
        is_first_release(how.models),
        is_block(support),
    )
    job = Simulation(populations, grid, options, setting, block_averages=is_block(support))
    stream = supervised(job, call.record, compute, call.progress.span(0.3, 1))
    values = stream.collect()
    record = call.finished().for_bands(stream.bands, stream)
    return Result(values, record, source.table.name, Inputs(source, populations))
