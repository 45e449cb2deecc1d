"""The domain of each cell or point: from a map, from solids, or from the samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..core.compute import Compute
from ..core.counting import slices
from ..core.progress import Progress
from ..core.wording import listed
from ..simulation.options import SimulationOptions
from ..simulation.sites import held_samples
from ..space.grid import Grid
from ..space.oversize import require_memory
from ..space.percell import PerCell
from ..space.samples import Samples
from ..space.setting import Setting
from ..space.windows import count_in
from ..space.zones import PACKED, Zones, packed, zones_of
from ..tables.names import matching_key
from .given import Geology
from .shapes import Shapes

_NOTABLE_GAP = 0.15


def _spellings(samples: Samples) -> list[str]:
    return [] if samples.domains is None else np.unique(samples.domains).tolist()


def _names_solids(spellings: Sequence[str], geology: Geology) -> bool:
    return bool(
        {matching_key(one.name) for one in geology.solids} & set(map(matching_key, spellings))
    )


def _mapped(
    where: Grid | np.ndarray, samples: Samples, geology: Geology, progress: Progress
) -> Zones | None:
    """From a map or from solids, if either gives the samples' domains."""
    spellings = _spellings(samples)
    if geology.domain_map is not None:
        zones = geology.domain_map(where, spellings)
        if (zones.codes < 0).any():
            progress.note(
                f"{(zones.codes < 0).mean():.1%} of the area is in no domain and gets no result."
            )
        return zones
    if not _names_solids(spellings, geology):
        if geology.solids:
            progress.warn(
                f"No solid ({listed(one.name for one in geology.solids)}) is named like a domain "
                f"({listed(spellings)}), so the solids only limit the result."
            )
        return None
    solids = where.zones if isinstance(where, Grid) else None
    codes = geology.solid_at(np.asarray(where)) if solids is None else solids.codes
    return zones_of([one.name for one in geology.solids], codes, spellings)


def zones_of_points(
    points: np.ndarray,
    setting: Setting,
    samples: Samples,
    geology: Geology,
    compute: Compute,
    progress: Progress,
) -> Zones:
    zones = _mapped(points, samples, geology, progress)
    if zones is not None:
        return zones
    shapes = Shapes(samples, compute, progress.span(0, 0.5))
    chances = shapes.chances(setting.flattened(points), progress.span(0.5, 1))
    return Zones(shapes.names, chances.argmax(axis=0), chances)


def zones_of_grid(
    grid: Grid,
    setting: Setting,
    samples: Samples,
    geology: Geology,
    options: SimulationOptions | None,
    compute: Compute,
    progress: Progress,
) -> Zones:
    """options are those of a simulation, which may draw the boundaries."""
    zones = _mapped(grid, samples, geology, progress)
    if zones is not None:
        if geology.draws_boundaries:
            progress.warn("The domains are given by a map or by solids, so none are drawn.")
        return zones
    shapes = Shapes(samples, compute, progress.span(0, 0.4))
    each = 2 * len(shapes.names)
    require_memory(grid, each, compute.memory, " where the samples give the domains' shapes")
    chances = np.zeros((len(shapes.names), grid.size), np.uint8)
    codes = PerCell(grid.size, np.int16, -1)
    held, holders = held_samples(samples.flattened(), grid, setting)
    own = np.searchsorted(shapes.names, np.asarray(samples.domains)[held])
    count = options.realizations if options and geology.draws_boundaries else 0
    drawn: dict[int, list[bytes]] = {number: [] for number in range(1, count + 1)}
    for run in progress.span(0.4, 1).each(slices(grid.size, PACKED)):
        active = grid.active_in(run)
        cells = run.start + active
        points = setting.take(cells).flattened(grid.centers(cells))
        chances[:, cells] = shapes.chances(points, progress.muted())
        here = (holders >= run.start) & (holders < run.stop)
        chances[:, holders[here]] = 100 * np.eye(len(chances), dtype=np.uint8)[:, own[here]]
        codes[cells] = chances[:, cells].argmax(axis=0)
        if options and count:
            found = np.full((count, run.stop - run.start), -1, np.int8)
            found[:, active] = shapes.drawn(points, chances[:, cells], count, options.seed)
            for runs, one in zip(drawn.values(), packed(found)):
                runs.append(one)
    zones = Zones(shapes.names, codes.gathered(), chances)
    _tell(zones, grid, bool(count), options is not None, progress)
    return replace(zones, drawn=drawn)


def _tell(zones: Zones, grid: Grid, is_drawn: bool, can_draw: bool, progress: Progress) -> None:
    if is_drawn:
        progress.note("Each realization draws its own boundaries between the domains.")
        return
    progress.note("Each cell is in its likeliest domain, and that boundary is taken as known.")
    volumes, gaps, numbers = np.zeros((2, len(zones.names))), [], np.arange(len(zones.names))
    for window in grid.patches(PACKED):
        weights = np.ones(count_in(window)) if grid.fraction is None else grid.fraction[window]
        shares = np.asarray(zones.chances)[:, window] / 100, zones.codes[window] == numbers[:, None]
        volumes += np.array(shares) @ weights
    for name, expected, mapped in zip(zones.names, *volumes):
        gap = mapped / max(expected, 1e-9) - 1
        if abs(gap) > _NOTABLE_GAP and expected > 0.01 * grid.active_count:
            gaps.append(f'"{name}" {gap:+.0%}')
    if gaps:
        progress.warn(
            "The map of the likeliest domain favors large ones. Its volumes differ from those that "
            f"the probabilities give: {listed(gaps)}. For tonnes, "
            f"{'let' if can_draw else 'simulate, and let'} each realization draw its boundaries."
        )
