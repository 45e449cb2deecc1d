"""A stack that lives in a file."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping, Sequence

from qgis.core import QgsCoordinateReferenceSystem

from ...engine.results.record import RecordedStack
from ...engine.space.grid import Grid
from ...engine.space.stack import Band
from .metadata import record_of


class StoredStack(RecordedStack):
    """One instance must stay in one thread at a time."""

    def __init__(
        self,
        path: str,
        grid: Grid,
        bands: Sequence[Band],
        metadata: Mapping[str, str],
        crs: QgsCoordinateReferenceSystem,
    ) -> None:
        super().__init__(grid, bands, record_of(metadata), path)
        self.path, self.crs = path, crs

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def layer_band(self, number: int, level: int) -> tuple[str, int]:
        """The source and band number under which QGIS shows one level of a band."""
