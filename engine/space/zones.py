"""Which domain each cell or point belongs to."""

from __future__ import annotations

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..core.counting import slices
from ..core.errors import InputError
from ..core.progress import Progress
from ..core.wording import listed
from ..tables.names import label_text, matching_key
from .percell import changed, gathered
from .windows import Window, cells_in, in_window

DOMAIN, UNCODED = "domain", "uncoded"
#: Drawn domains are packed in runs of this many places, so that a window unpacks only its own.
PACKED = 65_536


@dataclass(frozen=True, eq=False)
class Zones:
    """The domain of each place.

    codes holds a position in names, or -1, for each point, cell or column of cells.
    """

    names: Sequence[str]
    codes: np.ndarray
    #: (names, places) probabilities in percent, where the shapes come from the samples.
    chances: np.ndarray | None = None
    #: By the number of a realization, the codes that it drew for itself, packed.
    drawn: Mapping[int, Sequence[bytes]] = field(default_factory=dict)

    def numbers(self, domains: Sequence[str]) -> list[int]:
        return [number for number, name in enumerate(self.names) if name in domains]

    def codes_of(self, labels: Sequence[str] | np.ndarray) -> np.ndarray:
        """For domains as a table spells them; -1 for one that is not here."""
        known = {matching_key(name): code for code, name in enumerate(self.names)}
        return np.array([known.get(matching_key(one or UNCODED), -1) for one in labels], int)

    def of(self, domains: Sequence[str]) -> np.ndarray:
        """Which places are in one of those domains, or can be in some realization."""
        if self.drawn and self.chances is not None:
            numbers, size = self.numbers(domains), self.chances.shape[1]
            can = (
                (one, self.chances[numbers, one].sum(axis=0) > 0) for one in slices(size, PACKED)
            )
            return gathered(size, bool, can)
        return self.likeliest(domains)

    def likeliest(self, domains: Sequence[str]) -> np.ndarray:
        return changed(self.codes, lambda codes: np.isin(codes, self.numbers(domains)))

    @property
    def mapped(self) -> list[str]:
        """The domains that some place has."""
        return [name for name in self.names if self.of([name]).any()]

    def within(self, window: Window, case: int | str = "") -> np.ndarray:
        """The codes of some cells, as that realization has them."""
        if not isinstance(case, int) or case not in self.drawn:
            return in_window(self.codes, window)
        cells = cells_in(window)
        first = int(cells[0]) // PACKED
        runs = self.drawn[case][first : int(cells[-1]) // PACKED + 1]
        codes = np.frombuffer(b"".join(map(zlib.decompress, runs)), np.int8)
        return codes[cells - first * PACKED]

    def take(self, cells: np.ndarray) -> Zones:
        """Of some ascending cells alone."""
        chances = None if self.chances is None else self.chances[:, cells % self.chances.shape[1]]
        drawn = {
            case: [packed(codes[None, part])[0] for part in slices(len(cells), PACKED)]
            for case, codes in ((case, self.within(cells, case)) for case in self.drawn)
        }
        return Zones(self.names, in_window(self.codes, cells), chances, drawn)


def zones_of(labels: Sequence[str], codes: np.ndarray, spellings: Sequence[str]) -> Zones:
    """From positions among labels, which may repeat, with names spelled as the samples do."""
    spelled = {matching_key(name): name for name in spellings}
    names, merged = np.unique(
        [spelled.get(matching_key(one), one) for one in labels], return_inverse=True
    )
    table = np.append(merged, -1).astype(np.int16)
    return Zones(names.tolist(), changed(codes, table.__getitem__))


def zones_from_values(values: np.ndarray, spellings: Sequence[str]) -> Zones:
    """From a number or a text for each place; NaN or empty is in no domain."""
    distinct, codes = np.unique(values, return_inverse=True)
    labels = np.array([label_text(value) for value in distinct.tolist()], object)
    positions = np.where(labels != "", np.cumsum(labels != "") - 1, -1)
    return zones_of(labels[labels != ""].tolist(), positions[codes.ravel()], spellings)


def check_zones(zones: Zones | None, domains: Sequence[str], progress: Progress) -> None:
    """Say where the domains of the samples and those of the map do not match."""
    if zones is None:
        if domains:
            raise InputError("The samples have domains, and the places to estimate have none.")
        return
    mapped = zones.mapped
    if not set(mapped) & set(domains):
        raise InputError(
            f"The samples' domains ({listed(domains)}) match none on the map ({listed(mapped)}). "
            "Use the same names or codes in both."
        )
    if set(mapped) - set(domains):
        empty = listed(name for name in mapped if name not in domains)
        progress.warn(f"These domains have no samples and get no result: {empty}.")
    if set(domains) - set(mapped):
        unused = listed(name for name in domains if name not in mapped)
        progress.warn(f"These domains are not on the map, and get no result: {unused}.")


def packed(codes: np.ndarray) -> list[bytes]:
    """Each row of (realizations, at most PACKED places) codes."""
    return [zlib.compress(row.astype(np.int8).tobytes()) for row in codes]
