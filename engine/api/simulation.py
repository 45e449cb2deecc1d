"""The main job for people who work with DataFrames."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..composition.preparation import Preparation, prepare_composition
from ..core.compute import DEFAULT_COMPUTE, Compute
from ..core.errors import InputError
from ..core.progress import QUIET, Progress
from ..covariance.modelfile import models_from_document
from ..kriging.search import Search
from ..population.modeling import Modeling, model_populations
from ..simulation.job import Simulation
from ..simulation.sequential import DEFAULT_SEED, SimulationOptions
from ..space.grid import Grid, grid_around
from ..space.samples import Samples
from ..space.stack import ArrayStack, Stack, Stream
from ..tables.ledger import Ledger


def simulate_compositions(
    frame: Any,
    parts: Sequence[str],
    coordinates: Sequence[str] = ("x", "y"),
    *,
    grid: Grid | None = None,
    cell_size: float | None = None,
    block_height: float | None = None,
    total: float | None = None,
    sbp: str = "",
    transform: str = "normal_scores",
    model: dict[str, Any] | None = None,
    realizations: int = 100,
    neighbors: int = 24,
    seed: int = DEFAULT_SEED,
    compute: Compute = DEFAULT_COMPUTE,
    progress: Progress = QUIET,
) -> ArrayStack:
    """Realizations of the parts, in memory: ``.values()`` is (realizations, parts, cells).

    coordinates names two columns, or three together with a block_height, in a projected system.
    model is the content of a model file. What was assumed goes to the ``codasim`` logger.
    """
    points, values = _columns(frame, coordinates), _columns(frame, parts)
    ledger = Ledger([f"row {label}" for label in frame.index])
    ledger.leave_out(~np.isfinite(points).all(axis=1), "no coordinates")
    prepared = prepare_composition(values, parts, Preparation(total), ledger, progress)
    ledger.tell(progress)
    kept = ledger.kept
    samples = Samples(points[kept], prepared.values[kept], prepared.names, prepared.total)
    models = None if model is None else models_from_document(model)
    populations = model_populations(
        samples, Modeling(transform, models, sbp), progress.span(0, 0.2)
    )
    options = SimulationOptions(realizations, seed, Search(neighbors))
    grid = grid or grid_around(samples.coordinates, cell_size, block_height)
    return Simulation(populations, grid, options).stream(compute, progress.span(0.2, 1)).collect()


def to_frame(result: Stack | Stream, case: int | str | None = None) -> Any:
    """One realization (from 1) or statistic, by default the first, with a row for each cell."""
    import pandas as pd

    stack = result.collect() if isinstance(result, Stream) else result
    values = stack.values([case or stack.cases[0]])[0].T
    columns = [*"xyz"[: stack.grid.dimensions], *stack.variables]
    table = np.column_stack([stack.grid.centers(), values])
    return pd.DataFrame(table[~np.isnan(values).all(axis=1)], columns=columns)


def _columns(frame: Any, names: Sequence[str]) -> np.ndarray:
    columns = []
    for name in names:
        if name not in frame.columns:
            raise InputError(f'The table has no column "{name}".')
        try:
            columns.append(frame[name].to_numpy(dtype=float, na_value=np.nan))
        except (TypeError, ValueError):
            raise InputError(f'Column "{name}" holds text. Convert it to numbers first.') from None
    return np.column_stack(columns)
