"""From intercepts to the thickness of each seam, and of the waste between them, at the holes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core.errors import InputError
from ..core.progress import QUIET, Progress
from ..core.wording import counted, listed
from ..drillholes.attitude import Planes, nearby_mean
from ..drillholes.sequence import typical_heights
from ..space.samples import Samples, merge_coincident, places

_NEAR_TOP = 0.15  # of the seam's greatest thickness
_MOST_ABOVE = 0.02


@dataclass(frozen=True, eq=False)
class Picks:
    """Where the holes meet the seams, which run from the top down.

    places is (seams, holes, 2). roofs and thickness are (seams, holes), with NaN for unknown.
    """

    seams: Sequence[str]
    holes: Sequence[str]
    places: np.ndarray
    roofs: np.ndarray
    thickness: np.ndarray
    #: The waste between its plies, which is not in its thickness.
    partings: np.ndarray
    meters: float | None

    def planes(self) -> list[Planes]:
        """Of each seam's roof."""
        return [
            Planes(np.column_stack([where, roofs])[~np.isnan(roofs)])
            for where, roofs in zip(self.places, self.roofs)
        ]

    def samples(self, seam: int, values: np.ndarray, name: str) -> Samples:
        """The known ones of (holes,) values, where the holes meet that seam."""
        known = ~np.isnan(values)
        found = Samples(self.places[seam, known], values[known, None], (name,), meters=self.meters)
        return merge_coincident(found, QUIET.muted())


def picks_of(
    rows: Samples,
    floors: np.ndarray,
    order: np.ndarray | None,
    names: Sequence[str],
    progress: Progress,
) -> Picks:
    """rows have a thickness and a roof, their seam as the domain, and their hole.

    floors may be NaN. order is each row's place in the sequence, if the table has that. names are
    those of the holes.
    """
    labels = np.asarray(rows.domains)
    keys = rows.holes if rows.holes is not None else places(rows.coordinates)[1]
    _, first, columns = np.unique(keys, return_index=True, return_inverse=True)
    seams, lines = np.unique(labels, return_inverse=True)
    cells, counts = np.unique(lines * len(first) + columns, return_counts=True)
    for cell in cells[counts > 1][:1]:
        seam, hole = divmod(int(cell), len(first))
        raise InputError(
            f'"{seams[seam]}" has several rows in {names[first[hole]]}. Give it one in each '
            'hole, as "Composite by seam" does.'
        )
    table = np.full((len(seams), len(first), 5), np.nan)
    table[lines, columns] = np.hstack([rows.coordinates, rows.values[:, :2], floors[:, None]])
    if (table[..., 2] < 0).any():
        seam, hole = np.argwhere(table[..., 2] < 0)[0]
        raise InputError(
            f'The thickness of "{seams[seam]}" is negative in {names[first[hole]]}. Correct it.'
        )
    usable = np.flatnonzero(
        (np.nan_to_num(table[..., 2]) > 0).any(axis=1) & ~np.isnan(table[..., 3]).all(axis=1)
    )
    if len(usable) < len(seams):
        lost = listed(np.delete(seams, usable).tolist())
        if not len(usable):
            raise InputError("No seam has both a thickness and a roof. Check those fields.")
        progress.warn(f"No hole gives both a thickness and a roof of {lost}, which is left out.")
    if order is None or np.isnan(order).any():
        ranks = -typical_heights(table[usable, :, 3])
    else:
        ranks = (np.bincount(lines, order) / np.bincount(lines))[usable]
    usable = usable[np.argsort(ranks, kind="stable")]
    table, holes = table[usable], [names[row] for row in first]
    where = np.where(np.isnan(table[..., :2]), rows.coordinates[first], table[..., :2])
    thickness, roofs, floors = np.moveaxis(table[..., 2:], 2, 0)
    partings = np.nan_to_num(roofs - floors - thickness).clip(0).round(4) + 0 * thickness
    return Picks(seams[usable].tolist(), holes, where, roofs, thickness, partings, rows.meters)


