"""A stack that lives in a file."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...engine.core.progress import QUIET
from ...engine.results.record import RecordedStack
from ...engine.space.grid import Grid
from ...engine.space.stack import Band
from ..framework.run import Run
from .gdal_calls import meters_per_unit
from .metadata import record_of

_LARGEST = float(np.finfo(np.float32).max)


@dataclass(frozen=True)
class Absence:
    """What a layer counts as no data in a band: spans of values, and perhaps the file's own one."""

    spans: Sequence[tuple[float, float]] = ()
    uses_file: bool = True

    def blank(self, values: np.ndarray) -> None:
        for span in self.spans:
            low, high = np.clip(span, -_LARGEST, _LARGEST).astype(np.float32)
            values[~(values < low) & ~(values > high)] = np.nan  # NaN is an open end


class StoredStack(RecordedStack):
    """An open raster or block model. Only one thread at a time may use it."""

    def __init__(
        self,
        path: str,
        grid: Grid,
        bands: Sequence[Band],
        metadata: Mapping[str, str],
        crs: QgsCoordinateReferenceSystem,
    ) -> None:
        record = record_of(metadata)
        if crs.isValid() and not crs.isGeographic():
            record.meters = meters_per_unit(crs)
        super().__init__(grid, bands, record, path)
        self.path, self.crs = path, crs
        self.absences: Mapping[int, Absence] = {}
        self._progress = QUIET

    def belong_to(self, run: Run) -> None:
        """It closes with the run. Every read hears Cancel, as a scan of a large file takes long."""
        run.opened.callback(self.close)
        self._progress = run.progress

    @abstractmethod
    def set_absences(self, source: str, by_band: Mapping[int, Absence]) -> None:
        """by_band goes by the numbers of the bands of a layer with that source."""

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def layer_band(self, number: int, level: int) -> tuple[str, int]:
        """The source and band number under which QGIS shows one level of a band."""

    @abstractmethod
    def shown_by(self, source: str, band: int) -> tuple[int, int] | None:
        """The reverse of layer_band: our band's number and the level, if there is such a band."""

    def needs_copy(self, number: int, level: int) -> bool:
        """Whether layer_band has to write that level to a file of its own."""
        return False
