"""The Z of points, which formats fill with zero where there is none."""

from __future__ import annotations

import numpy as np

from ..core.progress import Progress
from ..core.wording import counted
from .coordinates import converting, without_placeholders
from .names import named_columns
from .table import Table
from .units import LENGTH, size_in_name


def true_elevations(
    table: Table, z: np.ndarray, meters: float | None, progress: Progress
) -> np.ndarray:
    """The (rows,) Z of a layer's points, corrected by a column of elevations if it has one.

    meters is the unit of its CRS. A placeholder becomes NaN.
    """
    known = np.isfinite(z)
    if not known.any():
        return z
    for field in named_columns("z", table.header):
        own, zero = table.numbers(field), z == 0
        both = known & ~zero & np.isfinite(own)
        # Z is a copy of the column, or else is zero throughout.
        is_copy = both.any() and np.allclose(z[both], own[both], rtol=0, atol=1e-3)
        if is_copy or (zero[known].all() and np.nan_to_num(own).any()):
            filled = int(np.count_nonzero(np.nan_to_num(own[zero])))
            if filled:
                progress.warn(
                    f'Z is 0 at {counted(filled, "point")} of {table.title}, so "{field}" is taken '
                    "as the elevation."
                )
            z = np.where(zero, own, z)
            if meters:
                z = z * converting(field, size_in_name(field, LENGTH), meters, progress)
            break
    points = np.column_stack([np.full((len(z), 2), np.nan), z])
    return without_placeholders(points, table.form, table.labels, progress)[:, 2]
