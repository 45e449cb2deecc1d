"""Refusing a grid that is too large, with a cell size that is not."""

from __future__ import annotations

import math

from ..core.compute import GIGABYTE
from ..core.errors import InputError
from ..core.wording import round_number
from ..tables.units import length_text
from .grid import Grid

MOST_CELLS = 2_000_000_000  # cells are numbered with 32-bit integers


def refuse_oversize(grid: Grid, most_cells: float, reason: str, remedy: str = "") -> None:
    """Raise, naming a cell size that fits, when the grid has more cells than can be handled."""
    if grid.size <= most_cells:
        return
    workable = round_number(1.02 * grid.dx * math.sqrt(grid.size / max(most_cells, 1)))
    raise InputError(
        f"The grid would have {grid.size:,} cells ({grid.describe()}), {reason}. "
        f"Use a cell size of {length_text(workable, grid.meters)} or more, or a smaller "
        f"extent{remedy}."
    )


def most_cells_in(memory: int, each: float) -> float:
    """each is the bytes that are held for a cell, if any."""
    return min(memory / each, MOST_CELLS) if each else MOST_CELLS


def require_memory(grid: Grid, each: float, memory: int, purpose: str = "") -> None:
    most = most_cells_in(memory, each)
    if most == MOST_CELLS:
        refuse_oversize(grid, most, "more than can be numbered")
    reason = f"too many for the memory budget of {memory / GIGABYTE:g} GB{purpose}"
    refuse_oversize(grid, most, reason, ", or raise the budget in the settings")
