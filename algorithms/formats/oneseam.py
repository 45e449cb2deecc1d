"""One seam of a stored result, as if it were a file of its own."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...engine.results.record import RecordedStack
from ...engine.results.seams import one_seam, seam_bands
from ...engine.space.stack import EVERYWHERE
from ...engine.space.windows import Window
from .stored import Absence, StoredStack


class OneSeam(StoredStack):
    def __init__(self, whole: StoredStack, seam: str) -> None:
        own = one_seam(whole, seam)
        self._whole, self._own, self._places = whole, own, list(seam_bands(whole, seam))
        self.path, self.crs, self.absences = whole.path, whole.crs, {}
        RecordedStack.__init__(self, own.grid, own.bands, own.record, own.name)

    def read(self, bands: Sequence[int], cells: Window = EVERYWHERE) -> np.ndarray:
        return self._own.read(bands, cells)

    def set_absences(self, source: str, by_band: Mapping[int, Absence]) -> None:
        self._whole.set_absences(source, by_band)

    def close(self) -> None:
        self._whole.close()

    def layer_band(self, number: int, level: int) -> tuple[str, int]:
        return self._whole.layer_band(self._places[number], level)

    def shown_by(self, source: str, band: int) -> tuple[int, int] | None:
        found = self._whole.shown_by(source, band)
        if found is None or found[0] not in self._places:
            return None
        return self._places.index(found[0]), found[1]
