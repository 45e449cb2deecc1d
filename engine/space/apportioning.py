"""Giving blocks that several domains share to one each, so that all keep their volume."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ..core.progress import Progress
from ..core.wording import listed
from .zones import Zones

_NOTABLE_GAP = 0.02
_GOLDEN = 0.6180339887  # its multiples spread tied blocks evenly


@dataclass(frozen=True, eq=False)
class Share:
    """The blocks that a domain reaches, in ascending order, and its fraction of each."""

    cells: np.ndarray
    fractions: np.ndarray

    def of(self, cells: np.ndarray) -> np.ndarray:
        places = np.searchsorted(self.cells, cells)
        is_own = np.append(self.cells, -1)[places] == cells
        return np.append(self.fractions, 0)[places] * is_own


def share_of(fractions: np.ndarray) -> Share:
    """From a fraction for each cell."""
    cells = np.flatnonzero(fractions > 0)
    return Share(cells, fractions[cells])


def united(shares: Sequence[Share]) -> tuple[np.ndarray, list[np.ndarray]]:
    """The blocks that any reaches, and where those of each are among them."""
    cells = reduce(np.union1d, [one.cells for one in shares])
    return cells, [np.searchsorted(cells, one.cells) for one in shares]


def apportioned(
    names: Sequence[str], shares: Sequence[Share], filled: np.ndarray, progress: Progress
) -> Zones:
    """filled is each block's whole fraction, and 0 where it has no result.

    Taking the domain with most of a block would lose a thin vein, or make it a whole block wide.
    So each, from the smallest up, takes the blocks that it has most of until it has its volume.
    """
    kept = [(one.fractions > 0) & (filled[one.cells] > 0) for one in shares]
    shares = [Share(one.cells[rows], one.fractions[rows]) for one, rows in zip(shares, kept)]
    wanted = [one.fractions.sum(dtype=float) for one in shares]
    (cells, places), everywhere = united(shares), np.full(len(filled), -1, np.int16)
    codes, filled = everywhere[cells], filled[cells]
    unclaimed = filled.astype(np.float32)
    for code in np.argsort(wanted, kind="stable"):
        share, at = shares[code], places[code]
        free, own = (one[codes[at] < 0] for one in (at, share.fractions))
        claims = own / np.maximum(unclaimed[free], own)
        order = np.argsort(-(claims + 1e-3 * (cells[free] * _GOLDEN % 1)), kind="stable")
        sizes = filled[free[order]]
        is_taken = (sizes.cumsum(dtype=float) - sizes / 2 < wanted[code]) | (claims[order] > 0.999)
        codes[free[order][is_taken]] = code
        unclaimed[at] -= share.fractions
    for code, at in enumerate(places):  # blocks that are partly in no domain
        codes[at[codes[at] < 0]] = code
    everywhere[cells] = codes
    gaps = {
        name: filled[codes == code].sum(dtype=float) / volume - 1
        for code, (name, volume) in enumerate(zip(names, wanted))
        if volume
    }
    far = [f'"{name}" {gap:+.0%}' for name, gap in gaps.items() if abs(gap) > _NOTABLE_GAP]
    if len(names) > 1:
        progress.note("A block at a contact goes to one domain, so that each keeps its volume.")
    if far:
        progress.warn(
            f"The blocks are too large to keep the volume of each domain: {listed(far)}. For "
            "tonnes by domain, use smaller ones."
        )
    return Zones(names, everywhere)