def interburdens(picks: Picks, progress: Progress) -> np.ndarray:
    """(seams - 1, holes): the waste below each seam, where a hole shows it.

    The waste around a seam that has pinched out is divided as in the nearest holes.
    """
    count, thickness = len(picks.seams), picks.thickness + picks.partings
    planes = picks.planes()
    found, spanning, crossed = np.full((count - 1, len(picks.holes)), np.nan), [], []
    for hole, roofs in enumerate(progress.muted().each(list(picks.roofs.T))):
        known = np.flatnonzero(~np.isnan(roofs))
        for upper, lower in zip(known, known[1:]):
            here, there = picks.places[[upper, lower], hole]
            shift = planes[lower].at(there)[1] @ (here - there) if (here != there).any() else 0
            waste = roofs[upper] - roofs[lower] - shift - thickness[upper:lower, hole].sum()
            if roofs[upper] < roofs[lower] + shift:
                crossed.append(picks.holes[hole])
            elif lower == upper + 1:
                found[upper, hole] = np.maximum(waste, 0)
            elif not np.isnan(waste):
                spanning.append((hole, upper, lower, max(waste, 0)))
    if crossed:
        progress.warn(
            f"The seams are out of order in {listed(dict.fromkeys(crossed))}. The waste between "
            "them counts as unknown there, so the stack does not meet all of their roofs."
        )
    direct = found.copy()
    for hole, upper, lower, waste in spanning:
        usual = np.array(
            [
                nearby_mean(picks.places[one], direct[one], picks.places[one, hole])
                for one in range(upper, lower)
            ]
        )
        if np.isnan(usual).any():
            usual = np.where(
                np.isnan(usual), max(waste - np.nansum(usual), 0) / np.isnan(usual).sum(), usual
            )
        found[upper:lower, hole] = waste * (usual + 1e-9) / (usual + 1e-9).sum()
    for upper in np.flatnonzero(np.isnan(found).all(axis=1)):
        progress.warn(
            f'No hole has both "{picks.seams[upper]}" and "{picks.seams[upper + 1]}". The waste '
            "between them is a guess from the planes of their roofs."
        )
        for hole in np.flatnonzero(~np.isnan(picks.roofs[upper] + thickness[upper])):
            below = planes[upper + 1].at(picks.places[upper, hole])[0]
            found[upper, hole] = max(picks.roofs[upper, hole] - thickness[upper, hole] - below, 0)
    return found


def without_weathered(picks: Picks, tops: np.ndarray, progress: Progress) -> Picks:
    """Where a seam reaches up to the (seams, holes) tops, a hole shows only what is left of it.

    The stack is cut there too, so taking that for the thickness would remove the coal twice.
    """
    is_above = (picks.roofs - picks.thickness - picks.partings > tops) & (picks.thickness > 0)
    if is_above.sum() > _MOST_ABOVE * (picks.thickness > 0).sum():
        progress.warn(
            f"{counted(int(is_above.sum()), 'intercept')} lie wholly above the terrain or the base "
            "of weathering, and that coal is cut away "
            f"({listed(np.array(picks.holes)[is_above.any(axis=0)], 6)}). If it is not "
            "weathered, check their unit and datum."
        )
    roofs, thickness, count = picks.roofs.copy(), picks.thickness.copy(), 0
    for own, sizes, where, top, plane in zip(roofs, thickness, picks.places, tops, picks.planes()):
        levels = np.where(np.isnan(own), [plane.at(one)[0] for one in where], own)
        is_cut = (levels > top - _NEAR_TOP * np.nanmax(sizes)) & ~np.isnan(sizes)
        if (~is_cut & (sizes > 0) & ~np.isnan(own)).any():
            own[is_cut] = sizes[is_cut] = np.nan
            count += int(is_cut.sum())
    if count:
        progress.note(
            f"{counted(count, 'intercept')} at the ground or the base of weathering may have lost "
            "coal, and count as unknown."
        )
    return replace(picks, roofs=roofs, thickness=thickness, partings=picks.partings + 0 * thickness)
