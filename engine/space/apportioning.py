"""Giving blocks that several domains share to one each, so that all keep their volume."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ..core.progress import Progress
from ..core.wording import listed
from .percell import PerCell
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
    """filled is each block's whole fraction, and 0 where it has no result."""
    blocks = Apportioning(names, len(filled))
    blocks.add(shares, filled[united(shares)[0]])
    return blocks.zones(progress)


class Apportioning:
    """Takes the blocks of a grid in parts that do not overlap."""

    def __init__(self, names: Sequence[str], size: int) -> None:
        self._names, self._codes = names, PerCell(size, np.int16, -1)
        self._wanted, self._given = np.zeros((2, len(names)))

    def add(self, shares: Sequence[Share], filled: np.ndarray) -> None:
        """filled is the whole fraction of each block that any reaches.

        Taking the domain with most of a block would lose a thin vein, or make it a whole block
        wide. So each, from the smallest up, takes those it has most of until it has its volume.
        """
        cells, places = united(shares)
        kept = [(one.fractions > 0) & (filled[at] > 0) for one, at in zip(shares, places)]
        parts = [one.fractions[rows] for one, rows in zip(shares, kept)]
        places = [at[rows] for at, rows in zip(places, kept)]
        self._wanted += [one.sum(dtype=float) for one in parts]
        wanted = self._wanted - self._given  # with what earlier parts gave too few or too many
        codes, unclaimed = np.full(len(cells), -1, np.int16), filled.astype(np.float32)
        for code in np.argsort(self._wanted, kind="stable"):
            part, at = parts[code], places[code]
            free, own = (one[codes[at] < 0] for one in (at, part))
            claims = own / np.maximum(unclaimed[free], own)
            order = np.argsort(-(claims + 1e-3 * (cells[free] * _GOLDEN % 1)), kind="stable")
            sizes = filled[free[order]]
            is_needed = sizes.cumsum(dtype=float) - sizes / 2 < wanted[code]
            codes[free[order][is_needed | (claims[order] > 0.999)]] = code
            unclaimed[at] -= part
        for code, at in enumerate(places):  # blocks that are partly in no domain
            codes[at[codes[at] < 0]] = code
        self._codes[cells] = codes
        self._given += np.bincount(codes + 1, filled, len(wanted) + 1)[1:]

    def zones(self, progress: Progress) -> Zones:
        far = [
            f'"{name}" {given / wanted - 1:+.0%}'
            for name, wanted, given in zip(self._names, self._wanted, self._given)
            if abs(given - wanted) > _NOTABLE_GAP * wanted
        ]
        if len(self._names) > 1:
            progress.note("A block at a contact goes to one domain, so that each keeps its volume.")
        if far:
            progress.warn(
                f"The blocks are too large to keep the volume of each domain: {listed(far)}. For "
                "tonnes by domain, use smaller ones."
            )
        return Zones(self._names, self._codes.gathered())
