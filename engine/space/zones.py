"""Which domain each cell or point belongs to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.errors import InputError
from ..core.progress import Progress
from ..core.wording import listed


@dataclass(frozen=True, eq=False)
class Zones:
    """The domain of each place.

    codes holds a position in names, or -1, for each point, cell or column of cells.
    """

    names: Sequence[str]
    codes: np.ndarray

    def of(self, domain: str | None) -> np.ndarray:
        if domain not in self.names:
            return np.zeros(len(self.codes), dtype=bool)
        return self.codes == self.names.index(str(domain))


def check_zones(zones: Zones | None, domains: Sequence[str | None], progress: Progress) -> None:
    """Say where the domains of the samples and those of the map do not match."""
    if zones is None:
        if domains[0] is not None:
            raise InputError("With a domain field, also give domain polygons or a domain raster.")
        return
    mapped = [zones.names[code] for code in np.unique(zones.codes) if code >= 0]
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
        progress.warn(f"These domains are not on the map, so their samples are not used: {unused}.")
